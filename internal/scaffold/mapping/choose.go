package mapping

import (
	"regexp"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/relay"
)

// Choice is what the user wants exposed. Each entry is a name, in any case, where * stands for any text.
type Choice struct {
	Tables  []string // only these tables; all if empty
	Exclude []string // tables, or columns as table.column
	Expose  []string // columns, as table.column, to serve although they look like secrets
}

// Apply marks the tables and columns that are not wanted. An entry that matches nothing is an error, since a typing
// mistake would otherwise expose what it was meant to hide.
func (c Choice) Apply(tables []*catalog.Table) error {
	only, exclude, expose := compile(c.Tables), compile(c.Exclude), compile(c.Expose)
	for _, t := range tables {
		chosen := only.match(t, "") || len(only) == 0
		switch {
		case exclude.match(t, ""):
			t.Omitted = "it is in --exclude"
		case !chosen:
			t.Omitted = "it is not in --tables"
		}
		for _, column := range t.Columns {
			exposed := expose.match(t, "."+column.Name)
			switch {
			case exclude.match(t, "."+column.Name):
				column.Omitted = "it is in --exclude"
			case !exposed && looksSecret(column):
				column.Omitted = "it looks like a secret (--expose serves it)"
			}
		}
	}
	for _, flag := range []struct {
		name, wants string
		patterns    patterns
	}{{"--tables", "table", only}, {"--exclude", "table or table.column", exclude}, {"--expose", "table.column", expose}} {
		for _, p := range flag.patterns {
			if !p.used {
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
	matched := false
	for _, p := range ps {
		if p.MatchString(t.Name+suffix) || p.MatchString(t.HomeSchema+"."+t.Name+suffix) && t.HomeSchema != "" {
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
