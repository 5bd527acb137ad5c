package mapping

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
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
	Search     []string `json:"search,omitempty"`  // table=column,column
	Totals     []string `json:"totals,omitempty"`  // tables whose totals and groups are served

	earlier []Entry // those of an earlier run, whose tables may have gone since
}

// Flag is one of a choice's lists, by its name on the command line and in JSON.
type Flag struct {
	Name    string
	Entries *[]string
}

// Flags returns every list of the choice.
func (c *Choice) Flags() []Flag {
	return []Flag{
		{"tables", &c.Tables}, {"exclude", &c.Exclude}, {"expose", &c.Expose}, {"key", &c.Keys},
		{"relate", &c.Relate}, {"as", &c.As}, {"trim-prefix", &c.TrimPrefix}, {"changes", &c.Changes}, {"search", &c.Search},
		{"totals", &c.Totals},
	}
}

// After returns the choice with an earlier one's entries before its own.
func (c Choice) After(earlier Choice) Choice {
	c.Keys, earlier.Keys = keys(c.Keys), keys(earlier.Keys)
	for i, flag := range c.Flags() {
		old := slices.DeleteFunc(slices.Clone(*earlier.Flags()[i].Entries), func(text string) bool { return slices.Contains(*flag.Entries, text) })
		for _, text := range old {
			c.earlier = append(c.earlier, Entry{flag.Name, text})
		}
		*flag.Entries = slices.Concat(old, *flag.Entries)
	}
	return c
}

// FirstBeyond returns an entry of the choice that another lacks, if there is one.
func (c Choice) FirstBeyond(other Choice) (_ Entry, ok bool) {
	for i, flag := range c.Flags() {
		for _, text := range *flag.Entries {
			if !slices.Contains(*other.Flags()[i].Entries, text) {
				return Entry{flag.Name, text}, true
			}
		}
	}
	return Entry{}, false
}

// Apply marks the tables and columns that are not wanted, and gives the rest what they lack. An entry that matches
// nothing is an error, since a typing mistake would otherwise expose what it was meant to hide. If it is an earlier run's,
// it is returned as lapsed.
func (c Choice) Apply(tables []*catalog.Table) ([]Lapsed, error) {
	g := &given{tables: tables, earlier: c.earlier}
	err := cmp.Or(
		g.each("key", "TABLE=COLUMN", keys(c.Keys), g.key),
		g.each("relate", "TABLE.COLUMN=TABLE", c.Relate, g.relate),
		g.each("as", "TABLE.COLUMN=SHAPE", c.As, g.shape))
	for _, prefix := range c.TrimPrefix {
		err = cmp.Or(err, g.trim(prefix))
	}
	err = cmp.Or(err, c.omit(g), g.each("search", "TABLE=COLUMN,COLUMN", c.Search, g.search))
	return g.lapsed, err
}

// Reasons that are the user's own choice.
const (
	isExcluded = "it is in --exclude"
	isUnchosen = "it is not in --tables"
	isRemoved  = "it was taken out of the project"
)

func (c Choice) omit(g *given) error {
	only, exclude, expose := compile(c.Tables), compile(c.Exclude), compile(c.Expose)
	changes, totals, platform := compile(c.Changes), compile(c.Totals), platformSchemas(g.tables)
	for _, t := range g.tables {
		t.IsFollowed = changes.match(t, "")
		t.IsTotalled = totals.match(t, "")
		chosen := only.match(t, "") || len(only) == 0
		switch {
		case exclude.match(t, ""):
			t.Omitted, t.LacksKey = isExcluded, false
		case !chosen:
			t.Omitted, t.LacksKey = isUnchosen, false
		case platform.matchText(t.HomeSchema) && !only.spellSchemaOf(t):
			t.Omitted, t.LacksKey = isPlatforms, false
		}
		for _, column := range t.Columns {
			exposed := expose.match(t, "."+column.Name)
			switch {
			case exclude.match(t, "."+column.Name):
				column.Omitted = isExcluded
			case !exposed && (looksSecret(column) || isSecretOf(t, column)):
				column.Omitted = "it looks like a secret (--expose serves it)"
			}
		}
	}
	for _, flag := range []struct {
		name, wants string
		patterns    patterns
	}{{"tables", "table", only}, {"exclude", "table or table.column", exclude}, {"expose", "table.column", expose}, {"changes", "table", changes}, {"totals", "table", totals}} {
		for _, p := range flag.patterns {
			if p.used {
				continue
			}
			if err := g.fail(Entry{flag.name, p.text}, "matches no "+flag.wants+"; the tables are "+someNames(g.tables)); err != nil {
				return err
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
		source := strings.ReplaceAll(regexp.QuoteMeta(asSeen(text)), `\*`, `[^.]*`)
		compiled = append(compiled, &pattern{text: text, Regexp: regexp.MustCompile(`(?is)^(` + source + `|` + strings.TrimSpace(source) + `)$`)})
	}
	return compiled
}

// asSeen gives one spelling to names that look the same: an accent may be a character of its own, and a space a no-break one.
func asSeen(name string) string {
	return strings.ReplaceAll(norm.NFC.String(strings.ToValidUTF8(name, "\uFFFD")), "\u00A0", " ")
}

// match reports whether a pattern names the table, with or without its schema, followed by suffix.
func (ps patterns) match(t *catalog.Table, suffix string) bool {
	alone, inSchema := ps.matchText(t.Name+suffix), t.HomeSchema != "" && ps.matchText(t.HomeSchema+"."+t.Name+suffix)
	return alone || inSchema
}

func (ps patterns) matchText(name string) (matched bool) {
	name = asSeen(name)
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
