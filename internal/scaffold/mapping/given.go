package mapping

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/relay"
)

// This file reads the flags that tell what a database does not declare. Each entry is NAME=VALUE.

type given struct {
	tables  []*catalog.Table
	earlier []Entry
	lapsed  []Lapsed
}

// each reads a flag's entries, and refuses one that matches nothing.
func (g *given) each(flag, form string, entries []string, apply func(name patterns, value string) error) error {
	for _, entry := range entries {
		at := strings.LastIndex(entry, "=")
		if at <= 0 || at == len(entry)-1 {
			return relay.ErrInvalidArgument.Errorf("--%s %q must have the form %s", flag, entry, form)
		}
		name := compile([]string{strings.TrimSpace(entry[:at])})
		err := apply(name, strings.TrimSpace(entry[at+1:]))
		if err == nil && !name[0].used {
			wanted, _, _ := strings.Cut(form, "=")
			err = relay.ErrNotFound.Errorf("it matches no %s; the tables are %s", strings.ToLower(wanted), someNames(g.tables))
		}
		if err != nil {
			err = g.fail(Entry{flag, entry}, "does not apply: "+err.Error())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// keys joins again the columns of one key, which the command line has split at their commas.
func keys(pieces []string) (entries []string) {
	for _, piece := range pieces {
		if last := len(entries) - 1; last >= 0 && !strings.Contains(piece, "=") {
			entries[last] += "," + piece
		} else {
			entries = append(entries, piece)
		}
	}
	return entries
}

func (g *given) key(name patterns, value string) error {
	for _, t := range g.tables {
		if !name.match(t, "") {
			continue
		}
		key, err := columnsNamed(t, value)
		if err != nil {
			return err
		}
		t.GiveKey(key)
	}
	return nil
}

// columnsNamed finds the columns in a list with commas, each once.
func columnsNamed(t *catalog.Table, list string) (columns []*catalog.Column, _ error) {
	names := strings.Split(list, ",")
	if t.Column(list) != nil {
		names = []string{list}
	}
	for _, name := range names {
		found := t.Column(strings.TrimSpace(name))
		if found == nil {
			return nil, relay.ErrNotFound.Errorf("%s has no column %s; it has %s", showTable(t), Show(name), ShowColumns(t.Columns))
		} else if !slices.Contains(columns, found) {
			columns = append(columns, found)
		}
	}
	return columns, nil
}

func (g *given) relate(name patterns, value string) error {
	var target *catalog.Table
	var to []*catalog.Column
	matches, whole := 0, compile([]string{value})
	for _, t := range g.tables {
		if whole.match(t, "") {
			target, to, matches = t, t.PrimaryKey, matches+1
		}
		for _, column := range t.Columns {
			if whole.match(t, "."+column.Name) {
				target, to, matches = t, []*catalog.Column{column}, matches+1
			}
		}
	}
	switch {
	case matches != 1:
		return relay.ErrNotFound.Errorf("%s must name one table or table.column, and names %d; the tables are %s", Show(value), matches, someNames(g.tables))
	case len(to) != 1:
		return relay.ErrInvalidArgument.Errorf("%s has no key of one column; name the unique column, as in %[1]s.COLUMN", showTable(target))
	case !target.IsUnique(to):
		return relay.ErrInvalidArgument.Errorf("%s is not unique; if it tells the rows apart, say so with --key", showColumns(target, to...))
	}
	g.eachColumn(name, func(t *catalog.Table, column *catalog.Column) {
		if column != to[0] {
			t.GiveForeignKey(column, target, to[0])
		}
	})
	return nil
}

func (g *given) shape(name patterns, value string) error {
	shape := catalog.Shape(strings.ToLower(value))
	if !slices.Contains([]catalog.Shape{catalog.AsEnum, catalog.AsList, catalog.AsText, catalog.AsBoolean}, shape) {
		return relay.ErrInvalidArgument.Errorf("the shape must be enum, list, text or boolean")
	}
	g.eachColumn(name, func(_ *catalog.Table, column *catalog.Column) { column.Shape = shape })
	return nil
}

// eachColumn takes a name without a table for that column of every table.
func (g *given) eachColumn(name patterns, visit func(*catalog.Table, *catalog.Column)) {
	for _, t := range g.tables {
		for _, column := range t.Columns {
			if name.match(t, "."+column.Name) || !strings.Contains(name[0].text, ".") && name.matchText(column.Name) {
				visit(t, column)
			}
		}
	}
}

func (g *given) trim(prefix string) error {
	isUsed := false
	for _, t := range g.tables {
		if len(t.Name) > len(prefix) && strings.EqualFold(t.Name[:len(prefix)], prefix) {
			t.Prefix, isUsed = max(t.Prefix, len(prefix)), true
		}
	}
	if !isUsed {
		return g.fail(Entry{"trim-prefix", prefix}, "starts no table's name; the tables are "+someNames(g.tables))
	}
	return nil
}
