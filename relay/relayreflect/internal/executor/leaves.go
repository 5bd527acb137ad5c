package executor

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
)

// Leaf reads and writes a scalar or an enum.
type Leaf struct {
	// GoType is what it is read as. It is written from that, or from a pointer to that.
	GoType reflect.Type

	read  func(value any) (any, error)
	write func(ctx context.Context, value any) graphql.Marshaler
}

// Scalar makes a leaf of a pair of gqlgen's functions.
func Scalar[T any](unmarshal func(any) (T, error), marshal func(T) graphql.Marshaler) Leaf {
	return newLeaf(unmarshal, func(_ context.Context, value T) graphql.Marshaler { return marshal(value) })
}

// FallibleScalar is [Scalar] for a type with values that cannot be written. Each becomes null, with an error.
func FallibleScalar[T any](unmarshal func(any) (T, error), marshal func(T) graphql.ContextMarshaler) Leaf {
	return newLeaf(unmarshal, func(ctx context.Context, value T) graphql.Marshaler {
		return graphql.WrapContextMarshaler(ctx, marshal(value))
	})
}

func newLeaf[T any](unmarshal func(any) (T, error), marshal func(context.Context, T) graphql.Marshaler) Leaf {
	return Leaf{
		GoType: reflect.TypeFor[T](),
		read:   func(value any) (any, error) { return unmarshal(value) },
		write: func(ctx context.Context, value any) graphql.Marshaler {
			if pointer, ok := value.(*T); ok {
				return marshal(ctx, *pointer)
			}
			return marshal(ctx, value.(T))
		},
	}
}

// enumByName has the errors of the enums that gqlgen generates.
func enumByName(def *ast.Definition) Leaf {
	return Scalar(func(value any) (string, error) {
		name, isText := value.(string)
		if !isText {
			return "", errors.New("enums must be strings")
		} else if def.EnumValues.ForName(name) == nil {
			return "", fmt.Errorf("%s is not a valid %s", name, def.Name)
		}
		return name, nil
	}, graphql.MarshalString)
}
