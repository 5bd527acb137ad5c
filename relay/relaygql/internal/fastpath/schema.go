package fastpath

import (
	"context"
	"reflect"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
)

// Binding is relaygql.Binding.
type Binding struct {
	List  relay.AnyList
	ID    string
	Plain map[string]string
	ToOne map[string]any
}

// Bind is relaygql.BindFunc.
func Bind(es graphql.ExecutableSchema, db func(context.Context) *gorm.DB, types map[string]Binding) graphql.ExecutableSchema {
	bound := &boundSchema{ExecutableSchema: es, db: db, types: types}
	if events, ok := es.(graphql.ExecutableSchemaWithEventContext); ok {
		return &eventSchema{bound, events}
	}
	return bound
}

type boundSchema struct {
	graphql.ExecutableSchema
	db    func(context.Context) *gorm.DB
	types map[string]Binding

	asksWhere atomic.Bool // a to-one field has been seen to depend on its place in the query
}

func (s *boundSchema) Exec(ctx context.Context) graphql.ResponseHandler {
	next := s.ExecutableSchema.Exec(ctx)
	return func(ctx context.Context) *graphql.Response { return next(relay.WithBatching(ctx)) }
}

// eventSchema keeps the method by which gqlgen knows a schema that uses @subscriptionContext.
type eventSchema struct {
	*boundSchema
	events graphql.ExecutableSchemaWithEventContext
}

func (s *eventSchema) ExecWithEventContext(ctx context.Context) graphql.ResponseHandlerWithContext {
	next := s.events.ExecWithEventContext(ctx)
	return func(ctx context.Context) (context.Context, *graphql.Response) { return next(relay.WithBatching(ctx)) }
}

// binder is a resolver root that relaygen has seen.
type binder interface {
	BindRelaySchema(es graphql.ExecutableSchema, root any) graphql.ExecutableSchema
}

// bindingsOf finds a schema's bindings: its own, or those that its resolvers know of. It returns nil if there are none.
func bindingsOf(es graphql.ExecutableSchema) *boundSchema {
	if root, ok := resolversOf(es).(binder); ok {
		es = root.BindRelaySchema(es, root)
	}
	switch s := es.(type) {
	case *boundSchema:
		return s
	case *eventSchema:
		return s.boundSchema
	}
	return nil
}

// resolversOf returns the root of a schema that gqlgen generated, or nil.
func resolversOf(es graphql.ExecutableSchema) any {
	if state := reflect.Indirect(reflect.ValueOf(es)); state.Kind() == reflect.Struct {
		if field, ok := state.Type().FieldByName("Resolvers"); ok && len(field.Index) == 1 {
			return state.Field(field.Index[0]).Interface()
		}
	}
	return nil
}
