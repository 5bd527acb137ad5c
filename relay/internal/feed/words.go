package feed

import (
	"regexp"
	"strings"
)

// word is a token of SQL. A quoted one has its text without the quotes.
type word struct {
	kind       wordKind
	text       string
	start, end int
}

type wordKind int

const (
	symbol wordKind = iota
	bare
	quoted
	literal
)

func (w word) is(text string) bool {
	return (w.kind == bare || w.kind == symbol) && strings.EqualFold(w.text, text)
}

func (w word) isName() bool { return w.kind == bare || w.kind == quoted }

// namesColumn reports whether some SQL may read a column.
func namesColumn(all []word, name string) bool {
	for i, w := range all {
		isQualifierOrCall := i+1 < len(all) && (all[i+1].is(".") || all[i+1].is("("))
		isType := i > 0 && (all[i-1].is(":") || all[i-1].is("AS"))
		if w.isName() && strings.EqualFold(w.text, name) && !isQualifierOrCall && !isType {
			return true
		}
	}
	return false
}

var dollarQuote = regexp.MustCompile(`^\$([\pL_][\pL\pN_]*)?\$`)

// words splits SQL, and drops its comments. What is left open at the end runs to the end.
func (d *dialect) words(sql string) (all []word) {
	for at := 0; at < len(sql); {
		rest, w := sql[at:], word{start: at}
		upTo := func(from int, end string) int {
			if i := strings.Index(rest[from:], end); i >= 0 {
				return from + i + len(end)
			}
			return len(rest)
		}
		length := 1
		switch c := rest[0]; {
		case c <= ' ':
			at++
			continue
		case d == mysql && strings.HasPrefix(rest, "/*!"): // the server runs what is in it
			at += len(rest) - len(strings.TrimLeft(rest[3:], "0123456789"))
			continue
		case strings.HasPrefix(rest, "/*"):
			at += upTo(2, "*/")
			continue
		case strings.HasPrefix(rest, "--") && (d != mysql || len(rest) == 2 || rest[2] <= ' '), d == mysql && c == '#':
			at += upTo(1, "\n")
			continue
		case c == '\'':
			afterE := len(all) > 0 && all[len(all)-1].is("E") && all[len(all)-1].end == at
			w.kind = literal
			w.text, length = unquote(rest, c, d == mysql || d == postgres && afterE)
		case c == '"' || c == '`':
			w.kind = quoted
			w.text, length = unquote(rest, c, d == mysql && c == '"')
		case d == sqlite && c == '[':
			length = upTo(1, "]")
			w.kind, w.text = quoted, strings.TrimSuffix(rest[1:length], "]")
		case d == postgres && dollarQuote.MatchString(rest):
			mark := dollarQuote.FindString(rest)
			length = upTo(len(mark), mark)
			w.kind, w.text = literal, strings.TrimSuffix(rest[len(mark):length], mark)
		case isInName(c):
			for length < len(rest) && isInName(rest[length]) {
				length++
			}
			w.kind, w.text = bare, rest[:length]
		default:
			w.text = rest[:1]
		}
		at += length
		w.end = at
		all = append(all, w)
	}
	return all
}

func isInName(c byte) bool {
	return c == '_' || c == '$' || c >= 0x80 || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
}

func unquote(text string, mark byte, hasEscapes bool) (inner string, length int) {
	var b strings.Builder
	for i := 1; i < len(text); i++ {
		switch isLast := i+1 == len(text); {
		case !isLast && (hasEscapes && text[i] == '\\' || text[i] == mark && text[i+1] == mark):
			i++
		case text[i] == mark:
			return b.String(), i + 1
		}
		b.WriteByte(text[i])
	}
	return b.String(), len(text)
}

// firstList returns the items in a statement's first brackets, and the words after those.
func firstList(all []word) (items [][]word, rest []word) {
	depth, start := 0, 0
	for i, w := range all {
		switch {
		case w.is("("):
			if depth++; depth == 1 {
				start = i + 1
			}
		case depth == 1 && (w.is(",") || w.is(")")):
			if i > start {
				items = append(items, all[start:i])
			}
			if start = i + 1; w.is(")") {
				return items, all[start:]
			}
		case depth > 1 && w.is(")"):
			depth--
		}
	}
	return items, nil
}

// textOf returns the SQL that some words came from.
func textOf(sql string, some []word) string {
	if len(some) == 0 {
		return ""
	}
	return sql[some[0].start:some[len(some)-1].end]
}
