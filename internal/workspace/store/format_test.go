package store_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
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

// goldenList is a connection with the cursors and ids that clients were once given for it, on every engine.
type goldenList struct {
	Field     string       `json:"field"`
	Order     string       `json:"order,omitempty"`
	CursorKey string       `json:"cursorKey,omitempty"`
	Edges     []goldenEdge `json:"edges"`
	Splits    []string     `json:"splits"` // one between each two edges, from version 2 on
}

type goldenEdge struct {
	Cursor string `json:"cursor"`
	ID     string `json:"id"`
	Label  string `json:"label"`
}

const goldenNode = `... on Node { id } ... on Message { label: text } ... on Team { label: name }
	... on User { label: name } ... on Channel { label: name } ... on File { label: name }`

// goldenToken is a change token of messages, and the copy that its client held: each text, by its id.
type goldenToken struct {
	CursorKey, Token string
	Texts            map[string]string
}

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

func readGolden(t *testing.T, path string, into any) {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	check(t, json.Unmarshal(text, into))
}

// restore loads a version's workspace into a new database, and returns the path of its files without their ending.
func restore(t *testing.T, server dbtest.Server, version int) (address, stem string) {
	t.Helper()
	address = server.Address(t)
	db, name := server.Connect(t, address), server.Name
	if version > 1 && server == dbtest.MySQL && !dbtest.IsOracleMySQL(t, db) {
		name = "mariadb"
	}
	stem = fmt.Sprintf("testdata/version%d/%s", version, name)
	dump, err := os.ReadFile(stem + ".sql")
	check(t, err)
	dbtest.RunScript(t, db, string(dump))
	return address, stem
}

func version1(t *testing.T, server dbtest.Server) string {
	t.Helper()
	address, _ := restore(t, server, 1)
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

func TestEveryVersionStillOpens(t *testing.T) {
	for _, version := range []int{1, 2} {
		t.Run(fmt.Sprint("version", version), func(t *testing.T) {
			dbtest.Each(t, func(t *testing.T, server dbtest.Server) { verifyVersion(t, server, version) })
		})
	}
}

func verifyVersion(t *testing.T, server dbtest.Server, version int) {
	address, stem := restore(t, server, version)
	var lists []goldenList
	readGolden(t, fmt.Sprintf("testdata/version%d/cursors.json", version), &lists)
	clients := map[string]*client.Client{}
	for _, list := range lists {
		if clients[list.CursorKey] == nil {
			clients[list.CursorKey] = clientOf(t, open(t, address), list.CursorKey)
		}
		list.verify(t, clients[list.CursorKey])
		if version > 1 {
			list.verifySplits(t, clients[list.CursorKey])
		}
	}

	s := open(t, address)
	firstID := func(field string) string {
		return lists[slices.IndexFunc(lists, func(l goldenList) bool { return l.Field == field })].Edges[0].ID
	}
	if file, err := s.AddFile(t.Context(), firstID("channels"), "new", "https://example.com/new"); err != nil || file.ID != 3 {
		t.Errorf("a new file = %+v, %v; want id 3", file, err)
	}
	if version > 1 {
		// The tokens must also bring a change that the release's triggers log now.
		_, err := s.EditMessage(t.Context(), firstID("messages"), "edited today")
		check(t, err)
		var tokens []goldenToken
		readGolden(t, stem+".tokens.json", &tokens)
		for _, token := range tokens {
			token.verify(t, clients[token.CursorKey])
		}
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

func (l goldenList) verifySplits(t *testing.T, api *client.Client) {
	t.Helper()
	if len(l.Splits) != len(l.Edges)-1 {
		t.Fatalf("%s %s has %d splits for %d edges", l.Field, l.Order, len(l.Splits), len(l.Edges))
	}
	for i, split := range l.Splits {
		before, after := l.page(t, api, `before: "`+split+`"`), l.page(t, api, `after: "`+split+`"`)
		if !slices.Equal(before, l.Edges[:i+1]) || !slices.Equal(after, l.Edges[i+1:]) {
			t.Errorf("%s %s: around the split after %q are %v and %v", l.Field, l.Order, l.Edges[i].Label, before, after)
		}
	}
}

// verify applies the changes since the token to its client's copy, which must then equal the list.
func (g goldenToken) verify(t *testing.T, api *client.Client) {
	t.Helper()
	var answer struct {
		Changes struct {
			RemovedIDs []string
			Upserts    []struct {
				Edge struct{ Node struct{ ID, Text string } }
			}
		}
	}
	check(t, api.Post(`{ changes: messageChanges(since: "`+g.Token+`", first: 100) { removedIds upserts { edge { node { id text } } } } }`, &answer))
	copied, list := maps.Clone(g.Texts), map[string]string{}
	for _, id := range answer.Changes.RemovedIDs {
		delete(copied, id)
	}
	for _, upsert := range answer.Changes.Upserts {
		copied[upsert.Edge.Node.ID] = upsert.Edge.Node.Text
	}
	for _, edge := range (goldenList{Field: "messages"}).page(t, api, "first: 10") {
		list[edge.ID] = edge.Label
	}
	if diff := cmp.Diff(list, copied); diff != "" {
		t.Errorf("since %s (-list +copy):\n%s", g.Token, diff)
	}
}
