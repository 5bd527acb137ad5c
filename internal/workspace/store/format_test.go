package store_test

import (
	"encoding/json"
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/client"
	"github.com/99designs/gqlgen/graphql/handler"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/graph"
	released "github.com/edgewise-go/edgewise/internal/store"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/relay"
)

const goldenFile = "testdata/version1/cursors.json"

var record = flag.Bool("record", false, "fill in the lists of "+goldenFile+" that have no edges yet")

// goldenList is a connection with the cursors and ids that clients were once given for it, on every engine.
type goldenList struct {
	Field     string       `json:"field"`
	Order     string       `json:"order,omitempty"`
	CursorKey string       `json:"cursorKey,omitempty"`
	Edges     []goldenEdge `json:"edges"`
}

type goldenEdge struct {
	Cursor string `json:"cursor"`
	ID     string `json:"id"`
	Label  string `json:"label"`
}

const goldenNode = `... on Node { id } ... on Message { label: text } ... on Team { label: name }
	... on User { label: name } ... on Channel { label: name } ... on File { label: name }`

func (l goldenList) page(t *testing.T, api *client.Client, arguments string) (edges []goldenEdge) {
	t.Helper()
	if l.Order != "" {
		arguments += ", orderBy: " + l.Order
	}
	var answer struct {
		List struct {
			Edges []struct {
				Cursor string
				Node   struct{ ID, Label string }
			}
		}
	}
	// Spreading on Node first lets one selection serve every type.
	check(t, api.Post("{ list: "+l.Field+"("+arguments+") { edges { cursor node { ... on Node { "+goldenNode+" } } } } }", &answer))
	for _, edge := range answer.List.Edges {
		edges = append(edges, goldenEdge{edge.Cursor, edge.Node.ID, edge.Node.Label})
	}
	return edges
}

func version1(t *testing.T, server dbtest.Server) string {
	t.Helper()
	address := server.Address(t)
	dump, err := os.ReadFile("testdata/version1/" + server.Name + ".sql")
	check(t, err)
	db := server.Connect(t, address)
	for statement := range strings.SplitSeq(strings.TrimSpace(string(dump)), ";\n") {
		check(t, db.Exec(statement).Error)
	}
	return address
}

func clientOf(t *testing.T, s *store.Store, cursorKey string) *client.Client {
	t.Helper()
	if cursorKey != "" {
		check(t, s.DB.Use(relay.Settings{CursorKeys: []string{cursorKey}}))
	}
	server := handler.New(graph.NewSchema(graph.Config{Resolvers: &graph.Resolver{DB: s.DB.DB, Store: &released.Store{Store: s}}}))
	server.AddTransport(transport.POST{})
	return client.New(server)
}

func TestVersion1StillOpens(t *testing.T) {
	text, err := os.ReadFile(goldenFile)
	check(t, err)
	var lists []goldenList
	check(t, json.Unmarshal(text, &lists))

	dbtest.Each(t, func(t *testing.T, server dbtest.Server) {
		address, clients := version1(t, server), map[string]*client.Client{}
		for i := range lists {
			list := &lists[i]
			if clients[list.CursorKey] == nil {
				clients[list.CursorKey] = clientOf(t, open(t, address), list.CursorKey)
			}
			if *record && len(list.Edges) == 0 {
				list.Edges = list.page(t, clients[list.CursorKey], "first: 10")
			}
			list.verify(t, clients[list.CursorKey])
		}

		edges := lists[slices.IndexFunc(lists, func(l goldenList) bool { return l.Field == "channels" })].Edges
		file, err := open(t, address).AddFile(t.Context(), edges[0].ID, "new", "https://example.com/new")
		if err != nil || file.ID != 3 {
			t.Errorf("a new file = %+v, %v; want id 3", file, err)
		}
	})
	if *record {
		text, err := json.MarshalIndent(lists, "", "  ")
		check(t, err)
		check(t, os.WriteFile(goldenFile, append(text, '\n'), 0o644))
	}
}

func (l goldenList) verify(t *testing.T, api *client.Client) {
	t.Helper()
	if diff := cmp.Diff(l.Edges, l.page(t, api, "first: 10")); diff != "" || len(l.Edges) == 0 {
		t.Errorf("%s %s (-golden +got):\n%s", l.Field, l.Order, diff)
	}
	for i, edge := range l.Edges {
		before, after := l.page(t, api, `before: "`+edge.Cursor+`"`), l.page(t, api, `after: "`+edge.Cursor+`"`)
		if !slices.Equal(before, l.Edges[:i]) || !slices.Equal(after, l.Edges[i+1:]) {
			t.Errorf("%s %s: around %q are %v and %v", l.Field, l.Order, edge.Label, before, after)
		}
		var answer struct{ Node struct{ ID, Label string } }
		check(t, api.Post(`{ node(id: "`+edge.ID+`") { `+goldenNode+` } }`, &answer))
		if answer.Node.Label != edge.Label {
			t.Errorf("the id %s names %q, want %q", edge.ID, answer.Node.Label, edge.Label)
		}
	}
}
