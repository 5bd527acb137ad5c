package relaygen

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/plugin/federation"

	"github.com/edgewise-go/edgewise/relay/internal/gql/mistake"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
)

// planEntities plans the resolvers by which a gateway of Apollo Federation asks for rows.
func (p *plan) planEntities(entities []*federation.Entity) {
	for _, entity := range entities {
		t := p.boundTypes[entity.Name]
		if t == nil || !t.core || !t.hasKey() || entity.PerEntity {
			continue
		}
		for _, resolver := range entity.Resolvers {
			// Even a stub is left alone: filling it in would open a way to rows that nobody has asked for.
			method := p.written[methodName(p.cfg, "Entity", resolver.ResolverName)]
			// A struct with nothing but the key stands for a row of another subgraph.
			if (method == nil || method.Mentions("relaygql.Entity")) && len(t.model.Columns) > len(resolver.KeyFields) && p.exposeKeys(t, resolver.KeyFields) {
				p.fields["Entity."+resolver.ResolverName] = &field{kind: entityField, boundTypes: []*boundType{t}, keys: resolver.KeyFields}
			}
		}
	}
}

// exposeKeys reports whether t's list can find a row by the fields of a @key, and gives it their names.
func (p *plan) exposeKeys(t *boundType, keys []*federation.KeyField) bool {
	for _, key := range keys {
		f := t.def.Fields.ForName(key.Field[0]) // key.Definition has Go's spelling of the name
		isKnown := f.Name == "id" && t.takesIDs() || p.findField(t.model.Columns, p.goName(t.def, f)) != nil
		if !isKnown || len(key.Field) > 1 || f.Directives.ForName("external") != nil || p.isClaimed(t.def, f) {
			return false
		}
	}
	p.useList(t)
	var unknown mistake.List
	for _, key := range keys {
		p.expose(t, sdl.Name{Name: key.Field[0], In: t.def, Position: key.Definition.Position, TakesIDs: true}, &unknown)
	}
	return unknown.Err() == nil
}

// settleEntities leaves to the user those that gqlgen's types or a directive would make wrong.
func (p *plugin) settleEntities(data *codegen.Data) {
	for key, planned := range p.plan.fields {
		if planned.kind != entityField {
			continue
		}
		f, t := fieldNamed(data, "Entity", strings.TrimPrefix(key, "Entity.")), planned.boundTypes[0]
		row := f.TypeReference
		if row.IsSlice() {
			row = row.Elem()
		}
		// gqlgen runs no directive of a type at _entities, and would read a global id as the number that ID is bound to.
		if !row.IsPtr() || len(directivesOf(objectNamed(data, t.def.Name))) > 0 || slices.ContainsFunc(planned.keys, func(k *federation.KeyField) bool {
			_, isID := p.plan.fields[t.def.Name+"."+k.Field[0]]
			return isID && !types.Identical(k.Type.GO, stringType)
		}) {
			delete(p.plan.fields, key)
		}
	}
}

func entityBody(f *codegen.Field, planned *field, db string) string {
	isMany, t := f.TypeReference.IsSlice(), planned.boundTypes[0]
	values := make([]string, len(planned.keys))
	for i, key := range planned.keys {
		values[i] = fmt.Sprintf("%q: ", key.Field[0])
		if isMany {
			values[i] += "rep." + key.GoName
		} else {
			values[i] += f.Args[i].VarName
		}
	}
	call := fmt.Sprintf("%sEntity(ctx, %s, %s, %q, map[string]any{%s})", qualifier(relaygqlPath), db, t.list, t.def.Name, strings.Join(values, ", "))
	if !isMany {
		return "return " + call
	}
	return fmt.Sprintf("rows := make(%s, len(reps))\nfor i, rep := range reps {\nrow, err := %s\nif err != nil {\nreturn nil, err\n}\nrows[i] = row\n}\nreturn rows, nil",
		typeName(f.TypeReference.GO), call)
}
