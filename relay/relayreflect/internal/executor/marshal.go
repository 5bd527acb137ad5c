package executor

import (
	"context"
	"reflect"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// marshal completes a field's value, or an item of one.
func (r *run) marshal(ctx context.Context, typ *ast.Type, selections ast.SelectionSet, value any) graphql.Marshaler {
	held := reflect.ValueOf(value)
	isNil := value == nil || (held.Kind() == reflect.Pointer || held.Kind() == reflect.Slice) && held.IsNil()
	switch leaf, isLeaf := r.schema.leaves[typ.NamedType]; {
	case isNil && !typ.NonNull:
		return graphql.Null
	case typ.Elem != nil:
		return r.list(ctx, typ.Elem, selections, held)
	case isNil:
		graphql.AddInvalidNullError(ctx, typ.String())
		return graphql.Null
	case isLeaf:
		return leaf.write(ctx, value)
	}
	o := r.schema.objects[typ.NamedType]
	if o == nil {
		o = r.schema.objects[r.schema.typeOf(value)]
	}
	return r.object(ctx, o, selections, value)
}

func (r *run) list(ctx context.Context, of *ast.Type, selections ast.SelectionSet, values reflect.Value) graphql.Marshaler {
	var items graphql.Array
	if len(selections) == 0 {
		for _, value := range values.Seq2() {
			items = append(items, r.marshal(ctx, of, nil, value.Interface()))
		}
	} else {
		items = relaygql.MarshalList(ctx, values.Len(), 0, !recoversPanics, func(ctx context.Context, i int) graphql.Marshaler {
			value := values.Index(i)
			graphql.GetFieldContext(ctx).Result = value.Addr().Interface()
			if value.Kind() == reflect.Struct { // an object is always given by its address
				value = value.Addr()
			}
			return r.marshal(ctx, of, selections, value.Interface())
		})
	}
	if of.NonNull && slices.ContainsFunc(items, func(item graphql.Marshaler) bool { return item == graphql.Null }) {
		return graphql.Null
	}
	return items
}
