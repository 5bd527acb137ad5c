package relaygen

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/internal/gql/summary"
)

// value is a field of a group's key, or of a sum, an average or an extreme.
type value struct {
	isSum bool
	// shows is the field whose value it has, unless it is a sum, an average or an expression's. It is one of of's.
	shows *ast.FieldDefinition
	of    *boundType
}

// findSummaries takes on the totals and the groups of our connections, unless the user has resolvers or Go types for them.
func (p *plan) findSummaries() {
	for _, c := range sorted(p.connections) {
		t, totalsField, groupsField := p.boundTypes[c.Node.Name], c.Type.Fields.ForName("totals"), c.Type.Fields.ForName("groups")
		if t == nil {
			continue
		}
		if totals := sdl.AsTotals(p.schema, totalsField); totals != nil && !p.isClaimed(c.Type, totalsField) && !p.isUsers(totals) {
			p.fields[c.Type.Name+".totals"] = &field{kind: totalsResolver, owned: true}
			p.planTotals(t, totals)
		}
		if g := sdl.AsGroups(p.schema, groupsField); g != nil && !p.isClaimed(c.Type, groupsField) && !slices.ContainsFunc([]*ast.Definition{g.Type, g.Edge, g.Node, g.Key, g.Totals}, p.isUsers) {
			p.fields[c.Type.Name+".groups"] = &field{kind: groupsResolver, owned: true}
			p.planGroups(t, g)
		}
	}
}

func (p *plan) planTotals(t *boundType, totals *ast.Definition) {
	p.summaries[totals.Name] = "Totals"
	for _, function := range totals.Fields {
		if function.Name == "count" {
			continue
		}
		values := p.schema.Types[function.Type.Name()]
		p.summaries[values.Name] = "Values"
		for _, f := range values.Fields {
			p.exposeSummarized(t, values, f.Name, f.Position)
			v := &value{isSum: function.Name == "sum", of: t}
			if function.Name == "min" || function.Name == "max" {
				v.shows = sdl.FindField(t.def.Fields, f.Name)
			}
			p.planValue(values, f, v)
		}
	}
}

func (p *plan) planValue(def *ast.Definition, f *ast.FieldDefinition, v *value) {
	if f.Type.NonNull || f.Type.Elem != nil || len(f.Arguments) > 0 || v.shows != nil && v.shows.Type.Name() != f.Type.Name() {
		p.mistakes.InSchema(f.Position, "%s.%s must be one value that can be null, with no arguments, and of the type of any field that it shows", def.Name, f.Name)
	}
	p.fields[def.Name+"."+f.Name] = &field{kind: valueResolver, owned: !p.isClaimed(def, f), value: v}
}

func (p *plan) planGroups(t *boundType, g *sdl.Groups) {
	p.groups[g.Type.Name], p.summaries[g.Node.Name], p.summaries[g.Key.Name] = g.Connection, "Group", "Values"
	p.planTotals(t, g.Totals)
	for _, by := range g.By.EnumValues {
		p.exposeKey(t, g.By, by.Name, by.Position)
	}
	for _, f := range g.Key.Fields {
		v := p.exposeKey(t, g.Key, f.Name, f.Position)
		p.planValue(g.Key, f, v)
		if child := p.boundTypes[f.Type.Name()]; child != nil {
			p.fields[g.Key.Name+"."+f.Name].boundTypes = []*boundType{child}
		}
	}
	if g.OrderBy == nil {
		return
	}
	for _, order := range g.OrderBy.EnumValues {
		if _, name := summary.CutOrder(order.Name); name != "" {
			p.exposeSummarized(t, g.OrderBy, name, order.Position)
		}
	}
}

// exposeSummarized has a list know one of its own fields by a name.
func (p *plan) exposeSummarized(t *boundType, in *ast.Definition, name string, at *ast.Position) {
	p.expose(t, sdl.Name{Name: name, In: &ast.Definition{Name: in.Name}, Position: at}, &p.mistakes) // as an enum's, it would become an order
	if f := sdl.FindField(t.def.Fields, name); f != nil && in.Kind == ast.Object {
		p.summarized = append(p.summarized, summarized{in.Name + "." + name, at, t, f, p.isClaimed(t.def, f)})
	}
}

// summarized is a field that a total or a key tells of.
type summarized struct {
	by    string
	at    *ast.Position
	of    *boundType
	field *ast.FieldDefinition

	hasResolver bool // of the user's
}

// exposeKey plans the relations that lead to what a name such as trackGenre stands for.
func (p *plan) exposeKey(t *boundType, in *ast.Definition, name string, at *ast.Position) *value {
	path := p.keyPath(t, name)
	if len(path) > 1 && p.findField(t.model.Columns, name) != nil {
		p.mistakes.InSchema(at, "%s.%s would be taken for the column of %s that has that name; take it out", in.Name, name, t.model)
	}
	for i, f := range path {
		child := p.boundTypes[f.Type.Name()]
		if child == nil {
			break
		}
		if r := p.relate(t, f, child, false); r == nil || r.Link != nil && r.Link.Through != "" || !sdl.SameName(r.Label, f.Name) {
			p.mistakes.InSchema(at, "%s.%s needs %s.%s to lead to one row of a model; take it out, or say how with @relate", in.Name, name, t.def.Name, f.Name)
			return &value{}
		}
		if in.Kind == ast.Object {
			p.summarized = append(p.summarized, summarized{in.Name + "." + name, at, t, f, p.isClaimed(t.def, f)})
		}
		if i == len(path)-1 {
			return &value{}
		}
		t = child
	}
	if len(path) > 1 {
		name = path[len(path)-1].Name
	}
	p.exposeSummarized(t, in, name, at)
	return &value{shows: sdl.FindField(t.def.Fields, name), of: t}
}

// keyPath returns the shortest, or nil for a name that is no field's.
func (p *plan) keyPath(t *boundType, name string) (path []*ast.FieldDefinition) {
	if f := sdl.FindField(t.def.Fields, name); f != nil {
		return []*ast.FieldDefinition{f}
	}
	for _, f := range t.def.Fields {
		child := p.boundTypes[f.Type.Name()]
		for cut := 1; child != nil && f.Type.Elem == nil && cut < len(name); cut++ {
			if !sdl.SameName(name[:cut], f.Name) {
				continue
			} else if rest := p.keyPath(child, name[cut:]); rest != nil && (path == nil || len(rest)+1 < len(path)) {
				path = append([]*ast.FieldDefinition{f}, rest...)
			}
		}
	}
	return path
}

// retypeValue gives a value the Go type that package relay has for it, and with that the marshaler of the field that it shows.
func (r *retyper) retypeValue(f *codegen.Field, v *value) {
	switch {
	case v.isSum && f.Type.Name() != "Float":
		r.retype(&f.TypeReference, types.NewPointer(stringType))
	case v.shows != nil && !fieldNamed(r.data, v.of.def.Name, v.shows.Name).IsResolver:
		held := fieldNamed(r.data, v.of.def.Name, v.shows.Name).TypeReference.GO
		if pointer, ok := held.(*types.Pointer); ok {
			held = pointer.Elem()
		}
		if _, isBytes := held.(*types.Slice); !isBytes {
			r.retype(&f.TypeReference, types.NewPointer(held))
		}
	}
}

func summaryBody(f *codegen.Field, planned *field) string {
	relaygql := qualifier(relaygqlPath)
	switch pointer, isPointer := f.TypeReference.GO.(*types.Pointer); {
	case planned.kind != valueResolver:
		return fmt.Sprintf("return %s%s(ctx, obj)", relaygql, strings.ToUpper(f.Name[:1])+f.Name[1:])
	case isPointer:
		return fmt.Sprintf("return %sValue[%s](obj, %q)", relaygql, typeName(pointer.Elem()), f.Name)
	}
	return fmt.Sprintf("value, _ := obj[%q].(%s)\nreturn value, nil", f.Name, typeName(f.TypeReference.GO))
}

// checkSummarized finds totals and keys that give away what a directive or a resolver keeps back.
func (w *warner) checkSummarized(ways []way) {
	for _, s := range w.plan.summarized {
		typeName, name, _ := strings.Cut(s.by, ".")
		giver, f := w.plan.schema.Types[typeName].Fields.ForName(name), fieldNamed(w.data, s.of.def.Name, s.field.Name)
		if giver != nil && w.hasGuard(giver.Directives) || !slices.ContainsFunc(ways, func(way way) bool { return way.isOpen() && way.planned.isConnection() }) {
			continue
		}
		if w.hasGuard(slices.Concat(s.field.Directives, s.of.def.Directives)) {
			w.InSchema(s.at, "warning: %s tells of %s.%s without its directives, or those of its type; take it out, or put a directive on the connection", s.by, s.of.def.Name, f.Name)
		} else if s.hasResolver {
			w.InSchema(s.at, "warning: %s reads %s.%s from the database, and not by its resolver; take it out if that hides anything", s.by, s.of.def.Name, f.Name)
		}
	}
}
