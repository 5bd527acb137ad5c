package rules_test

import (
	"context"
	"fmt"
	"net"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/livetest"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayrules"
)

// toOne has every column of a type, and some of its to-one fields to a depth.
func (q queries) toOne(typeName string, depth int) string {
	parts := strings.TrimSuffix(q.selection(typeName, 0), "}")
	for _, f := range q.schema.Types[typeName].Fields {
		if depth > 0 && len(f.Arguments) == 0 && !q.schema.Types[f.Type.Name()].IsLeafType() && q.oneIn(2) {
			parts += f.Name + q.toOne(f.Type.Name(), depth-1)
		}
	}
	return parts + "}"
}

// serveAs takes every request for one with these claims.
func serveAs(claims object, schema graphql.ExecutableSchema) *httptest.Server {
	server := httptest.NewUnstartedServer(relaygql.NewHandler(schema, relaygql.Options{}))
	server.Config.BaseContext = func(net.Listener) context.Context { return relayrules.WithClaims(context.Background(), claims) }
	server.Start()
	return server
}

// The other live test has chosen rules and lists, and many kinds of write. This one draws the rules and the lists.
func TestSubscriptionsFollowAnyListUnderAnyRules(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		if on != dbtest.SQLite && os.Getenv("EDGEWISE_TEST_SEEDS") == "" {
			t.Skip("the other live test runs on this server; set EDGEWISE_TEST_SEEDS for this one too")
		}
		t.Parallel()
		w, events := newWorld(t, on, false), 0
		ids := idsIn(t.Context(), w.handler(t, ""))
		rapid.Check(t, func(t *rapid.T) {
			d := drawer{t}
			policy, claims, all := d.policy(), d.claims(), makeRows()
			w.fill(t, all)
			schema := w.schema(t, policy.String())
			server := serveAs(claims, schema)
			defer server.Close()

			q := queries{d, schema.Schema(), ids}
			caller, readable := livetest.Caller{Name: asJSON(claims), Lists: map[string]livetest.Source{}}, ""
			for _, table := range q.served() {
				readable += fmt.Sprintf("%s(first: 100) { nodes %s } ", table.root, q.selection(table.name, 0))
			}
			caller.Readable = livetest.Asking(server.URL, "", "{"+readable+"}")
			for range 2 {
				table := pick(d, q.served()...)
				list := livetest.List{Field: table.root, Args: q.listArguments(table), Edge: "node " + q.toOne(table.name, 2)}
				caller.Lists[fmt.Sprint(list)] = list.At(server.URL, "")
			}
			followed, err := livetest.Through(t.Context(), caller, uint64(d.below(100)), 3, func() { d.write(w, all, pick(d, tables...)) })
			if events += followed; err != nil {
				t.Fatalf("rules: %s\n%v", policy, err)
			}
		})
		if t.Log(events, "events had changes"); events < 20 {
			t.Error("the cases show too little")
		}
	})
}
