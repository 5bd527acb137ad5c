package mapping

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/relay"
)

// Choice is what the user wants exposed. Each entry is a name, in any case, where * stands for any text.
type Choice struct {
	Tables  []string `json:"tables,omitempty"`  // only these tables; all if empty
	Exclude []string `json:"exclude,omitempty"` // tables, or columns as table.column
	Expose  []string `json:"expose,omitempty"`  // columns, as table.column, to serve although they look like secrets

	Keys       []string `json:"key,omitempty"`    // table=column, and after it any further columns of that key
	Relate     []string `json:"relate,omitempty"` // table.column=table, or =table.column
	As         []string `json:"as,omitempty"`     // table.column=shape
	TrimPrefix []string `json:"trim-prefix,omitempty"`
	Changes    []string `json:"changes,omitempty"` // tables whose changes are served

	mayLapse []string // entries from an earlier run, whose tables may have gone since
}

func (c *Choice) lists() []*[]string {
	return []*[]string{&c.Tables, &c.Exclude, &c.Expose, &c.Keys, &c.Relate, &c.As, &c.TrimPrefix, &c.Changes}
}

// After returns the choice with an earlier one's entries before its own.
func (c Choice) After(earlier Choice) Choice {
	c.Keys, earlier.Keys = keys(c.Keys), keys(earlier.Keys)
	for i, list := range c.lists() {
		old := slices.DeleteFunc(slices.Clone(*earlier.lists()[i]), func(entry string) bool { return slices.Contains(*list, entry) })
		*list, c.mayLapse = slices.Concat(old, *list), slices.Concat(c.mayLapse, old)
	}
	return c
}

// Apply marks the tables and columns that are not wanted, and gives the rest what they lack. An entry that matches nothing is an error, since a typing
// mistake would otherwise expose what it was meant to hide.
func (c Choice) Apply(tables []*catalog.Table) error {
	g := given{tables, c.mayLapse}
	err := cmp.Or(
		g.each("--key", "TABLE=COLUMN", keys(c.Keys), g.key),
		g.each("--relate", "TABLE.COLUMN=TABLE", c.Relate, g.relate),
		g.each("--as", "TABLE.COLUMN=SHAPE", c.As, g.shape))
	for _, prefix := range c.TrimPrefix {
		err = cmp.Or(err, g.trim(prefix))
	}
	return cmp.Or(err, c.omit(tables))
}

// Reasons that are the user's own choice.
const (
	isExcluded = "it is in --exclude"
	isUnchosen = "it is not in --tables"
	isRemoved  = "it was taken out of the project"
)

func (c Choice) omit(tables []*catalog.Table) error {
	only, exclude, expose := compile(c.Tables), compile(c.Exclude), compile(c.Expose)
	changes := compile(c.Changes)
	for _, t := range tables {
		t.IsFollowed = changes.match(t, "")
		chosen := only.match(t, "") || len(only) == 0
		switch {
		case exclude.match(t, ""):
			t.Omitted, t.LacksKey = isExcluded, false
		case !chosen:
			t.Omitted, t.LacksKey = isUnchosen, false
		}
		for _, column := range t.Columns {
			exposed := expose.match(t, "."+column.Name)
			switch {
			case exclude.match(t, "."+column.Name):
				column.Omitted = isExcluded
			case !exposed && looksSecret(column):
				column.Omitted = "it looks like a secret (--expose serves it)"
			}
		}
	}
	for _, flag := range []struct {
		name, wants string
		patterns    patterns
	}{{"--tables", "table", only}, {"--exclude", "table or table.column", exclude}, {"--expose", "table.column", expose}, {"--changes", "table", changes}} {
		for _, p := range flag.patterns {
			if !p.used && !slices.Contains(c.mayLapse, p.text) {
				return relay.ErrInvalidArgument.Errorf("%s %q matches no %s; the tables are %s", flag.name, p.text, flag.wants, someNames(tables))
			}
		}
	}
	return nil
}

type pattern struct {
	text string
	*regexp.Regexp
	used bool
}

type patterns []*pattern

func compile(texts []string) patterns {
	var compiled patterns
	for _, text := range texts {
		// A star stops at a dot, so that a pattern for tables names no columns.
		source := strings.ReplaceAll(regexp.QuoteMeta(strings.ToValidUTF8(text, "\uFFFD")), `\*`, `[^.]*`)
		compiled = append(compiled, &pattern{text: text, Regexp: regexp.MustCompile(`(?is)^` + source + `$`)})
	}
	return compiled
}

// match reports whether a pattern names the table, with or without its schema, followed by suffix.
func (ps patterns) match(t *catalog.Table, suffix string) bool {
	alone, inSchema := ps.matchText(t.Name+suffix), t.HomeSchema != "" && ps.matchText(t.HomeSchema+"."+t.Name+suffix)
	return alone || inSchema
}

func (ps patterns) matchText(name string) (matched bool) {
	for _, p := range ps {
		if p.MatchString(name) {
			p.used, matched = true, true
		}
	}
	return matched
}

func someNames(tables []*catalog.Table) string {
	const most = 30
	var names []string
	for _, t := range tables[:min(len(tables), most)] {
		names = append(names, showTable(t))
	}
	if len(tables) > most {
		names = append(names, "…")
	}
	return strings.Join(names, ", ")
}
