package relaygql

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"reflect"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/internal/caller"
	"github.com/edgewise-go/edgewise/relay/internal/session"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/fastpath"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/incremental"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/limits"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// Extension adds Edgewise to a gqlgen server of your own:
//
//	srv.Use(relaygql.Extension(relaygql.Options{}))
//
// The server then holds operations to [Limits], stops their work when their context ends, batches relations, takes the
// fast path, and answers @defer as clients expect. Edgewise's own errors get a code and lose their SQL before the
// server's presenter sees them. Other errors, the transports and the other extensions stay as they were, and it may come
// before or after any of them.
//
// Use panics if an option is set that only [NewHandler] can honour.
func Extension(options Options) graphql.HandlerExtension {
	return &guest{extension: newExtension(options)}
}

// extension is what NewHandler and Extension share.
type extension struct {
	options Options
	errors  problem.Presenter
	// canSendParts reports whether the transport would ask for more than one part, and whether one may have an empty path.
	canSendParts func(context.Context) (parts, atRoot bool)

	memory        *budget.Memory
	subscriptions *budget.Subscriptions

	schema *ast.Schema
	gate   *limits.Gate
	hooks  *fastpath.Hooks
}

func newExtension(options Options) *extension {
	l := options.Limits.orDefaults()
	return &extension{
		options: options, errors: problem.Presenter{Log: cmp.Or(options.Logger, slog.Default())}, canSendParts: underStreamingTransport,
		memory: budget.NewMemory(l.MaxOperationBytes, l.MaxSharedBytes), subscriptions: budget.NewSubscriptions(l.MaxSharedBytes / 4),
	}
}

func (*extension) ExtensionName() string { return "Edgewise" }

func (e *extension) Validate(es graphql.ExecutableSchema) error {
	if e.schema != nil {
		return errors.New("relaygql: this Extension is in use; make one for each server")
	}
	e.schema, e.gate = es.Schema(), limits.NewGate(es.Schema(), e.options.operationLimits())
	e.hooks = fastpath.NewHooks(es, !e.options.NoFastPath, e.errors)
	return nil
}

func (e *extension) MutateOperationContext(_ context.Context, op *graphql.OperationContext) *gqlerror.Error {
	e.hooks.Join(op)
	return nil
}

func (e *extension) InterceptOperation(ctx context.Context, next graphql.OperationHandler) graphql.ResponseHandler {
	if reason := session.SignedOut(ctx); reason != nil { // a WebSocket of gqlgen's outlives its session
		return graphql.OneShot(signedOut(reason))
	}
	op := graphql.GetOperationContext(ctx)
	run := func(ctx context.Context) graphql.ResponseHandler {
		responses := next(e.hooks.Enter(ctx))
		return func(ctx context.Context) *graphql.Response { return e.hooks.Respond(ctx, op, responses) }
	}
	if incremental.Mentions(op) {
		// gqlgen never delivers what a mutation or a subscription defers.
		if parts, atRoot := e.canSendParts(ctx); parts && op.Operation.Operation == ast.Query {
			if bytes, fits := e.gate.InParts(ctx, op); fits && bytes <= e.memory.PerOperation()/2 {
				return e.withinBudget(ctx, bytes, func(ctx context.Context) graphql.ResponseHandler {
					return incremental.Parts(ctx, e.schema, atRoot, run)
				})
			}
		}
		run = incremental.Whole(op, run)
	}
	if op.Operation.Operation == ast.Subscription {
		return e.subscribeInSession(ctx, run)
	}
	return e.withinBudget(ctx, 0, run)
}

func (e *extension) permit(ctx context.Context, kind ast.Operation) *gqlerror.Error {
	switch {
	case kind != ast.Mutation || !e.options.ReadOnly && ctx.Value(readOnlyKey{}) == nil:
		return nil
	case caller.Of(ctx).IsSignedIn():
		return problem.New(relay.ErrForbidden, "this caller may only read")
	}
	return problem.New(relay.ErrUnauthenticated, "this request may only read: mutations need authorisation")
}

// guest is the extension in a server that parses and validates for itself.
type guest struct{ *extension }

func (g *guest) Validate(es graphql.ExecutableSchema) error {
	o := g.options
	for _, option := range []struct {
		isSet        bool
		name, remedy string
	}{
		{len(o.Extensions) > 0, "Extensions", "pass each to the server's Use"},
		{o.ErrorPresenter != nil, "ErrorPresenter", "call the server's SetErrorPresenter"},
		{o.RecoverFunc != nil, "RecoverFunc", "call the server's SetRecoverFunc"},
		{o.PersistedQueryCache != nil, "PersistedQueryCache", "use gqlgen's AutomaticPersistedQuery"},
		{o.Documents != nil || o.DocumentsOnly, "Documents", "gqlgen's transports do not read a document's id"},
		{!reflect.ValueOf(o.WebSocket).IsZero(), "WebSocket", "pass it to the server's AddTransport"},
		{o.Limits.MaxSocketSubscriptions != 0, "Limits.MaxSocketSubscriptions", "relay.Settings bounds those of the whole server"},
		{o.Debug, "Debug", "log SQL with GORM's logger"},
		{o.Limits.MaxBodyBytes != 0, "Limits.MaxBodyBytes", "wrap the server in http.MaxBytesHandler"},
		{o.Limits.Timeout != 0, "Limits.Timeout", "give the request's context a deadline"},
	} {
		if option.isSet {
			return fmt.Errorf("relaygql: Options.%s is for NewHandler, and not for Extension; %s", option.name, option.remedy)
		}
	}
	return g.extension.Validate(es)
}

func (g *guest) MutateOperationParameters(ctx context.Context, params *graphql.RawParams) *gqlerror.Error {
	return g.gate.Screen(ctx, params.Query)
}

func (g *guest) MutateOperationContext(ctx context.Context, op *graphql.OperationContext) *gqlerror.Error {
	if err := g.permit(ctx, op.Operation.Operation); err != nil {
		return err
	}
	if err := g.gate.Check(ctx, op); err != nil {
		return err
	}
	return g.extension.MutateOperationContext(ctx, op)
}
