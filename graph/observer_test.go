package graph_test

import (
	"context"
	"maps"
	"net/http"
	"sync"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler"
	"github.com/99designs/gqlgen/graphql/handler/transport"

	"github.com/edgewise-go/edgewise/graph"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// tally counts the fields and the responses that it sees.
type tally struct {
	censor
	mu   sync.Mutex
	seen map[string]int
}

func (c *tally) add(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.seen[name]++
}

func (c *tally) InterceptField(ctx context.Context, next graphql.Resolver) (any, error) {
	c.add(graphql.GetFieldContext(ctx).Field.Name)
	return next(ctx)
}

func (c *tally) InterceptResponse(ctx context.Context, next graphql.ResponseHandler) *graphql.Response {
	c.add("response")
	return next(ctx)
}

func (w *workspace) ownServer(extensions ...graphql.HandlerExtension) http.Handler {
	srv := handler.New(graph.NewExecutableSchema(graph.Config{Resolvers: w.Resolver}))
	srv.AddTransport(transport.POST{})
	for _, extension := range extensions {
		srv.Use(extension)
	}
	return srv
}

func TestAnObserverLeavesTheFastPathOn(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	const query = `{ messages(first: 5) { nodes { text author { name } } } }`
	plain, c := answer(t, w.ownServer(), query), &tally{}
	ours := func() graphql.HandlerExtension { return relaygql.Extension(relaygql.Options{}) }
	fast, slow := map[string]int{"response": 1, "messages": 1, "author": 1}, map[string]int{"nodes": 1, "text": 5, "author": 5, "name": 5}
	slow["response"], slow["messages"] = 1, 1
	for name, test := range map[string]struct {
		h    http.Handler
		want map[string]int
	}{
		"before":            {w.ownServer(relaygql.Observer(c), ours()), fast},
		"after":             {w.ownServer(ours(), relaygql.Observer(c)), fast},
		"in NewHandler":     {w.handler(relaygql.Options{Extensions: []graphql.HandlerExtension{relaygql.Observer(c)}}), fast},
		"alone":             {w.ownServer(relaygql.Observer(c)), slow},
		"not marked":        {w.ownServer(c, ours()), slow},
		"not marked, after": {w.ownServer(ours(), c), slow},
	} {
		c.seen = map[string]int{}
		equal(t, name+": the answer", answer(t, test.h, query), plain)
		equal(t, name, maps.Clone(c.seen), test.want)
	}
}

func TestMiddlewareBesideAnObserverStillSeesEveryField(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	for _, middleware := range []graphql.HandlerExtension{fieldCensor{}, operationCensor{}} {
		for first := range 3 {
			extensions := []graphql.HandlerExtension{middleware, relaygql.Extension(relaygql.Options{}), relaygql.Observer(&tally{seen: map[string]int{}})}
			h := w.ownServer(append(extensions[first:], extensions[:first]...)...)
			equal(t, "the answer", answer(t, h, `{ messages(first: 1) { nodes { text } } }`), []string{`{"messages":{"nodes":[{"text":"***"}]}}`})
		}
	}
}
