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
	Stale   []Note // what an existing project keeps, though a new one would have it otherwise
	Retyped []Note // fields of an existing project whose columns now call for another type
	NotLive []Note // tables whose changes were asked for, and cannot be followed

	// SearchRefusal is set if a search was asked for that cannot be served.
	SearchRefusal error

	// Withheld are the tables that are left out because they are a platform's own.
	Withheld []*catalog.Table

	// Offered lists, by table, the columns, relations and keys that this or an earlier plan has had.
	Offered map[string][]string

	existing             Existing
	typeNames, rootNames *namespace
	listFilters          map[string]bool
	jsonFilterIsFree     *bool // nil until a column asks
}

// Note is a sentence about a table, a column or a foreign key.
type Note struct{ Subject, Text string }

// WasAskedFor reports whether the note says only that the user has left something out.
func (n Note) WasAskedFor() bool {
	return slices.Contains([]string{isExcluded, isUnchosen, isRemoved, isNotInRules}, n.Text) || strings.HasSuffix(n.Text, isLeftOut)
}

const isNotInRules = "the rules do not name it"

// NotInRules is the note for a table that is left out for that reason.
func NotInRules(t *catalog.Table) Note { return Note{showTable(t), isNotInRules} }

// IsKeptThoughExcluded reports whether the note is about something that --exclude names, and that is served already.
func (n Note) IsKeptThoughExcluded() bool { return n.Text == isStillServed+isExcluded }

const isStillServed = "is still served, though "

// IsOfPlatform reports whether the note is about one of [Plan.Withheld].
func (n Note) IsOfPlatform() bool { return n.Text == isPlatforms }

// Type is a table as a Node type.
type Type struct {
	Table     *catalog.Table
	Name      string
	Root      string // its connection on Query
	Fields    []*Field
	Relations []*Relation
	Orders    []Key
	Filters   []Key
	LookUps   []*LookUp // the new ones
	IsNew     bool
	// GainsChanges is set if its changes are served, and were not before.
	GainsChanges bool
	// Search lists the fields that are searched, newly if GainsSearch is set.
	Search      []*Field
	GainsSearch bool
	// GainsTotals is set if its totals and groups are served, and were not before.
	GainsTotals bool

	key    []*catalog.Column
	noun   words // what one row is called
	names  *namespace
	served *Served
}

// Field is a column.
type Field struct {
	*catalog.Column
	GraphQL, Go string
	Type        string // in GraphQL
	Enum        *Enum
	InKey       bool
	CanFilter   bool
	IsNew       bool

	words    words
	declared string // its type in an existing project
}

// New plans the API for the tables and columns that are not omitted.
func New(tables []*catalog.Table) *Plan { return Extend(tables, Existing{}) }

// Extend is New for a project that has part of that API. What it has keeps its names.
func Extend(tables []*catalog.Table, existing Existing) *Plan {
	p := &Plan{existing: existing, Offered: map[string][]string{}, typeNames: typeNames(), rootNames: rootNames(), listFilters: map[string]bool{}}
	for table, parts := range existing.Offered {
		p.Offered[table] = slices.Clone(parts)
	}
	for _, name := range existing.RootNames {
		p.rootNames.reserve(name)
	}
	for _, name := range existing.TypeNames {
		p.typeNames.reserve(name)
	}
	for _, served := range existing.Types {
		for _, ending := range p.typeNames.derived {
			p.typeNames.reserve(served.Name + ending)
		}
		p.hasListFilter(served.Name)
	}
	for _, late := range []bool{false, true} {
		before := len(p.Types)
		for _, t := range tables {
			if isLate(t) == late {
				p.addType(t)
			}
		}
		p.nameTypes(p.Types[before:])
	}
	for _, t := range p.Types {
		p.addFields(t)
	}
	p.addRelations(tables)
	for _, t := range p.Types {
		t.chooseOrders()
		p.chooseFilters(t)
		t.ListKeys()
		p.addLookUps(t)
	}
	for _, t := range p.Types {
		p.addChanges(t)
		p.addSearch(t)
		p.addTotals(t)
	}
	p.addNestedChanges()
	return p
}

// isLate reports whether a table is served on its rows' evidence or a person's word. Such tables, and their relations,
// choose names last, so that serving one renames nothing else.
func isLate(t *catalog.Table) bool { return t.IsInherited || t.HasGivenKey() }

// stem is a table's name as the API takes it.
func stem(t *catalog.Table) string { return t.Name[t.Prefix:] }

func (p *Plan) addType(t *catalog.Table) {
	served := p.existing.Types[t]
	if _, wasOffered := p.existing.Offered[t.FullName()]; wasOffered && served == nil {
		t.Omitted, t.LacksKey = isRemoved, false
	}
	if t.Omitted == isPlatforms {
		p.Withheld = append(p.Withheld, t)
	}
	key, reason := chooseKey(t)
	if t.LacksKey && t.Omitted != "" || t.Omitted == "" && t.PrimaryKey == nil && key == nil {
		reason = cmp.Or(t.Omitted, reason) + suggestKey(t)
	} else {
		reason = cmp.Or(t.Omitted, reason)
	}
	switch {
	case reason != "" && served != nil:
		p.Stale = append(p.Stale, Note{showTable(t), isStillServed + reason})
	case reason != "":
		p.LeftOut = append(p.LeftOut, Note{showTable(t), reason})
	default:
		noun := wordsOf(stem(t), "table", len(p.Types)+1).singular()
		p.Types = append(p.Types, &Type{Table: t, key: key, noun: noun, names: fieldNames(), served: served, IsNew: served == nil})
	}
}

// suggestKey guesses, since reading every view to find a key could take long.
func suggestKey(t *catalog.Table) string {
	columns := slices.DeleteFunc(slices.Clone(t.Columns), func(c *catalog.Column) bool { return omitted(c) != "" || c.NoOrder != "" })
	if t.IsInherited || len(columns) == 0 {
		return ""
	}
	guess := columns[max(0, slices.IndexFunc(columns, func(c *catalog.Column) bool { return strings.EqualFold(c.Name, "id") }))]
	return "; name a unique key, as in --key " + Show(t.FullName()) + "=" + Show(guess.Name)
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

func (p *Plan) nameTypes(all []*Type) {
	var types []*Type
	for _, t := range all {
		if t.IsNew {
			types = append(types, t)
		} else {
			t.Name, t.Root = t.served.Name, t.served.Root
		}
	}
	// Short names go first, so that customer is Customer, and customer_order gives way to its input CustomerOrder.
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
	names, roots := p.typeNames.claimAll(typeChoices), p.rootNames.claimAll(rootChoices)
	for i, t := range types {
		t.Name, t.Root = names[i].pascal(), roots[i].camel()
	}
	for _, t := range all {
		if own, _ := split(stem(t.Table)); len(own) == 0 || t.Name != own.singular().pascal() {
			p.Renamed = append(p.Renamed, Note{showTable(t.Table), "the type " + t.Name})
		}
	}
}

func (p *Plan) addFields(t *Type) {
	if t.served != nil {
		for _, name := range t.served.Names {
			t.names.reserve(name)
		}
	}
	var fresh []*Field
	var choices [][]words
	for i, c := range t.Table.Columns {
		f := p.addField(t, c)
		if f == nil || !f.IsNew {
			continue
		}
		w := wordsOf(c.Name, "column", i+1)
		second := w.and("column")
		if w.fold() == "id" {
			second = words{"database", "id"}
		}
		fresh, choices = append(fresh, f), append(choices, []words{w, second})
	}
	for i, w := range t.names.claimAll(choices) {
		f := fresh[i]
		f.words, f.GraphQL, f.Go = w, w.camel(), w.goName()
	}
	for _, f := range t.Fields {
		// Nearly every table has an id, so TABLES.md says once what becomes of it.
		if own, _ := split(f.Name); f.GraphQL != "" && own.fold() != f.words.fold() && (own.fold() != "id" || f.GraphQL != "databaseId") {
			p.Renamed = append(p.Renamed, Note{showColumns(t.Table, f.Column), "the field " + t.Name + "." + f.GraphQL})
		}
		if f.Type = p.typeOf(t, f); !f.Nullable {
			f.Type += "!"
		}
		// A field that is nullable where its column is not fits every value, and a rule may need the room for a NULL.
		if f.declared != "" && f.declared != f.Type && f.declared+"!" != f.Type {
			p.Retyped = append(p.Retyped, Note{showColumns(t.Table, f.Column), "is still served as " + f.declared + ", though it would now be " + f.Type})
		}
		f.Type = cmp.Or(f.declared, f.Type)
	}
}

// addField returns nil for a column that is left out. A new field has yet to be named.
func (p *Plan) addField(t *Type, c *catalog.Column) *Field {
	subject := showColumns(t.Table, c)
	var served ServedField
	if t.served != nil {
		served = t.served.Fields[c]
	}
	if omitted(c) == "" && !p.offer(t.Table, "column "+Show(c.Name)) && served.Go == "" {
		c.Omitted = isRemoved
	}
	switch reason := omitted(c); {
	case reason != "" && served.Go != "":
		p.Stale = append(p.Stale, Note{subject, isStillServed + reason})
		return nil
	case reason != "":
		p.LeftOut = append(p.LeftOut, Note{subject, reason})
		return nil
	case c.Element != "":
		p.Limited = append(p.Limited, Note{subject, "cannot order, and filters by has and hasAny: it is an array"})
	case c.Kind == catalog.JSON:
		p.Limited = append(p.Limited, Note{subject, "cannot order, and filters by a path: it is JSON"})
	case c.NoOrder != "" && c.NoFilter != "":
		p.Limited = append(p.Limited, Note{subject, "cannot order or filter: " + c.NoOrder})
	case c.NoOrder != "":
		p.Limited = append(p.Limited, Note{subject, "cannot order: " + c.NoOrder})
	case c.NoFilter != "":
		p.Limited = append(p.Limited, Note{subject, "cannot filter: " + c.NoFilter})
	}
	f := &Field{Column: c, InKey: slices.Contains(t.key, c), IsNew: served.Go == "", GraphQL: served.GraphQL, Go: served.Go, declared: served.Type}
	f.words, _ = split(f.GraphQL)
	t.Fields = append(t.Fields, f)
	return f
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
