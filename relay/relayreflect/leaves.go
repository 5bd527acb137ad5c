package relayreflect

import (
	"context"
	"fmt"
	"io"
	"maps"
	"reflect"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayreflect/internal/executor"
)

// scalars have the marshalers that gqlgen and relaygen choose by default.
var scalars = map[string]executor.Leaf{
	"ID":      executor.Scalar(graphql.UnmarshalID, graphql.MarshalID),
	"String":  executor.Scalar(graphql.UnmarshalString, graphql.MarshalString),
	"Int":     executor.Scalar(graphql.UnmarshalInt, graphql.MarshalInt),
	"Boolean": executor.Scalar(graphql.UnmarshalBoolean, graphql.MarshalBoolean),
	"Float":   executor.FallibleScalar(graphql.UnmarshalFloat, graphql.MarshalFloatContext),
	"Time":    executor.Scalar(relaygql.UnmarshalTime, relaygql.MarshalTime),
	"Date":    executor.Scalar(relaygql.UnmarshalDate, relaygql.MarshalDate),
	"BigInt":  executor.Scalar(relaygql.UnmarshalBigInt, relaygql.MarshalBigInt),
	"BigUint": executor.Scalar(relaygql.UnmarshalBigUint, relaygql.MarshalBigUint),
	"Decimal": executor.Scalar(relaygql.UnmarshalDecimal, relaygql.MarshalDecimal),
	"JSON":    executor.Scalar(relaygql.UnmarshalJSON, relaygql.MarshalJSON),
	"Bytes":   executor.Scalar(relaygql.UnmarshalBytes, relaygql.MarshalBytes),

	"JSONOperand": executor.Scalar(relaygql.UnmarshalJSONOperand, relaygql.MarshalJSONOperand),
}

func (b *builder) leaves() map[string]executor.Leaf {
	leaves := maps.Clone(scalars)
	for name, labels := range b.Enums {
		leaves[name] = storedEnum(labels)
	}
	return leaves
}

// storedEnum converts between an enum's values and the labels that a column has for them.
func storedEnum(labels map[string]string) executor.Leaf {
	labels, values := maps.Clone(labels), map[string]string{}
	for value, label := range labels {
		values[label] = value
	}
	read := func(value any) (string, error) {
		label, ok := labels[fmt.Sprint(value)]
		if !ok {
			return "", fmt.Errorf("%v is not a value of the enum", value)
		}
		return label, nil
	}
	return executor.FallibleScalar(read, func(label string) graphql.ContextMarshaler {
		return graphql.ContextWriterFunc(func(_ context.Context, w io.Writer) error {
			value, ok := values[label]
			if !ok {
				return fmt.Errorf("the label %q has no value in the schema's enum", label)
			}
			graphql.MarshalString(value).MarshalGQL(w)
			return nil
		})
	})
}

// holds reports whether a struct's field can serve a field of the schema.
func (b *builder) holds(held reflect.Type, served *ast.Type) bool {
	if held.Kind() == reflect.Pointer {
		held = held.Elem()
	}
	switch {
	case served.Elem != nil:
		return held.Kind() == reflect.Slice && b.holds(held.Elem(), served.Elem)
	case b.Enums[served.NamedType] != nil:
		return held == reflect.TypeFor[string]()
	}
	return held == scalars[served.NamedType].GoType
}
