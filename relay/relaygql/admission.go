package relaygql

import (
	"context"
	"net/http"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
)

// admission decides whether an operation may run. It takes parsing and validation over from gqlgen, so that limits
// come before each step whose time a client could inflate: parsing, validation, coercing variables, and resolving.
type admission struct {
	*handler
	introspection bool
}

func (admission) ExtensionName() string { return "Admission" }

func (admission) Validate(graphql.ExecutableSchema) error { return nil }

func (a admission) MutateOperationParameters(ctx context.Context, params *graphql.RawParams) *gqlerror.Error {
	x := exchangeOf(ctx)
	if params.Query == "" {
		return x.reject(http.StatusBadRequest, relay.ErrInvalidArgument, `the request has no "query"`)
	}
	doc, cached := a.documents.Get(ctx, params.Query)
	if !cached {
		if doc, x.problems = compile(a.schema, params.Query, a.limits); x.problems != nil {
			return x.problems[0]
		}
		a.documents.Add(ctx, params.Query, doc)
	}
	op, err := doc.operation(params.OperationName)
	if err != nil {
		return err
	}
	if err := a.permit(x, op); err != nil {
		return err
	}
	if err := op.checkCost(params.Variables, a.limits); err != nil {
		return err
	}
	if err := op.prepareVariables(a.schema, params.Variables); err != nil {
		return err
	}
	x.document = doc.whole
	// gqlgen never delivers what a mutation defers.
	if doc.deferred != nil && x.accepts.multipart && op.Operation == ast.Query {
		x.document, x.deferred = doc.deferred, true
	}
	return nil
}

func (a admission) permit(x *exchange, op *operation) *gqlerror.Error {
	switch {
	case op.Operation == ast.Subscription:
		return coded(relay.ErrInvalidArgument, "subscriptions are not served here")
	case op.introspects && !a.introspection:
		return coded(relay.ErrInvalidArgument, "introspection is turned off")
	case op.Operation != ast.Mutation:
		return nil
	case x.r.Method != http.MethodPost:
		x.w.Header().Set("Allow", http.MethodPost)
		return x.reject(http.StatusMethodNotAllowed, relay.ErrInvalidArgument, "send a mutation by POST, as application/json")
	case a.readOnly || x.Value(readOnlyKey{}) != nil:
		x.w.Header().Set("WWW-Authenticate", "Bearer")
		return x.reject(http.StatusUnauthorized, relay.ErrUnauthenticated, "this request may only read: mutations need authorisation")
	}
	return nil
}

func (a admission) MutateOperationContext(_ context.Context, op *graphql.OperationContext) *gqlerror.Error {
	op.DisableIntrospection = !a.introspection
	return nil
}

// admitted is the query cache that gqlgen sees. It always hits, with the document that admission chose.
type admitted struct{}

func (admitted) Get(ctx context.Context, _ string) (*ast.QueryDocument, bool) {
	return exchangeOf(ctx).document, true
}

func (admitted) Add(context.Context, string, *ast.QueryDocument) {}
