package relaygen

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/mistake"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// exposed is a name that has been given to a table's list.
type exposed struct {
	table      *boundType
	in         *ast.Definition
	name       string
	isReported bool
}

// expose lets clients sort or filter t's list by a name.
func (p *plan) expose(t *boundType, name sdl.Name, mistakes *mistake.List) {
	// Many connections share one input, and relations lead in circles.
	key := exposed{t, name.In, name.Name, mistakes == &p.mistakes}
	if p.exposed[key] || p.isRelevance(t, name) {
		return
	}
	p.exposed[key] = true
	if name.OfChild != nil {
		p.exposeThrough(t, name, mistakes)
		return
	}
	isOrder, path := name.In.Kind == ast.Enum, p.expansion.Paths[name.In.Name+"."+name.Name]
	f := t.field(name.Name, name.Position)
	goName := p.goName(t.def, f)

	var target string // the name by which package relay knows it
	switch column := p.findField(t.model.Columns, goName); {
	case path != nil:
	case name.Name == "id" && name.TakesIDs && t.takesIDs():
		return
	case column != nil:
		target = column.Name
	case isOrder && f.Name == "id" && len(t.model.Key) == 1:
		target = t.model.Key[0]
	case name.TakesIDs && p.exposeRelation(t, f, name, mistakes):
		return
	case isOrder && (t.list.users == nil || !slices.ContainsFunc(t.list.users.Strings, func(s string) bool { return sdl.SameName(s, name.Name) })):
		path = p.pathOf(t, name.Name)
	}
	if path != nil {
		target = p.exposePath(t, name, path, mistakes)
		if target == "" {
			return
		}
	}

	if t.list.users != nil {
		checkDeclared(t, name, target, mistakes)
		return
	}
	if target == "" {
		mistakes.InSchema(name.Position, "%s.%s matches no column or to-one relation of %s; take it out, name its Go field with `fieldName` in gqlgen.yml, "+
			"or declare a relay.List whose Exprs defines it", name.In.Name, name.Name, t.model)
		return
	}
	if isOrder && !slices.Contains(t.list.Sortable, target) {
		t.list.Sortable = append(t.list.Sortable, target)
	}
	ambiguous := slices.ContainsFunc(t.model.Columns, func(c gocode.Field) bool { return c.Name != target && sdl.SameName(c.Name, name.Name) })
	if ambiguous || name.Name == "id" || !spells(target, name.Name) {
		t.list.Aliases[name.Name] = target
	}
}

// exposeRelation reports whether a filter's name is that of a to-one relation, which it then plans.
func (p *plan) exposeRelation(t *boundType, f *ast.FieldDefinition, name sdl.Name, mistakes *mistake.List) bool {
	child := p.targetOf(t, f)
	if child == nil {
		return false
	}
	r := p.relate(t, f, child, false)
	switch {
	case r == nil:
		return false
	case !r.holdsKey:
		mistakes.InSchema(name.Position, "%s.%s cannot filter by id, since %s does not hold the primary key of %s; take it out",
			name.In.Name, name.Name, t.model, child.model)
	case !sdl.SameName(r.Label, name.Name):
		mistakes.InSchema(name.Position, "%s.%s filters by the relation called %s; give them one name, or put @relate on %s.%s",
			name.In.Name, name.Name, r.Label, t.def.Name, f.Name)
	}
	return true
}

// targetOf finds the table that a field leads to, even if only the model has that field.
func (p *plan) targetOf(t *boundType, f *ast.FieldDefinition) *boundType {
	if child := p.boundTypes[f.Type.Name()]; child != nil {
		return child
	} else if c := p.connections[f.Type.Name()]; c != nil {
		return p.boundTypes[c.Node.Name]
	}
	if association := p.findField(t.model.Associations, p.goName(t.def, f)); association != nil {
		for _, child := range sorted(p.boundTypes) {
			if child.model.Is(association.Target) {
				return child
			}
		}
	}
	return nil
}

// spells reports whether package relay takes a client's name for a field or a path.
func spells(target, name string) bool { return sdl.SameName(strings.ReplaceAll(target, ".", ""), name) }

// knows reports whether a list's declaration has a name, or cannot be read.
func knows(v *gocode.Variable, name string) bool {
	return !v.Literal || slices.ContainsFunc(v.Strings, func(s string) bool { return spells(s, name) })
}

// checkDeclared checks a name against the user's own list, as far as its declaration can be read.
func checkDeclared(t *boundType, name sdl.Name, target string, mistakes *mistake.List) {
	v := t.list.users
	if knows(v, name.Name) {
		return
	}
	where := fmt.Sprintf("%s.%s", v.Pkg().Name(), v.Name())
	switch {
	case target == "":
		mistakes.InSchema(name.Position, "%s.%s matches no column or to-one relation of %s; take it out, or define it in Aliases or Exprs of %s",
			name.In.Name, name.Name, t.model, where)
	case !spells(target, name.Name):
		mistakes.InCode(v.Position, "%s does not know %s.%s; add %q: %q to its Aliases", where, name.In.Name, name.Name, name.Name, target)
	case name.In.Kind == ast.Enum && !slices.Contains(t.model.Key, target):
		mistakes.InCode(v.Position, "%s does not let clients sort by %s.%s; add %q to its Sortable", where, name.In.Name, name.Name, target)
	}
}
