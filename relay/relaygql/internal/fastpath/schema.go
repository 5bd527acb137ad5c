package fastpath

import (
	"context"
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
