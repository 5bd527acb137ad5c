package executor

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/input"
)

// arguments reads a field's arguments, which have their defaults, in the order of their definitions.
func (s *Schema) arguments(ctx context.Context, definitions ast.ArgumentDefinitionList, given map[string]any) (Args, error) {
	args := make(Args, len(given))
	for _, def := range definitions {
		value, isGiven := given[def.Name]
		if !isGiven {
			continue
		}
		read, err := s.coerce(graphql.WithPathContext(ctx, graphql.NewPathWithField(def.Name)), def.Type, value)
		if err != nil {
			return nil, err
		}
		args[def.Name] = read
	}
	return args, nil
}

// coerce reads a value that has passed validation. The context holds its path, for errors.
func (s *Schema) coerce(ctx context.Context, typ *ast.Type, value any) (any, error) {
	switch leaf, isLeaf := s.leaves[typ.NamedType]; {
	case value == nil && !typ.NonNull:
		return nil, nil
	case typ.Elem != nil:
		return s.coerceList(ctx, typ.Elem, graphql.CoerceList(value))
	case isLeaf:
		read, err := leaf.read(value)
		return read, graphql.ErrorOnPath(ctx, err)
	}
	return s.coerceObject(ctx, s.definition.Types[typ.NamedType], value)
}

func (s *Schema) coerceList(ctx context.Context, of *ast.Type, given []any) (_ []any, err error) {
	items := make([]any, len(given))
	for i, item := range given {
		items[i], err = s.coerce(graphql.WithPathContext(ctx, graphql.NewPathWithIndex(i)), of, item)
		if err != nil {
			return nil, err
		}
	}
	return items, nil
}

func (s *Schema) coerceObject(ctx context.Context, def *ast.Definition, value any) (input.Object, error) {
	var object input.Object
	if value == nil {
		return object, nil
	}
	_, object.Compares = s.leaves[def.Fields[0].Type.Name()]
	given := value.(map[string]any)
	for _, f := range def.Fields {
		member, isGiven := given[f.Name]
		if !isGiven && f.DefaultValue == nil {
			continue
		} else if !isGiven {
			member, _ = f.DefaultValue.Value(nil) // a constant cannot fail
		}
		read, err := s.coerce(graphql.WithPathContext(ctx, graphql.NewPathWithField(f.Name)), f.Type, member)
		if err != nil {
			return object, err
		}
		object.Names, object.Values = append(object.Names, f.Name), append(object.Values, read)
	}
	return object, nil
}
