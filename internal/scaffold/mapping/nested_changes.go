package mapping

import (
	"strconv"
	"strings"
)

// Changes says whether a nested connection has a query and a subscription for its changes.
type Changes struct {
	HasChanges bool
	ChangesAs  string // their name, if it is not the usual one
	// DeclinesChanges is set if a project says `changes: false`.
	DeclinesChanges bool
}

// NameIn returns the name of those fields, for a connection of this type and name.
func (c Changes) NameIn(parent, connection string) string {
	if c.ChangesAs != "" {
		return c.ChangesAs
	}
	return strings.ToLower(parent[:1]) + parent[1:] + strings.ToUpper(connection[:1]) + connection[1:] + "Changes"
}

// Argument is how @paginate is told of them.
func (c Changes) Argument() string {
	if c.ChangesAs != "" {
		return "changesAs: " + strconv.Quote(c.ChangesAs)
	}
	return "changes: true"
}

// TypesOfChanges names the types that the plugin supplies for the changes of a type, or of an edge's type.
func TypesOfChanges(stem string) []string { return []string{stem + "Changes", stem + "Upsert"} }

func stemOf(edge string) string { return strings.TrimSuffix(edge, "Edge") }

// edgeName is "" for a relation whose edges are its target's own.
func (r *Relation) edgeName() string {
	if r.Edge == nil {
		return ""
	}
	return r.Edge.Name
}

// changesPart is in Plan.Offered.
func (r *Relation) changesPart() string { return changesPart + " of " + r.link().ID() }

// addNestedChanges gives changes to each connection that lists a followed table. These choose their names after all else,
// and leave every table the name for its own changes.
func (p *Plan) addNestedChanges() {
	for _, t := range p.Types {
		p.rootNames.reserve(t.Name + "Changes")
	}
	for _, t := range p.Types {
		for _, r := range t.Relations {
			if r.Many && r.Target.Table.IsFollowed && r.Target.HasChanges() && p.offer(t.Table, r.changesPart()) && !r.HasChanges && !r.DeclinesChanges {
				p.addChangesOf(t, r)
			}
		}
	}
}

func (p *Plan) addChangesOf(t *Type, r *Relation) {
	subject, edge := t.Name+"."+r.Name, r.edgeName()
	if !r.IsNew {
		edge = t.served.Relations[r.link().ID()].Edge
	}
	if names := TypesOfChanges(stemOf(edge)); edge != "" && (!p.typeNames.reserve(names[0]) || !p.typeNames.reserve(names[1])) {
		p.withdraw(t.Table, r.changesPart())
		p.NotLive = append(p.NotLive, Note{subject, "its changes need the names " + strings.Join(names, " and ")})
		return
	}
	usual := r.NameIn(t.Name, r.Name)
	r.HasChanges, r.GainsChanges = true, true
	for n := 1; !p.rootNames.reserve(r.NameIn(t.Name, r.Name)); n++ {
		r.ChangesAs = strings.TrimSuffix(usual, "Changes") + "List"
		if n > 1 {
			r.ChangesAs += strconv.Itoa(n)
		}
		r.ChangesAs += "Changes"
	}
	if r.ChangesAs != "" {
		p.Renamed = append(p.Renamed, Note{"the changes of " + subject, "the field " + r.ChangesAs})
	}
}

// AddNamesOfChanges adds those that the plugin supplies for the changes of a type and of its connections.
func (e *Existing) AddNamesOfChanges(t *Served) {
	if t.HasChanges {
		e.TypeNames, e.RootNames = append(e.TypeNames, TypesOfChanges(t.Name)...), append(e.RootNames, t.Name+"Changes")
	}
	for _, r := range t.Relations {
		if r.HasChanges {
			e.RootNames = append(e.RootNames, r.NameIn(t.Name, r.Name))
		}
		if r.HasChanges && r.Edge != "" {
			e.TypeNames = append(e.TypeNames, TypesOfChanges(stemOf(r.Edge))...)
		}
	}
}
