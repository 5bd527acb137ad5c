package limits

import (
	"encoding/json"
	"math"
	"strconv"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// prepareVariables mends two gaps in gqlparser's coercion. It lets null through to a place that forbids it, where
// gqlgen panics or takes it for a zero. And it refuses 2.0 as an Int, though JSON has only one kind of number.
func (op *operation) prepareVariables(schema *ast.Schema, variables map[string]any) *gqlerror.Error {
	for _, name := range op.notNull {
		if value, sent := variables[name]; sent && value == nil {
			return problem.New(relay.ErrInvalidArgument, "variable $%s: cannot be null where it is used; leave it out to get the default", name)
		}
	}
	for _, definition := range op.VariableDefinitions {
		if value := variables[definition.Variable]; value != nil {
			value, misfit := withPlainInts(schema, definition.Definition, value)
			if misfit != "" {
				return problem.New(relay.ErrInvalidArgument, "variable $%s: cannot use %s as Int", definition.Variable, misfit)
			}
			variables[definition.Variable] = value
		}
	}
	return nil
}

// withPlainInts respells, in place, the Ints in a value of a type or of a list of it. It stops at one that is not whole.
func withPlainInts(schema *ast.Schema, of *ast.Definition, value any) (_ any, misfit json.Number) {
	switch v := value.(type) {
	case json.Number:
		if of.Name != "Int" {
			break
		}
		if _, err := v.Int64(); err != nil {
			number, _ := v.Float64()
			if number != math.Trunc(number) || math.Abs(number) >= 1<<53 { // beyond which a float has lost digits
				return nil, v
			}
			return json.Number(strconv.FormatInt(int64(number), 10)), ""
		}
	case []any:
		for i := 0; i < len(v) && misfit == ""; i++ {
			v[i], misfit = withPlainInts(schema, of, v[i])
		}
	case map[string]any:
		for _, field := range of.Fields {
			if inner := v[field.Name]; inner != nil && misfit == "" {
				v[field.Name], misfit = withPlainInts(schema, schema.Types[field.Type.Name()], inner)
			}
		}
	}
	return value, misfit
}
