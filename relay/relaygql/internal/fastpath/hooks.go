// Package fastpath writes a connection straight to bytes, where gqlgen would spend a goroutine on each edge and a
// context on each field.
//
// It has one rule: it handles only what it can finish exactly as gqlgen would. A page that meets any error, or a null
// where none may be, is dropped, and gqlgen then runs the connection as usual. A field that no Binding lists leaves a
// gap, which gqlgen's own code fills once the page can no longer be dropped. So errors are always gqlgen's, and no
// resolver runs twice.
//
// It imports none of limits, incremental and transport. Start with this file, and then read plan.go and write.go.
package fastpath

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/member"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// Hooks look after what one schema's resolvers return.
type Hooks struct {
	schema *boundSchema                   // nil if there is no fast path
	handle func(context.Context) *gorm.DB // nil if the schema does not say
	types  typesFunc
	errors problem.Presenter
}

// NewHooks returns hooks that batch relations, read each page at its connection's field, and make Edgewise's errors
// fit for clients. If fast is set and the schema has bindings, they also write the pages that they can.
func NewHooks(es graphql.ExecutableSchema, fast bool, errors problem.Presenter) *Hooks {
	h := &Hooks{errors: errors, handle: handleOf(es), types: lazyTypes(es)}
	if fast {
		h.schema = bindingsOf(es)
	}
	return h
}

// Join puts the hooks inside all of an operation's field middleware.
func (h *Hooks) Join(operation *graphql.OperationContext) { chainOf(operation).hooks = h }

// Enter returns the context for a schema's resolvers. That of a subscription runs before any response is made.
func (h *Hooks) Enter(ctx context.Context) context.Context { return enter(ctx, h.handle, h.types) }

// Respond makes one of an operation's responses.
func (h *Hooks) Respond(ctx context.Context, operation *graphql.OperationContext, next graphql.ResponseHandler) *graphql.Response {
	ctx = h.Enter(relay.WithBatching(problem.StartRequest(ctx)))
	var path *fastPath
	if h.schema != nil {
		path = &fastPath{schema: h.schema, operation: operation, chain: chainOf(operation)}
		ctx = context.WithValue(ctx, fastPathKey{}, path)
	}
	response := next(ctx)
	if response == nil {
		return nil
	}
	if path != nil && response.HasNext == nil { // deferred fields may still be running otherwise
		path.release()
	}
	h.errors.OwnAll(ctx, response.Errors)
	return response
}

// resolve is the innermost field middleware. Observers may be there without it, and h is then nil.
func (h *Hooks) resolve(ctx context.Context, next graphql.Resolver) (any, error) {
	result, err := next(ctx)
	if h == nil {
		return result, err
	}
	if page := pager.PageOf(result); page != nil && err == nil {
		result, err = readPage(ctx, page, result)
	} else if field := graphql.GetFieldContext(ctx); err == nil && givesOwnRows(field) {
		engine.GatherSlice(ctx, result)
	} else if err == nil && field.Field.Name == "upserts" {
		engine.KeepToPrimary(ctx)
		result = readUpserts(ctx, result)
	}
	if err != nil {
		err = h.errors.Own(ctx, err)
	}
	return result, err
}

// givesOwnRows reports whether a field may return rows that the user's code has loaded.
func givesOwnRows(field *graphql.FieldContext) bool {
	return field.IsResolver && len(field.Field.Selections) > 0 || field.Field.Name == "_entities"
}

// readPage reads a page at its connection field, so that a failure is one error there, and not one for each of edges,
// nodes and pageInfo.
func readPage(ctx context.Context, page *pager.Page, connection any) (any, error) {
	field := graphql.GetFieldContext(ctx)
	needsRows := false
	for _, f := range graphql.CollectFields(graphql.GetOperationContext(ctx), field.Field.Selections, nil) {
		m := member.Find(f.Name, "Connection")
		needsRows = needsRows || m != nil && m.NeedsRows
		if m == member.ChangeToken {
			_, _ = live.ChangeToken(page) // it must come before the rows. The page keeps it, or its error, for that field
		}
	}
	read := func(page *pager.Page) (err error) {
		if needsRows {
			_, err = page.Rows()
		}
		return err
	}
	path, _ := ctx.Value(fastPathKey{}).(*fastPath)
	// If the resolver was given this very context, no directive has changed it.
	if plan := path.plan(ctx, field); plan != nil && (!plan.hidesContext || ctxreads.Same(page.Context(), ctx)) {
		narrowed := page.Narrowed(plan.fieldsOf(page))
		if err := read(narrowed); err != nil {
			return nil, err
		}
		if written := path.write(ctx, plan, narrowed, connection); written != nil {
			return written, nil
		}
	}
	if err := read(page); err != nil {
		return nil, err
	}
	return connection, nil
}
