package fastpath

import (
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Binding is relaygql.Binding.
type Binding struct {
	List    relay.AnyList
	ID      string
	Plain   map[string]string
	ToOne   map[string]any
	ToMany  map[string]any
	Related map[string]any
}

// Bind is relaygql.BindFunc.
func Bind(es graphql.ExecutableSchema, db func(context.Context) *gorm.DB, types map[string]Binding) graphql.ExecutableSchema {
	bound := &boundSchema{ExecutableSchema: es, db: db, types: types}
	bound.exec = func(ctx context.Context) graphql.ResponseHandler { return es.Exec(ctx) } // es is nil where only bindings are wanted
	bound.handle = sync.OnceValue(func() func(context.Context) *gorm.DB { return handleOf(bound) })
	bound.allTypes = lazyTypes(bound)
	if events, ok := es.(graphql.ExecutableSchemaWithEventContext); ok {
		return &eventSchema{bound, events}
	}
	return bound
}

type boundSchema struct {
	graphql.ExecutableSchema
	db    func(context.Context) *gorm.DB
	types map[string]Binding
	// handle returns db, or the resolvers' own if Bind was given no types.
	handle   func() func(context.Context) *gorm.DB
	allTypes typesFunc // likewise

	exec func(context.Context) graphql.ResponseHandler // the schema's own, unless RelayAround has wrapped it

	asksWhere atomic.Bool // a relation has been seen to depend on its place in the query
}

func (s *boundSchema) Exec(ctx context.Context) graphql.ResponseHandler {
	next := s.exec(s.enter(ctx)) // a subscription's resolver runs here
	return func(ctx context.Context) *graphql.Response { return next(relay.WithBatching(s.enter(ctx))) }
}

// RelayAround is how package relaywrite has a say in each operation. To wrap the schema itself would hide its resolvers.
func (s *boundSchema) RelayAround(exec func(context.Context, graphql.ExecutableSchema) graphql.ResponseHandler) graphql.ExecutableSchema {
	wrapped := Bind(s.ExecutableSchema, s.db, s.types)
	asBound(wrapped).exec = func(ctx context.Context) graphql.ResponseHandler { return exec(ctx, s.ExecutableSchema) }
	return wrapped
}

func (s *boundSchema) enter(ctx context.Context) context.Context {
	return enter(ctx, s.handle(), s.allTypes)
}

// enter gives a context a schema's bindings, and has filters and orders read related rows through the handle that
// to-one fields read.
func enter(ctx context.Context, handle func(context.Context) *gorm.DB, types typesFunc) context.Context {
	if handle != nil {
		ctx = gormrun.WithHandle(ctx, handle)
	}
	return context.WithValue(ctx, typesKey{}, types)
}

type (
	typesKey  struct{ ctxreads.Ignored }
	typesFunc func() map[string]Binding
)

// lazyTypes does not call a schema's root until its bindings are needed, since that may be a test's mock.
func lazyTypes(es graphql.ExecutableSchema) typesFunc {
	return sync.OnceValue(func() map[string]Binding { return typesOf(es) })
}

// BindingsIn returns the bindings of the schema that is being run, or nil. They say what its fields show, and not which
// of them may be written directly.
func BindingsIn(ctx context.Context) map[string]Binding {
	if types, ok := ctx.Value(typesKey{}).(typesFunc); ok {
		return types()
	}
	return nil
}

// Lists returns the lists of a schema's types, in the order of their names.
func Lists(es graphql.ExecutableSchema) (lists []*model.List) {
	if bound := bindingsOf(es); bound != nil {
		for _, name := range slices.Sorted(maps.Keys(bound.types)) {
			if list := model.ListOf(bound.types[name].List); list != nil && !slices.Contains(lists, list) {
				lists = append(lists, list)
			}
		}
	}
	return lists
}

// RelayTypes is how package relayrules learns each type's list, and the struct's field behind each of its plain fields.
func (s *boundSchema) RelayTypes(visit func(name string, list *model.List, plain map[string]string)) {
	if bound := bindingsOf(s); bound != nil {
		for name, binding := range bound.types {
			if list := model.ListOf(binding.List); list != nil {
				visit(name, list, binding.Plain)
			}
		}
	}
}

// eventSchema keeps the method by which gqlgen knows a schema that uses @subscriptionContext.
type eventSchema struct {
	*boundSchema
	events graphql.ExecutableSchemaWithEventContext
}

func (s *eventSchema) ExecWithEventContext(ctx context.Context) graphql.ResponseHandlerWithContext {
	next := s.events.ExecWithEventContext(s.enter(ctx))
	return func(ctx context.Context) (context.Context, *graphql.Response) {
		return next(relay.WithBatching(s.enter(ctx)))
	}
}
