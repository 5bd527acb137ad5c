package mapping

import (
	"fmt"
	"slices"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
)

// Existing is a project that a plan may only add to. Its zero value is no project.
type Existing struct {
	Types     map[*catalog.Table]*Served
	TypeNames []string // all that are in use, in GraphQL or in Go
	RootNames []string
	// Offered is Plan.Offered from the last run. What is there and not in the project, the user has taken out.
	Offered map[string][]string
}

// Served is a table as the project has it.
type Served struct {
	Name, Root      string
	Fields          map[*catalog.Column]ServedField
	Relations       map[string]ServedRelation // by Link.ID
	Names           []string                  // all that are in use: in the type, in its struct, and for its orders and filters
	LookUps         [][]string                // the arguments of each root field that finds one row
	HasWhere        bool
	Search          []string // the fields that are searched
	HasTotals       bool
	HasChanges      bool
	DeclinesChanges bool // its root connection says `changes: false`
}

func (s *Served) findsBy(key []*Field) bool {
	return s != nil && slices.ContainsFunc(s.LookUps, func(arguments []string) bool {
		return slices.EqualFunc(arguments, key, func(name string, f *Field) bool { return name == f.GraphQL })
	})
}

// ServedField is a column as the project has it. One that only the model has lacks GraphQL and Type.
type ServedField struct{ GraphQL, Go, Type string }

// ServedRelation is a relation as the project has it.
type ServedRelation struct {
	Name string
	Edge string // the type of its edges, if it has one of its own
	Changes
}

// Choose takes the project's own tables as being in --tables. It returns those of them that are a platform's, and that
// a new project would leave out.
func (e Existing) Choose() (ofPlatform []*catalog.Table) {
	for t := range e.Types {
		if t.Omitted == isPlatforms {
			ofPlatform = append(ofPlatform, t)
		}
		if t.Omitted == isUnchosen || t.Omitted == isPlatforms {
			t.Omitted = ""
		}
	}
	return ofPlatform
}

// Link says which rows a relation joins, in the database's own names.
type Link struct {
	Many            bool
	From, To        []*catalog.Column
	Target, Through *catalog.Table
	ThroughFrom     []*catalog.Column
}

// ID tells a relation from the others of its table, whatever it is called.
func (l Link) ID() string {
	id := fmt.Sprintf("%s %s where %s = %s", map[bool]string{false: "one", true: "many"}[l.Many], showTable(l.Target), ShowColumns(l.To), ShowColumns(l.From))
	if l.Through != nil {
		id += " through " + showColumns(l.Through, l.ThroughFrom...)
	}
	return id
}

// offer notes that the API could have a part of a table, and reports whether it is the first time.
func (p *Plan) offer(t *catalog.Table, part string) bool {
	name := t.FullName()
	if !slices.Contains(p.Offered[name], part) {
		p.Offered[name] = append(p.Offered[name], part)
	}
	return !slices.Contains(p.existing.Offered[name], part)
}

// withdraw takes back an offer, so that a later plan may make it again.
func (p *Plan) withdraw(t *catalog.Table, part string) {
	name := t.FullName()
	p.Offered[name] = slices.DeleteFunc(p.Offered[name], func(offered string) bool { return offered == part })
}
