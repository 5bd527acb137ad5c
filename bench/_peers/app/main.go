// Command app is someone's own gqlgen server with the plugin, and with Go's own collector settings. Its argument says
// how it serves: handler, extension, observer, or gqlgen for the extension under gqlgen's own POST.
package main

import (
	"context"
	"net/http"
	"os"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"go.opentelemetry.io/otel/sdk/trace"

	"github.com/edgewise-go/edgewise/bench/peers/app/graph"
	"github.com/edgewise-go/edgewise/bench/peers/app/model"
	"github.com/edgewise-go/edgewise/bench/peers/host"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

func main() {
	schema := graph.NewSchema(graph.Config{Resolvers: &graph.Resolver{DB: host.Workspace().DB}})
	var api http.Handler
	if way := os.Args[1]; way == "handler" {
		api = relaygql.NewHandler(schema, relaygql.Options{})
	} else {
		var post graphql.Transport = relaygql.POST{}
		if way == "gqlgen" {
			post = transport.POST{}
		}
		own := host.GraphQLOver(post, schema)
		if own.Use(relaygql.Extension(relaygql.Options{})); way == "observer" {
			own.Use(relaygql.Observer(tracer{trace.NewTracerProvider()}))
		}
		api = own
	}
	host.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		api.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), model.HiddenChannel{}, 0)))
	}), nil)
}

// tracer records a span for each field that it is shown, and exports none.
type tracer struct{ *trace.TracerProvider }

func (tracer) ExtensionName() string                   { return "Tracer" }
func (tracer) Validate(graphql.ExecutableSchema) error { return nil }

func (t tracer) InterceptField(ctx context.Context, next graphql.Resolver) (any, error) {
	ctx, span := t.Tracer("app").Start(ctx, graphql.GetPath(ctx).String())
	defer span.End()
	return next(ctx)
}
