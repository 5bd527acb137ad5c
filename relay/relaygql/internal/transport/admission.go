package transport

import (
	"context"
	"net/http"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// admission is the gqlgen extension that asks Config.Admit about each operation, and adds the rules of HTTP.
type admission struct{ *handler }

func (admission) ExtensionName() string { return "Admission" }

func (admission) Validate(graphql.ExecutableSchema) error { return nil }

func (a admission) MutateOperationParameters(ctx context.Context, params *graphql.RawParams) *gqlerror.Error {
	x := exchangeOf(ctx)
	if params.Query == "" {
		return x.reject(http.StatusBadRequest, relay.ErrInvalidArgument, `the request has no "query"`)
	}
	var kind ast.Operation
	whole, deferred, problems := a.Admit(ctx, params, func(operation ast.Operation) *gqlerror.Error {
		kind = operation
		return a.permit(x, kind)
	})
	if problems != nil {
		x.problems = problems
		return problems[0]
	}
	x.document = whole
	// gqlgen never delivers what a mutation defers.
	if deferred != nil && x.accepts.multipart && kind == ast.Query {
		x.document, x.deferred = deferred, true
	}
	return nil
}

func (a admission) permit(x *exchange, kind ast.Operation) *gqlerror.Error {
	switch {
	case kind == ast.Subscription:
		return problem.New(relay.ErrInvalidArgument, "subscriptions are not served here")
	case kind != ast.Mutation:
		return nil
	case x.r.Method != http.MethodPost:
		x.w.Header().Set("Allow", http.MethodPost)
		return x.reject(http.StatusMethodNotAllowed, relay.ErrInvalidArgument, "send a mutation by POST, as application/json")
	case a.ReadOnly || x.Value(readOnlyKey{}) != nil:
		x.w.Header().Set("WWW-Authenticate", "Bearer")
		return x.reject(http.StatusUnauthorized, relay.ErrUnauthenticated, "this request may only read: mutations need authorisation")
	}
	return nil
}

type readOnlyKey struct{}

// WithReadOnly is relaygql.WithReadOnly.
func WithReadOnly(ctx context.Context) context.Context {
	return context.WithValue(ctx, readOnlyKey{}, true)
}

// admitted is the query cache that gqlgen sees. It always hits, with the document that admission chose.
type admitted struct{}

func (admitted) Get(ctx context.Context, _ string) (*ast.QueryDocument, bool) {
	return exchangeOf(ctx).document, true
}

func (admitted) Add(context.Context, string, *ast.QueryDocument) {}
