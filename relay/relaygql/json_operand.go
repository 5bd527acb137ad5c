package relaygql

import (
	"encoding/json"
	"errors"

	"github.com/99designs/gqlgen/graphql"
)

// MarshalJSONOperand writes the scalar JSONOperand. Only filters use that, but gqlgen binds a scalar to a pair of functions.
func MarshalJSONOperand(operand any) graphql.Marshaler { return graphql.MarshalAny(operand) }

// UnmarshalJSONOperand reads the scalar JSONOperand, which a value in JSON is compared with: a string, a number or a boolean.
func UnmarshalJSONOperand(v any) (any, error) {
	switch v.(type) {
	case string, bool, json.Number, int, int64, float64:
		return v, nil
	}
	return nil, errors.New("the value must be text, a number, true or false; to look inside an object use path, and inside an array contains")
}
