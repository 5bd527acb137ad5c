package api_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/go-cmp/cmp"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/graph"
	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/api"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/serve"
)

const ndjson = "application/x-ndjson"

var small = store.SeedOptions{Users: 40, Channels: 16, Messages: 150, Files: 20}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// seeded fills the workspace at an address if it is empty, and returns the address.
func seeded(t testing.TB, address string, size store.SeedOptions) string {
	t.Helper()
	s, err := store.Open(t.Context(), database.Options{Address: address, Create: true})
	check(t, err)
	empty, err := s.Empty(t.Context())
	check(t, err)
	if empty {
		check(t, s.Seed(t.Context(), size))
	}
	check(t, s.Close())
	return address
}

// start serves both APIs on a free port, and returns the server's URL. The server's handle is shown to prepare.
func start(t testing.TB, config serve.Config, prepare ...func(*gorm.DB)) string {
	t.Helper()
	config.Listen, config.Log = "127.0.0.1:0", io.Discard
	server, err := serve.Start(t.Context(), serve.App{
		API: api.New,
		Schema: func(db *gorm.DB) graphql.ExecutableSchema {
			for _, do := range prepare {
				do(db)
			}
			return graph.NewSchema(graph.Config{Resolvers: &graph.Resolver{DB: db}})
		},
	}, config)
	check(t, err)
	t.Cleanup(func() {
		http.DefaultClient.CloseIdleConnections()
		check(t, server.Close())
	})
	return server.URL()
}

type reply struct {
	request *http.Request
	status  int
	header  http.Header
	body    []byte
}

func send(t testing.TB, method, url, accept, body string) reply {
	t.Helper()
	r, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	check(t, err)
	r.Header.Set("Accept", accept)
	r.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(r)
	check(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	check(t, err)
	return reply{r, response.StatusCode, response.Header, text}
}

type row = map[string]any

type edge struct {
	Cursor string
	Node   row
}

type page struct {
	Data     []row
	Metadata struct {
		Next string `json:"next_cursor"`
	} `json:"response_metadata"`
}

func getPage(t testing.TB, url string) (p page) {
	t.Helper()
	answer := send(t, "GET", url, "application/json", "")
	same(t, string(answer.body), answer.status, http.StatusOK)
	check(t, json.Unmarshal(answer.body, &p))
	return p
}

func getStream(t testing.TB, url string) (edges []edge) {
	t.Helper()
	answer := send(t, "GET", url, ndjson, "")
	lines, isWhole := bytes.CutSuffix(answer.body, []byte(`{"done":true}`+"\n"))
	if !isWhole {
		t.Fatalf("the stream of %s ends with %s", url, lines[max(len(lines)-300, 0):])
	}
	for line := range bytes.Lines(lines) {
		var e edge
		check(t, json.Unmarshal(line, &e))
		edges = append(edges, e)
	}
	return edges
}

// graphQL returns a connection's edges, with each to-one field reduced to its id.
func graphQL(t testing.TB, server, connection, arguments, fields string) []edge {
	t.Helper()
	body, err := json.Marshal(row{"query": fmt.Sprintf("{ list: %s(%s) { edges { cursor node { %s } } } }", connection, arguments, fields)})
	check(t, err)
	answer := send(t, "POST", server+"/query", "application/json", string(body))
	var result struct {
		Data   struct{ List struct{ Edges []edge } }
		Errors []any
	}
	check(t, json.Unmarshal(answer.body, &result))
	same(t, "errors", result.Errors, nil)
	for _, e := range result.Data.List.Edges {
		for name, value := range e.Node {
			if child, ok := value.(row); ok {
				e.Node[name] = child["id"]
			}
		}
	}
	return result.Data.List.Edges
}

func TestRowsAndCursorsAreGraphQLs(t *testing.T) {
	fields := map[string]string{
		"teams":    "id name createdAt",
		"users":    "id name title createdAt team { id }",
		"channels": "id name createdAt team { id }",
		"messages": "id text reactionCount createdAt updatedAt editedAt author { id } channel { id }",
		"files":    "id name url createdAt channel { id }",
	}
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := seeded(t, s.Address(t), small)
		for _, keys := range [][]string{nil, {"sixteen bytes or more"}} {
			server := start(t, serve.Config{DB: address, CursorKeys: keys})
			messages, team := getStream(t, server+"/api/messages"), getPage(t, server+"/api/channels").Data[0]["team"]
			channel, author := messages[75].Node["channel"], messages[75].Node["author"]
			since, until := messages[20].Node["createdAt"], messages[90].Node["createdAt"]
			for _, c := range []struct{ list, query, arguments string }{
				{"teams", "", ""},
				{"teams", "order_by=-name", "orderBy: {field: NAME, direction: DESC}"},
				{"users", "order_by=title:nulls_first", "orderBy: {field: TITLE, nulls: FIRST}"},
				{"users", fmt.Sprint("team=", team), fmt.Sprintf("where: {team: {eq: %q}}", team)},
				{"channels", fmt.Sprint("team=", team), fmt.Sprintf("where: {team: {eq: %q}}", team)},
				{"files", "", ""},
				{"messages", "", ""},
				{"messages", "search=the+-lunch&order_by=-relevance", `search: "the -lunch", orderBy: {field: RELEVANCE, direction: DESC}`},
				{"messages", "order_by=-edited_at", "orderBy: {field: EDITED_AT, direction: DESC}"},
				{"messages", "order_by=-reaction_count,created_at", "orderBy: [{field: REACTION_COUNT, direction: DESC}, {field: CREATED_AT}]"},
				{"messages", fmt.Sprint("channel=", channel), fmt.Sprintf("where: {channel: {eq: %q}}", channel)},
				{"messages", fmt.Sprint("author=", author), fmt.Sprintf("where: {author: {eq: %q}}", author)},
				{"messages", fmt.Sprint("since=", since, "&until=", until), fmt.Sprintf("where: {createdAt: {gte: %q, lt: %q}}", since, until)},
			} {
				url := server + "/api/" + c.list + "?" + c.query
				want := graphQL(t, server, c.list, "first: 1000, "+c.arguments, fields[c.list])
				if len(want) < 2 {
					t.Fatalf("%s has too few rows to compare", url)
				}
				same(t, url, getStream(t, url), want)

				// Each API goes on from the other's cursor.
				same(t, url, getPage(t, url+"&limit=1&cursor="+want[0].Cursor).Data, []row{want[1].Node})
				after := fmt.Sprintf("first: 1, after: %q, %s", getPage(t, url+"&limit=1").Metadata.Next, c.arguments)
				same(t, url, graphQL(t, server, c.list, after, fields[c.list]), want[1:2])
			}

			file := getPage(t, server+"/api/files").Data[0]
			same(t, "a channel's files", getStream(t, fmt.Sprint(server, "/api/files?channel=", file["channel"]))[0].Node, file)
		}
	})
}
