package sdl

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/summary"
)

// AsTotals returns the type of a field that gives totals, or nil if the field has another shape.
func AsTotals(schema *ast.Schema, f *ast.FieldDefinition) *ast.Definition {
	if !summary.IsTotals(f) {
		return nil
	}
	def := schema.Types[f.Type.Name()]
	if !summary.IsTypeOfTotals(def) || slices.ContainsFunc(def.Fields, func(f *ast.FieldDefinition) bool {
		return (schema.Types[f.Type.Name()].Kind == ast.Object) == (f.Name == "count")
	}) {
		return nil
	}
	return def
}

// Groups is the set of types in which a list's groups are given.
type Groups struct {
	*Connection
	Key, Totals *ast.Definition
	By, OrderBy *ast.Definition // the enums. OrderBy may be nil
}

// AsGroups returns the types of a field that gives groups, or nil if the field has another shape.
func AsGroups(schema *ast.Schema, f *ast.FieldDefinition) *Groups {
	if !summary.IsGroups(f) {
		return nil
	}
	c := AsConnection(schema, schema.Types[f.Type.Name()])
	if c == nil || c.Node.Kind != ast.Object || len(c.Node.Fields) != 2 || c.Node.Fields.ForName("key") == nil {
		return nil
	}
	enumOf := func(argument string) *ast.Definition {
		if a := f.Arguments.ForName(argument); a != nil {
			if field := schema.Types[a.Type.Name()].Fields.ForName("field"); field != nil && schema.Types[field.Type.Name()].Kind == ast.Enum {
				return schema.Types[field.Type.Name()]
			}
		}
		return nil
	}
	g := &Groups{c, schema.Types[c.Node.Fields.ForName("key").Type.Name()], AsTotals(schema, c.Node.Fields.ForName("totals")), enumOf("by"), enumOf("orderBy")}
	if g.Key.Kind != ast.Object || g.Totals == nil || g.By == nil || g.OrderBy == nil && f.Arguments.ForName("orderBy") != nil {
		return nil
	}
	return g
}
