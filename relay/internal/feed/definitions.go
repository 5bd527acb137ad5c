package feed

import (
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// namesColumn reports whether some SQL may read a column.
func namesColumn(all []sqltext.Token, name string) bool {
	for i, w := range all {
		isQualifierOrCall := i+1 < len(all) && (all[i+1].Is(".") || all[i+1].Is("("))
		isType := i > 0 && all[i-1].Is("::", "AS")
		if w.IsName() && strings.EqualFold(w.Text, name) && !isQualifierOrCall && !isType {
			return true
		}
	}
	return false
}

// firstList returns the items in a statement's first brackets, and the tokens after those.
func firstList(all []sqltext.Token) (items [][]sqltext.Token, rest []sqltext.Token) {
	depth, start := 0, 0
	for i, w := range all {
		switch {
		case w.Is("("):
			depth++
			if depth == 1 {
				start = i + 1
			}
		case depth == 1 && (w.Is(",") || w.Is(")")):
			if i > start {
				items = append(items, all[start:i])
			}
			start = i + 1
			if w.Is(")") {
				return items, all[start:]
			}
		case depth > 1 && w.Is(")"):
			depth--
		}
	}
	return items, nil
}
