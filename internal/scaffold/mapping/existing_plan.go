package mapping

import (
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
)

// AsExisting returns a whole plan as something to extend over the tables that the database has now. It also returns the
// tables and columns that are no longer there.
func (p *Plan) AsExisting(c *catalog.Catalog) (_ Existing, gone []Note) {
	e := Existing{Types: map[*catalog.Table]*Served{}, Offered: p.Offered}
	for _, t := range p.Types {
		e.addNames(t)
		e.AddNamesOfChanges(t.asServed())
		now := c.Table(t.Table.GORMName())
		if now == nil {
			gone = append(gone, Note{showTable(t.Table), "the type " + t.Name})
			continue
		}
		e.Types[now] = t.asServed()
		for _, f := range t.Fields {
			if column := now.Column(f.Name); column != nil {
				e.Types[now].Fields[column] = ServedField{f.GraphQL, f.Go, f.Type}
			} else {
				gone = append(gone, Note{showColumns(t.Table, f.Column), "the field " + t.Name + "." + f.GraphQL})
			}
		}
	}
	return e, gone
}

// addNames adds those that a type has outside itself.
func (e *Existing) addNames(t *Type) {
	e.TypeNames, e.RootNames = append(e.TypeNames, t.Name), append(e.RootNames, t.Root)
	for _, ending := range rowTypeEndings {
		e.TypeNames = append(e.TypeNames, t.Name+ending)
	}
	for _, f := range t.Fields {
		if f.Enum != nil {
			e.TypeNames = append(e.TypeNames, f.Enum.Name, f.Enum.Name+"Filter")
		}
	}
	for _, r := range t.Relations {
		if r.Edge != nil {
			e.TypeNames = append(e.TypeNames, r.Edge.Name, strings.TrimSuffix(r.Edge.Name, "Edge")+"Connection")
		}
	}
	for _, l := range t.LookUps {
		e.RootNames = append(e.RootNames, l.Name)
	}
}

// asServed leaves the fields to be filled in, since they are by the database's own columns.
func (t *Type) asServed() *Served {
	s := &Served{
		Name: t.Name, Root: t.Root, Fields: map[*catalog.Column]ServedField{}, Relations: map[string]ServedRelation{},
		HasWhere: true, HasChanges: t.HasChanges(), Search: t.SearchNames(), HasTotals: t.HasTotals(),
	}
	for _, f := range t.Fields {
		s.Names = append(s.Names, f.GraphQL)
	}
	for _, r := range t.Relations {
		s.Relations[r.link().ID()], s.Names = ServedRelation{r.Name, r.edgeName(), r.Changes}, append(s.Names, r.Name, r.Name+"Where")
		if r.OrderBy != nil {
			s.Names = append(s.Names, r.Name+r.OrderBy.GraphQL)
		}
	}
	for _, l := range t.LookUps {
		var arguments []string
		for _, f := range l.Fields {
			arguments = append(arguments, f.GraphQL)
		}
		s.LookUps = append(s.LookUps, arguments)
	}
	return s
}
