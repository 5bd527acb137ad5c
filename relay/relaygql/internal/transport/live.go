package transport

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/session"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// live is what WebSockets and server-sent events share.
type live struct{ *handler }

// DispatchError is given errors that have been presented.
func (live) DispatchError(_ context.Context, errs gqlerror.List) *graphql.Response {
	return &graphql.Response{Errors: errs}
}

// dispatch starts an operation whose every response is safe to hand to json.Marshal.
func (l live) dispatch(ctx context.Context, operation *graphql.OperationContext) (graphql.ResponseHandler, context.Context) {
	next, ctx := l.exec.DispatchOperation(ctx, operation)
	isSubscription, isOver := operation.Operation.Operation == ast.Subscription, false
	return func(ctx context.Context) (response *graphql.Response) {
		if isOver {
			return nil
		}
		defer func() {
			if cause := recover(); cause != nil {
				response, isOver = &graphql.Response{Errors: l.recovered(ctx, cause)}, true
			}
		}()
		response = next(ctx)
		if response == nil || isSubscription && session.SignedOut(ctx) != nil { // the transport says why
			return nil
		}
		response, isOver = l.sound(ctx, response)
		return withCodes(response)
	}, ctx
}

// sound returns a response that can be marshalled: this one, or in its place the reason why it cannot.
func (l live) sound(ctx context.Context, response *graphql.Response) (_ *graphql.Response, isReplaced bool) {
	var err error
	response.Data, err = soundData(response.Data, nil)
	if err == nil && len(response.Errors)+len(response.Extensions) > 0 {
		_, err = json.Marshal(envelope{Errors: response.Errors, Extensions: response.Extensions})
	}
	if err != nil {
		return &graphql.Response{Errors: gqlerror.List{l.Errors.Present(ctx, err)}}, true
	}
	return response, false
}

func (h *handler) respondBusy(x *exchange, err error) {
	x.w.Header().Set("Retry-After", "1")
	h.respond(x, http.StatusServiceUnavailable, &graphql.Response{Errors: gqlerror.List{h.Errors.Present(context.WithoutCancel(x), err)}})
}

// shown presents an error that is no failure of the server's, and so is not logged.
func shown(err error) *gqlerror.Error {
	code, message := relay.Public(err)
	return problem.New(code, "%s", message)
}
