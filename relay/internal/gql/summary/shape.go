// Package summary knows the fields totals and groups of a connection: their shape in a schema, and what a query selects
// of them. Generated resolvers, package relayreflect and the limits share it.
//
// It may import totals, and all that totals may. Start with [Totals] and [Groups].
package summary

import (
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Functions are the fields of a type of totals that have a value for each of several fields.
var Functions = []string{string(seek.SumOf), string(seek.AvgOf), string(seek.MinOf), string(seek.MaxOf)}

// IsTotals reports whether a field has the name and arguments of totals. [IsTypeOfTotals] says the rest.
func IsTotals(f *ast.FieldDefinition) bool {
	return f != nil && f.Name == "totals" && len(f.Arguments) == 0 && f.Type.Elem == nil
}

// IsTypeOfTotals reports whether a type has a count, and otherwise only [Functions].
func IsTypeOfTotals(def *ast.Definition) bool {
	return def != nil && def.Kind == ast.Object && def.Fields.ForName("count") != nil && !slices.ContainsFunc(def.Fields, func(f *ast.FieldDefinition) bool {
		return len(f.Arguments) > 0 || f.Type.Elem != nil || f.Name != "count" && !slices.Contains(Functions, f.Name)
	})
}

var groupsArguments = []string{"by", "timeZone", "orderBy", "first", "after", "last", "before"}

// IsGroups reports whether a field has the name and arguments of groups.
func IsGroups(f *ast.FieldDefinition) bool {
	return f != nil && f.Name == "groups" && f.Type.Elem == nil && f.Arguments.ForName("by") != nil &&
		!slices.ContainsFunc(f.Arguments, func(a *ast.ArgumentDefinition) bool { return !slices.Contains(groupsArguments, a.Name) })
}

// CutOrder reads a value of the enum that groups are sorted by, such as SUM_POINTS. For KEY, both results are empty.
func CutOrder(value string) (total seek.Func, field string) {
	if value == "KEY" {
		return "", ""
	}
	function, field, _ := strings.Cut(value, "_")
	return seek.Func(strings.ToLower(function)), field
}
