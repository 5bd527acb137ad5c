package relaygql

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/session"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// subscribeInSession is subscribe, for as long as the caller's [relay.Sessions] allow. The last event says why it ends.
func (e *extension) subscribeInSession(ctx context.Context, run graphql.OperationHandler) graphql.ResponseHandler {
	if !session.IsIn(ctx) {
		return e.subscribe(ctx, run)
	}
	limited, cancel := session.Limit(ctx)
	responses, isOver := e.subscribe(limited, run), false
	return func(ctx context.Context) *graphql.Response {
		if isOver {
			return nil
		}
		response := responses(ctx)
		reason := session.SignedOut(limited)
		if reason != nil {
			response = signedOut(reason)
		}
		if isOver = reason != nil || response == nil; isOver {
			cancel()
		}
		return response
	}
}

func signedOut(reason error) *graphql.Response {
	code, message := relay.Public(reason)
	return &graphql.Response{Errors: gqlerror.List{problem.New(code, "%s", message)}}
}
