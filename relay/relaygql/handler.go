package relaygql

import (
	"cmp"
	"log/slog"
	"net/http"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/99designs/gqlgen/graphql/handler/extension"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/cache"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/fastpath"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/limits"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/transport"
)

// NewHandler serves a gqlgen schema by GraphQL over HTTP: queries by GET and POST, mutations by POST, @defer as
// multipart/mixed, and automatic persisted queries. Subscriptions are not served.
//
// An operation that is past a limit is refused before any resolver runs. Every error has an extensions.code. Clients
// see the message of an error from [relay.Code] or of a resolver's own *gqlerror.Error; any other is logged, and shown
// as INTERNAL or UNAVAILABLE.
//
// Like gqlgen, it panics if an extension is not valid for the schema.
func NewHandler(es graphql.ExecutableSchema, options Options) http.Handler {
	l, exec := options.Limits.orDefaults(), executor.New(es)
	errors := problem.Presenter{Log: cmp.Or(options.Logger, slog.Default())}
	exec.SetErrorPresenter(errors.Present)
	exec.SetRecoverFunc(errors.Recovered)
	exec.Use(extension.AutomaticPersistedQuery{Cache: cache.New(l.CacheBytes, func(query string) int { return len(query) })})
	fast := !options.NoFastPath
	for _, e := range options.Extensions {
		exec.Use(e)
		if _, perField := e.(graphql.FieldInterceptor); perField {
			fast = false
		}
	}
	gate := limits.NewGate(es.Schema(), options.operationLimits())
	exec.Use(gate)
	exec.Use(fastpath.Extension(es, fast))
	return transport.New(exec, transport.Config{
		Admit: gate.Admit, Errors: errors,
		MaxBodyBytes: l.MaxBodyBytes, MaxContainers: l.MaxTokens, Timeout: l.Timeout, ReadOnly: options.ReadOnly, Debug: options.Debug,
	})
}
