package fastpath

import (
	"context"
	"reflect"
	"strings"
	"sync"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"
)

// handleBehindWrapper is handleOf for a root that does not embed the generated one. The root may be a test's mock, so
// it is not called until a handle is needed.
func handleBehindWrapper(es graphql.ExecutableSchema) func(context.Context) *gorm.DB {
	find := sync.OnceValue(func() *boundSchema { return boundBy(rootBehindWrapper(es)) })
	return func(ctx context.Context) *gorm.DB {
		if known := find(); known != nil {
			return known.db(ctx)
		}
		return nil
	}
}

// rootBehindWrapper returns the generated root, or nil. A wrapper of it hands out resolvers that are the generated
// ones, or that hold them. Those of the query type come first.
func rootBehindWrapper(es graphql.ExecutableSchema) generatedRoot {
	wrapper := resolversField(es)
	var found generatedRoot
	for method := range wrapper.Type().Methods() {
		root, _ := orNil(func() any {
			return rootHeldBy(wrapper.MethodByName(method.Name).Call(nil)[0], method.Type.Out(0), deepestWrapping)
		}).(generatedRoot)
		if root != nil && (found == nil || strings.EqualFold(method.Name, es.Schema().Query.Name)) {
			found = root
		}
	}
	return found
}

// rootHeldBy looks only in fields that could do the resolvers' job, and so never wanders through the rest of a program.
func rootHeldBy(resolvers reflect.Value, job reflect.Type, depth int) generatedRoot {
	if root, ok := resolvers.Interface().(generatedRoot); ok {
		return root
	}
	for resolvers.Kind() == reflect.Interface || resolvers.Kind() == reflect.Pointer {
		resolvers = resolvers.Elem()
	}
	if depth == 0 || resolvers.Kind() != reflect.Struct {
		return nil
	}
	if !resolvers.CanAddr() {
		addressable := reflect.New(resolvers.Type()).Elem()
		addressable.Set(resolvers)
		resolvers = addressable
	}
	for declared, field := range resolvers.Fields() {
		if declared.Anonymous || declared.Type.Implements(job) || declared.Type.Implements(reflect.TypeFor[generatedRoot]()) {
			if root := rootHeldBy(readable(field), job, depth-1); root != nil {
				return root
			}
		}
	}
	return nil
}
