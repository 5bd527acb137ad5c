package fastpath

import (
	"context"
	"reflect"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
)

// chain is one operation's field middleware: its pacing, then observers, then the server's own, then the hooks.
//
// gqlgen tells an extension nothing of the others. So neither the hooks nor an observer is a FieldInterceptor to gqlgen,
// and each joins the operation instead. If the middleware that is there by then is gqlgen's empty one, there is no other.
type chain struct {
	observers []graphql.FieldInterceptor
	others    graphql.FieldMiddleware // nil if there are known to be none
	hooks     *Hooks
	code      uintptr // of the operation's middleware, until something wraps it
}

const chainName = "relaygql"

func chainOf(operation *graphql.OperationContext) *chain {
	c, _ := operation.Stats.GetExtension(chainName).(*chain)
	if c == nil {
		c = &chain{}
		if !knownGqlgen.IsSafe() || codeOf(operation.ResolverMiddleware) != emptyMiddleware {
			c.others = operation.ResolverMiddleware
		}
		operation.ResolverMiddleware = c.run
		c.code = codeOf(operation.ResolverMiddleware)
		operation.Stats.SetExtension(chainName, c)
	}
	return c
}

// Observe shows an operation's fields to middleware that changes none of them.
func Observe(operation *graphql.OperationContext, observer graphql.FieldInterceptor) {
	c := chainOf(operation)
	c.observers = append(c.observers, observer)
}

// isAlone reports whether nothing but observers would see the fields that the fast path skips.
func (c *chain) isAlone(operation *graphql.OperationContext) bool {
	return c.others == nil && codeOf(operation.ResolverMiddleware) == c.code
}

func (c *chain) run(ctx context.Context, next graphql.Resolver) (any, error) {
	return pacing.From(ctx).Resolve(ctx, func(ctx context.Context) (any, error) { return c.complete(ctx, next) })
}

// complete fills a page's gaps after the observers have seen its field end, which is when gqlgen would run those fields.
func (c *chain) complete(ctx context.Context, next graphql.Resolver) (any, error) {
	result, err := c.resolve(ctx, next)
	switch written, _ := result.(*writtenPage); {
	case written == nil || err != nil:
	case written.gaps == nil:
		written.connection = nil // its query can be many times the size of its JSON, and the budget does not count that
	case !written.gaps.resolve():
		return graphql.Null, nil
	}
	return result, err
}

func (c *chain) resolve(ctx context.Context, next graphql.Resolver) (any, error) {
	if c.observers == nil {
		return c.unobserved(ctx, next)
	}
	var written *writtenPage
	result, err := c.observed(ctx, 0, func(ctx context.Context) (any, error) {
		result, err := c.unobserved(ctx, next)
		written, _ = result.(*writtenPage)
		if written != nil {
			result = written.connection
		}
		return result, err
	})
	if written != nil && result == written.connection {
		return written, err
	}
	return result, err
}

func (c *chain) observed(ctx context.Context, from int, next graphql.Resolver) (any, error) {
	if from == len(c.observers) {
		return next(ctx)
	}
	return c.observers[from].InterceptField(ctx, func(ctx context.Context) (any, error) { return c.observed(ctx, from+1, next) })
}

func (c *chain) unobserved(ctx context.Context, next graphql.Resolver) (any, error) {
	if c.others == nil {
		return c.hooks.resolve(ctx, next)
	}
	return c.others(ctx, func(ctx context.Context) (any, error) { return c.hooks.resolve(ctx, next) })
}

// codeOf is the same for all closures of one function literal.
func codeOf(middleware graphql.FieldMiddleware) uintptr { return reflect.ValueOf(middleware).Pointer() }
