// Package fastpath writes a connection straight to bytes, where gqlgen would spend a goroutine on each edge and a
// context on each field.
//
// It has one rule: it handles only what it can finish exactly as gqlgen would. A selection with any field that a
// Binding does not list gets no plan. A page that meets any error, or a null where none may be, is dropped. Either way
// gqlgen then runs the connection as usual, so errors and null propagation are always its own.
package fastpath

import (
	"context"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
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
	return &boundSchema{ExecutableSchema: es, db: db, types: types}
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

// connectionHooks is the gqlgen extension that looks after the connections that resolvers return.
type connectionHooks struct {
	schema *boundSchema // nil if the schema has no bindings
	fast   bool
}

// Extension batches relations, and reads each page at its connection's field. If fast is set and the schema is from
// Bind, it also writes the pages that it can.
func Extension(es graphql.ExecutableSchema, fast bool) graphql.HandlerExtension {
	schema, _ := es.(*boundSchema)
	return connectionHooks{schema, fast && schema != nil}
}

func (connectionHooks) ExtensionName() string                   { return "Connections" }
func (connectionHooks) Validate(graphql.ExecutableSchema) error { return nil }

func (h connectionHooks) InterceptResponse(ctx context.Context, next graphql.ResponseHandler) *graphql.Response {
	if h.schema == nil {
		return next(relay.WithBatching(ctx))
	}
	if !h.fast || !graphql.HasOperationContext(ctx) || hasOwnFieldMiddleware(graphql.GetOperationContext(ctx)) {
		return next(ctx)
	}
	path := &fastPath{schema: h.schema, operation: graphql.GetOperationContext(ctx)}
	response := next(context.WithValue(ctx, fastPathKey{}, path))
	if response != nil && response.HasNext == nil { // deferred fields may still be running otherwise
		path.release()
	}
	return response
}

// hasOwnFieldMiddleware reports whether an extension has wrapped this one operation's fields.
func hasOwnFieldMiddleware(operation *graphql.OperationContext) bool {
	if operation.ResolverMiddleware == nil {
		return true
	}
	name := runtime.FuncForPC(reflect.ValueOf(operation.ResolverMiddleware).Pointer()).Name()
	return !strings.HasPrefix(name, "github.com/99designs/gqlgen/graphql/executor.")
}

// InterceptField reads a page at its connection field, so that a failure is one error there, and not one for each
// of edges, nodes and pageInfo.
func (h connectionHooks) InterceptField(ctx context.Context, next graphql.Resolver) (any, error) {
	result, err := next(ctx)
	page := engine.PageOf(result)
	if page == nil || err != nil {
		return result, err
	}
	field := graphql.GetFieldContext(ctx)
	needsRows := slices.ContainsFunc(graphql.CollectFields(graphql.GetOperationContext(ctx), field.Field.Selections, nil),
		func(f graphql.CollectedField) bool {
			return f.Name == "edges" || f.Name == "nodes" || f.Name == "pageInfo"
		})
	read := func(page *engine.Page) (err error) {
		if needsRows {
			_, err = page.Rows()
		}
		return err
	}
	path, _ := ctx.Value(fastPathKey{}).(*fastPath)
	if plan := path.plan(field); plan != nil {
		narrowed := page.Narrowed(plan.fieldsOf(page))
		if err := read(narrowed); err != nil {
			return nil, err
		}
		if written := path.write(ctx, plan, narrowed); written != nil {
			return written, nil
		}
	}
	if err := read(page); err != nil {
		return nil, err
	}
	return result, nil
}
