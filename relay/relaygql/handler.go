package relaygql

import (
	"context"
	"net/http"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	stock "github.com/99designs/gqlgen/graphql/handler/extension"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/cache"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/persisted"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/transport"
)

// NewHandler is [Extension] in a server of its own, which speaks GraphQL over HTTP: queries by GET and POST, mutations by
// POST, arrays of operations, @defer as multipart/mixed, persisted documents and automatic persisted queries.
// Subscriptions go by graphql-transport-ws or server-sent events. Uploads are not served.
//
// An operation that is past a limit is refused before any resolver runs. Without an [Options.ErrorPresenter], every error
// has an extensions.code. Clients then see the message of an error from [relay.Code] or of a resolver's own
// *gqlerror.Error; any other is logged, and shown as INTERNAL or UNAVAILABLE.
//
// Like gqlgen, it panics if an extension is not valid for the schema.
func NewHandler(es graphql.ExecutableSchema, options Options) http.Handler {
	l, exec, core := options.Limits.orDefaults(), executor.New(es), newExtension(options)
	core.canSendParts = func(ctx context.Context) (parts, atRoot bool) { return transport.AcceptsParts(ctx), true }
	if options.ErrorPresenter == nil {
		options.ErrorPresenter = core.errors.Present
	}
	if options.RecoverFunc == nil {
		options.RecoverFunc = core.errors.Recovered
	}
	if options.PersistedQueryCache == nil {
		options.PersistedQueryCache = cache.New(l.CacheBytes, func(query string) int { return len(query) })
	}
	exec.SetErrorPresenter(options.ErrorPresenter)
	exec.SetRecoverFunc(options.RecoverFunc)
	exec.Use(stock.AutomaticPersistedQuery{Cache: options.PersistedQueryCache})
	for _, e := range options.Extensions {
		exec.Use(e)
	}
	if !options.NoIntrospection {
		exec.Use(stock.Introspection{})
	}
	exec.Use(core)
	socket := &options.WebSocket
	if es.Schema().Subscription == nil {
		socket = nil
	}
	return transport.New(exec, transport.Config{
		Socket: socket, MaxPerSocket: l.MaxSocketSubscriptions,
		NewGate: func(operations int) transport.Gate { return core.gate.NewBatch(operations) },
		Permit:  core.permit, Documents: persisted.NewStore(options.Documents, options.DocumentsOnly), Errors: core.errors, Memory: core.memory,
		MaxBodyBytes: l.MaxBodyBytes, MaxContainers: l.MaxTokens, Timeout: l.Timeout, Debug: options.Debug,
	})
}
