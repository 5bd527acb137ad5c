package relaygen

import (
	"slices"

	"github.com/99designs/gqlgen/codegen/templates"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// relation is a variable of type *relay.Relation.
type relation struct {
	variable
	Parent, Child *list
	Label         string    // the name that relay.MustRelate is given
	Link          *sdl.Link // nil where conventions say it

	key      string // "Type.field"
	holdsKey bool   // a parent holds its child's unique key, as far as can be told, so it can be filtered by the child's id
}

// relate finds or plans the relation behind a field. It returns nil if nothing says how the tables are related.
func (p *plan) relate(parent *boundType, f *ast.FieldDefinition, child *boundType, many bool) *relation {
	key := parent.def.Name + "." + f.Name
	if i := slices.IndexFunc(p.relations, func(r *relation) bool { return r.key == key }); i >= 0 {
		return p.relations[i]
	}
	r := &relation{key: key, Label: p.goName(parent.def, f), Link: p.expansion.Links[key]}
	r.users = p.declaredRelation(parent, r.Label, child)
	switch {
	case r.users != nil && r.Link != nil:
		p.mistakes.InSchema(f.Position, "%s has both @relate and the variable %s; keep one", key, r.users.Name())
	case r.Link != nil:
		r.Link.From = p.columns(parent, f, r.Link.From)
		r.Link.To = p.columns(child, f, r.Link.To)
		isKey := slices.Equal(slices.Sorted(slices.Values(r.Link.To)), slices.Sorted(slices.Values(child.model.Key)))
		r.Label, r.holdsKey = f.Name, r.Link.Through == "" && (isKey || len(child.declared) > 0)
	case r.users != nil:
		r.holdsKey = true
		if len(r.users.Strings) > 0 {
			r.Label = r.users.Strings[0]
		}
	case !parent.hasKey() || !child.hasKey() || !p.applyConventions(r, parent.model, child.model, many):
		return nil
	}
	p.useList(parent)
	p.useList(child)
	r.Parent, r.Child = parent.list, child.list
	if r.users == nil {
		r.Name = p.newName(parent.def.Name + templates.ToGo(f.Name) + "Relation")
	}
	p.relations = append(p.relations, r)
	return r
}

// declaredRelation finds the user's relation of this name: the one that it was made with, or its variable's.
func (p *plan) declaredRelation(parent *boundType, name string, child *boundType) *gocode.Variable {
	for _, v := range p.variables("Relation", parent.model, child.model) {
		if len(v.Strings) > 0 && sdl.SameName(v.Strings[0], name) || sdl.SameName(v.Name(), parent.def.Name+name) {
			return &v
		}
	}
	return nil
}

// columns checks the names in @relate, and spells them as the model does.
func (p *plan) columns(t *boundType, f *ast.FieldDefinition, names []string) []string {
	for i, name := range names {
		if column := p.findField(t.model.Columns, name); column != nil {
			names[i] = column.Name
		} else {
			p.mistakes.InSchema(f.Position, "@relate on %s names %q, which is no column of %s; from takes this model's Go fields, and to the other's", f.Name, name, t.model)
		}
	}
	return names
}

// applyConventions applies the conventions of relay.MustRelate, so that a relation that it would
// refuse at start-up is a mistake now.
func (p *plan) applyConventions(r *relation, parent, child *gocode.Model, many bool) bool {
	if association := p.findField(parent.Associations, r.Label); association != nil {
		r.Label, r.holdsKey = association.Name, parent.BelongsTo(*association)
		return child.Is(association.Target) && association.Many == many
	}
	if parent.HasColumn(r.Label + "ID") {
		r.holdsKey = true
		return !many && len(child.Key) <= 1
	}
	// The rest find all of a parent's children. User.profile is one of those; User.latestPost is not.
	if !many && !sdl.SameName(r.Label, child.Type.Obj().Name()) {
		return false
	}
	owners := 0
	for _, association := range child.Associations {
		if parent.Is(association.Target) && child.BelongsTo(association) {
			owners++
		}
	}
	return owners == 1 || owners == 0 && child.HasColumn(parent.Type.Obj().Name()+"ID") && len(parent.Key) <= 1
}
