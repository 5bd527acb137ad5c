package executor

import (
	"context"
	"errors"
	"reflect"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/introspection"
	"github.com/vektah/gqlparser/v2/ast"
)

var introspectionTypes = map[string]reflect.Type{
	"__Schema": reflect.TypeFor[*introspection.Schema](), "__Type": reflect.TypeFor[*introspection.Type](),
	"__Field": reflect.TypeFor[*introspection.Field](), "__InputValue": reflect.TypeFor[*introspection.InputValue](),
	"__EnumValue": reflect.TypeFor[*introspection.EnumValue](), "__Directive": reflect.TypeFor[*introspection.Directive](),
}

// introspected serves a field of introspection from gqlgen's own types. It reports false for any other field.
func (s *Schema) introspected(def *ast.Definition, name string) (_ Field, ok bool) {
	if def == s.definition.Query {
		return Method(func(ctx context.Context, _ any, args Args) (any, error) {
			if graphql.GetOperationContext(ctx).DisableIntrospection {
				return nil, errors.New("introspection disabled")
			} else if name == "__schema" {
				return introspection.WrapSchema(s.definition), nil
			}
			return introspection.WrapTypeFromDef(s.definition, s.definition.Types[args["name"].(string)]), nil
		}), name == "__schema" || name == "__type"
	}
	holder, goName := introspectionTypes[def.Name], strings.ToUpper(name[:1])+name[1:]
	if holder == nil {
		return Field{}, false
	}
	for _, methodName := range []string{"Visible" + goName, goName} { // the first takes includeDeprecated where the second does not
		if method, ok := holder.MethodByName(methodName); ok {
			return Method(func(_ context.Context, object any, args Args) (any, error) {
				in := []reflect.Value{reflect.ValueOf(object), reflect.ValueOf(args["includeDeprecated"] == true)}
				return method.Func.Call(in[:method.Type.NumIn()])[0].Interface(), nil
			}), true
		}
	}
	held, ok := holder.Elem().FieldByName(goName)
	return StructField(func(object any) any { return reflect.ValueOf(object).Elem().FieldByIndex(held.Index).Interface() }), ok
}
