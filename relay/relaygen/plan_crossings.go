package relaygen

import (
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/mistake"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
)

// crossing is a filter or a sort key by which one table's lists show something of another's rows.
type crossing struct {
	sdl.Name
	parent, child *boundType
	through       *ast.FieldDefinition
	shows         []string // the names that it reads of the child
}

// exposeThrough plans the relation behind a filter such as authorWhere or tags, and the child's own filters.
func (p *plan) exposeThrough(t *boundType, name sdl.Name, mistakes *mistake.List) {
	f := t.field(name.Relation, name.Position)
	var r *relation
	child, filters := p.targetOf(t, f), sdl.Filters(p.schema, name.OfChild)
	if child != nil {
		r = p.relate(t, f, child, name.Many)
	}
	switch {
	case r == nil:
		mistakes.InSchema(name.Position, "%s.%s matches no relation of %s; take it out, or give %s a field %s with @relate", name.In.Name, name.Name, t.model, t.def.Name, name.Relation)
	case filters == nil:
		mistakes.InSchema(name.Position, "%s.%s takes a %s, which is not an input of filters; take it out", name.In.Name, name.Name, name.OfChild.Name)
	case !sdl.SameName(r.Label, name.Relation):
		mistakes.InSchema(name.Position, "%s.%s filters by the relation called %s; give them one name, or put @relate on %s.%s",
			name.In.Name, name.Name, r.Label, t.def.Name, f.Name)
	default:
		c := crossing{Name: name, parent: t, child: child, through: f}
		for _, filter := range filters {
			c.shows = append(c.shows, filter.Name)
			if p.expansion.Supplied[filter.In.Name] {
				filter.Position = name.Position
			}
			p.expose(child, filter, mistakes)
		}
		if mistakes == &p.mistakes {
			p.crossings = append(p.crossings, c)
		}
	}
}

// pathOf returns the fields that lead to the related row's field that an order enum's value stands for, or nil.
func (p *plan) pathOf(t *boundType, value string) []string {
	for f, rest := range sdl.CutField(t.def.Fields, value) {
		if child := p.boundTypes[f.Type.Name()]; child == nil || f.Type.Elem != nil {
			continue
		} else if last := sdl.FindField(child.def.Fields, rest); last != nil && p.schema.Types[last.Type.Name()].IsLeafType() {
			return []string{f.Name, last.Name}
		} else if path := p.pathOf(child, rest); path != nil {
			return append([]string{f.Name}, path...)
		}
	}
	return nil
}

// exposePath plans the relations along a path, and returns it as package relay spells it, or "".
func (p *plan) exposePath(t *boundType, name sdl.Name, path []string, mistakes *mistake.List) string {
	f := t.field(path[0], name.Position)
	if len(path) == 1 {
		switch column := p.findField(t.model.Columns, p.goName(t.def, f)); {
		case column != nil:
			return column.Name
		case t.list.users != nil && knows(t.list.users, f.Name):
			return f.Name
		}
		mistakes.InSchema(name.Position, "%s.%s needs %s, which is no column of %s; take it out, or define it in Exprs of a relay.List", name.In.Name, name.Name, f.Name, t.model)
		return ""
	}
	var r *relation
	child := p.targetOf(t, f)
	if child != nil {
		r = p.relate(t, f, child, false)
	}
	if r == nil || r.Link != nil && r.Link.Through != "" {
		mistakes.InSchema(name.Position, "%s.%s needs %s.%s to lead to one row of a model; take it out, or say how with @relate", name.In.Name, name.Name, t.def.Name, f.Name)
		return ""
	}
	if mistakes == &p.mistakes {
		p.crossings = append(p.crossings, crossing{name, t, child, f, path[1:2]})
	}
	if rest := p.exposePath(child, name, path[1:], mistakes); rest != "" {
		return r.Label + "." + rest
	}
	return ""
}

// checkCrossings finds filters and sort keys that give away what a directive guards in another type.
func (w *warner) checkCrossings(ways []way) {
	if !slices.ContainsFunc(ways, func(way way) bool { return way.isOpen() && way.planned.isConnection() }) {
		return
	}
	for _, c := range w.plan.crossings {
		if w.hasGuard(directivesOn(c.Name)) {
			continue
		}
		var guards []string
		guard := func(what string, directives ast.DirectiveList) {
			if w.hasGuard(directives) {
				guards = append(guards, what)
			}
		}
		guard(c.parent.def.Name+"."+c.through.Name, c.through.Directives)
		for _, name := range c.shows {
			if f := sdl.FindField(c.child.def.Fields, name); f != nil {
				guard(c.child.def.Name+"."+f.Name, f.Directives)
			}
		}
		if !c.child.isScoped() {
			guard(c.child.def.Name, c.child.def.Directives)
			if list := guardedList(ways, c.child); list != nil {
				guards = append(guards, list.String())
			}
		}
		if guards != nil {
			w.InSchema(c.Position, "warning: %s.%s tells of %s rows without the directives of %s; take it out, or hide those rows with a RelayScope method",
				c.In.Name, c.Name.Name, c.child.def.Name, strings.Join(guards, " and "))
		}
	}
}
