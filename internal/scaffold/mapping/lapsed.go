package mapping

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/relay"
)

// Entry is one value of a flag, such as "exclude".
type Entry struct{ Flag, Text string }

// Lapsed is an earlier run's entry that does not apply. Its table may have gone, or it may have been mistyped in an edit.
type Lapsed struct {
	Entry
	Reason string
	// Pieces are what it has between its commas, if they and not the whole name something.
	Pieces []string
}

// fail returns an error for an entry of this run, and notes an earlier one as lapsed.
func (g *given) fail(entry Entry, reason string) error {
	if !slices.Contains(g.earlier, entry) {
		return relay.ErrInvalidArgument.Errorf("--%s %q %s", entry.Flag, entry.Text, reason)
	}
	pieces := strings.Split(entry.Text, ",")
	for i := range pieces {
		pieces[i] = strings.TrimSpace(pieces[i])
	}
	if entry.Flag == "key" {
		pieces = keys(pieces)
	}
	if len(pieces) == 1 || g.hasName(entry.Flag, entry.Text) || !slices.ContainsFunc(pieces, func(piece string) bool { return g.hasName(entry.Flag, piece) }) {
		pieces = nil
	}
	g.lapsed = append(g.lapsed, Lapsed{entry, reason, pieces})
	return nil
}

// hasName reports whether the database has the table or column that an entry is about.
func (g *given) hasName(flag, entry string) (found bool) {
	if at := strings.LastIndex(entry, "="); at >= 0 {
		entry = entry[:at]
	}
	if flag == "trim-prefix" {
		entry += "*"
	}
	name := compile([]string{entry})
	g.eachColumn(name, func(*catalog.Table, *catalog.Column) { found = true })
	return found || slices.ContainsFunc(g.tables, func(t *catalog.Table) bool { return name.match(t, "") })
}
