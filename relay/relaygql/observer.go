package relaygql

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/fastpath"
)

// Observer marks an extension, such as a tracer, that looks at fields and changes none, so that it leaves the fast
// path on:
//
//	srv.Use(relaygql.Observer(tracer))
//
// It sees each connection and each resolver of yours. Within a page that the fast path writes, it sees a to-one field
// once, at the first row, around the load for all the rows; and it sees no other field. So never mark one that checks
// rights or hides values. Its field middleware runs outside any other, and its other hooks are unchanged.
func Observer(extension graphql.HandlerExtension) graphql.HandlerExtension {
	if _, perField := extension.(graphql.FieldInterceptor); !perField {
		return extension
	}
	return observer{extension}
}

// observer has every hook but InterceptField.
type observer struct{ graphql.HandlerExtension }

func (o observer) MutateOperationParameters(ctx context.Context, params *graphql.RawParams) *gqlerror.Error {
	if hook, ok := o.HandlerExtension.(graphql.OperationParameterMutator); ok {
		return hook.MutateOperationParameters(ctx, params)
	}
	return nil
}

func (o observer) MutateOperationContext(ctx context.Context, op *graphql.OperationContext) *gqlerror.Error {
	fastpath.Observe(op, o.HandlerExtension.(graphql.FieldInterceptor))
	if hook, ok := o.HandlerExtension.(graphql.OperationContextMutator); ok {
		return hook.MutateOperationContext(ctx, op)
	}
	return nil
}

func (o observer) InterceptOperation(ctx context.Context, next graphql.OperationHandler) graphql.ResponseHandler {
	if hook, ok := o.HandlerExtension.(graphql.OperationInterceptor); ok {
		return hook.InterceptOperation(ctx, next)
	}
	return next(ctx)
}

func (o observer) InterceptResponse(ctx context.Context, next graphql.ResponseHandler) *graphql.Response {
	if hook, ok := o.HandlerExtension.(graphql.ResponseInterceptor); ok {
		return hook.InterceptResponse(ctx, next)
	}
	return next(ctx)
}

func (o observer) InterceptRootField(ctx context.Context, next graphql.RootResolver) graphql.Marshaler {
	if hook, ok := o.HandlerExtension.(graphql.RootFieldInterceptor); ok {
		return hook.InterceptRootField(ctx, next)
	}
	return next(ctx)
}
