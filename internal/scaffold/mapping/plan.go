// Package mapping decides what API a database's tables become: the types, fields and relations, their names in Go and
// GraphQL, and what is left out and why. It runs no SQL and writes no files.
package mapping

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
)

// Plan is an API. Every name in it that is not the database's own is an ASCII identifier.
type Plan struct {
	Types []*Type

	LeftOut []Note // tables, columns and foreign keys that are not served
	Limited []Note // columns that are served but cannot order, or cannot filter
	Renamed []Note // what could not have the name one would expect
}

// Note is a sentence about a table, a column or a foreign key.
type Note struct{ Subject, Text string }

// Type is a table as a Node type.
type Type struct {
	Table     *catalog.Table
	Name      string
	Root      string // its connection on Query
	Fields    []*Field
	Relations []*Relation

	key   []*catalog.Column
	noun  words // what one row is called
	names *namespace
}

// Field is a column.
type Field struct {
	*catalog.Column
	GraphQL, Go string
	InKey       bool

	words words
}

// New plans the API for the tables and columns that are not omitted.
func New(tables []*catalog.Table) *Plan {
	p := &Plan{}
	for _, t := range tables {
		p.addType(t)
	}
	p.nameTypes()
	for _, t := range p.Types {
		p.addFields(t)
	}
	p.addRelations(tables)
	return p
}

func (p *Plan) addType(t *catalog.Table) {
	key, reason := chooseKey(t)
	if reason = cmp.Or(t.Omitted, reason); reason != "" {
		p.LeftOut = append(p.LeftOut, Note{showTable(t), reason})
		return
	}
	noun := wordsOf(t.Name, "table", len(p.Types)+1).singular()
	p.Types = append(p.Types, &Type{Table: t, key: key, noun: noun, names: fieldNames()})
}

// chooseKey finds the columns that tell rows apart: the primary key, or else a unique index that can stand for one.
func chooseKey(t *catalog.Table) (key []*catalog.Column, whyNot string) {
	whyNot = "it has no primary key"
	if t.PrimaryKey != nil {
		if whyNot = keyFault(t.PrimaryKey); whyNot == "" {
			return t.PrimaryKey, ""
		}
	}
	for _, unique := range t.Uniques {
		if keyFault(unique) == "" {
			return unique, ""
		}
	}
	return nil, whyNot
}

func keyFault(key []*catalog.Column) string {
	for _, c := range key {
		switch name := Show(c.Name); {
		case omitted(c) != "":
			return "ids and cursors would hold its key " + name + ", which is left out: " + omitted(c)
		case c.NoOrder != "":
			return "its key " + name + " cannot order: " + c.NoOrder
		case c.Nullable:
			return "its key " + name + " is NULL in some rows"
		}
	}
	return ""
}

// omitted is why a column is left out, if it is.
func omitted(c *catalog.Column) string {
	if c.Name == "" {
		return "it has no name"
	}
	return c.Omitted
}

func (p *Plan) nameTypes() {
	// Short names go first, so that customer is Customer, and customer_order gives way to its input CustomerOrder.
	types := slices.Clone(p.Types)
	slices.SortStableFunc(types, func(a, b *Type) int { return len(a.noun.fold()) - len(b.noun.fold()) })
	var typeChoices, rootChoices [][]words
	for _, t := range types {
		nouns := []words{t.noun}
		if t.Table.Schema != "" {
			nouns = append(nouns, wordsOf(t.Table.Schema, "schema", 1).and(t.noun...))
		}
		nouns = append(nouns, t.noun.and("row"))
		var plurals []words
		for _, noun := range nouns {
			plurals = append(plurals, noun.plural())
		}
		typeChoices, rootChoices = append(typeChoices, nouns), append(rootChoices, plurals)
	}
	names, roots := typeNames().claimAll(typeChoices), rootNames().claimAll(rootChoices)
	for i, t := range types {
		t.Name, t.Root = names[i].pascal(), roots[i].camel()
	}
	for _, t := range p.Types {
		if own, _ := split(t.Table.Name); len(own) == 0 || t.Name != own.singular().pascal() {
			p.Renamed = append(p.Renamed, Note{showTable(t.Table), "the type " + t.Name})
		}
	}
}

func (p *Plan) addFields(t *Type) {
	var choices [][]words
	for i, c := range t.Table.Columns {
		subject := showColumns(t.Table, c)
		if reason := omitted(c); reason != "" {
			p.LeftOut = append(p.LeftOut, Note{subject, reason})
			continue
		}
		switch {
		case c.NoOrder != "" && c.NoFilter != "":
			p.Limited = append(p.Limited, Note{subject, "cannot order or filter: " + c.NoOrder})
		case c.NoOrder != "":
			p.Limited = append(p.Limited, Note{subject, "cannot order: " + c.NoOrder})
		case c.NoFilter != "":
			p.Limited = append(p.Limited, Note{subject, "cannot filter: " + c.NoFilter})
		}
		w := wordsOf(c.Name, "column", i+1)
		second := w.and("column")
		if w.fold() == "id" {
			second = words{"database", "id"}
		}
		choices = append(choices, []words{w, second})
		t.Fields = append(t.Fields, &Field{Column: c, InKey: slices.Contains(t.key, c)})
	}
	for i, w := range t.names.claimAll(choices) {
		f := t.Fields[i]
		f.words, f.GraphQL, f.Go = w, w.camel(), w.goName()
		// Nearly every table has an id, so the README says once what becomes of it.
		if own, _ := split(f.Name); own.fold() != w.fold() && (own.fold() != "id" || f.GraphQL != "databaseId") {
			p.Renamed = append(p.Renamed, Note{showColumns(t.Table, f.Column), "the field " + t.Name + "." + f.GraphQL})
		}
	}
}

// Key is the fields that tell rows apart, in the order of their index.
func (t *Type) Key() []*Field { return t.fieldsOf(t.key) }

// fieldsOf finds the fields of columns, or returns nil if one is left out.
func (t *Type) fieldsOf(columns []*catalog.Column) []*Field {
	var fields []*Field
	for _, c := range columns {
		i := slices.IndexFunc(t.Fields, func(f *Field) bool { return f.Column == c })
		if i < 0 {
			return nil
		}
		fields = append(fields, t.Fields[i])
	}
	return fields
}

// Sortable is the fields that can order.
func (t *Type) Sortable() []*Field {
	return slices.DeleteFunc(slices.Clone(t.Fields), func(f *Field) bool { return f.NoOrder != "" })
}

// OrderBy is the GraphQL names of the Sortable fields.
func (t *Type) OrderBy() []string {
	var names []string
	for _, f := range t.Sortable() {
		names = append(names, f.GraphQL)
	}
	return names
}

// Where is the GraphQL fields that can filter.
func (t *Type) Where() []string {
	names := []string{"id"}
	for _, f := range t.Fields {
		if f.NoFilter == "" {
			names = append(names, f.GraphQL)
		}
	}
	for _, r := range t.Relations {
		// A global id holds the key, so it says nothing about a foreign key to other columns.
		if !r.Many && len(r.To) == len(r.Target.key) && !slices.ContainsFunc(r.To, func(f *Field) bool { return !f.InKey }) {
			names = append(names, r.Name)
		}
	}
	return names
}

var plainName = regexp.MustCompile(`^[\pL\pN_.]+$`)

// Show writes a name from the database for people to read, in quotes if it is more than letters and digits.
func Show(name string) string {
	if plainName.MatchString(name) {
		return name
	}
	return strconv.Quote(name)
}

// ShowColumns writes the names of columns for people to read.
func ShowColumns(columns []*catalog.Column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = Show(c.Name)
	}
	if len(names) == 1 {
		return names[0]
	}
	return "(" + strings.Join(names, ", ") + ")"
}

func showTable(t *catalog.Table) string { return Show(t.FullName()) }

func showColumns(t *catalog.Table, columns ...*catalog.Column) string {
	return showTable(t) + "." + ShowColumns(columns)
}
