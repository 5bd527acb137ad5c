package graph_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/99designs/gqlgen/client"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

func TestStatementsFollowTheShapeOfTheQuery(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w := seeded(t, s)
		all := w.page(t, `{ messages(first: 60) { edges { cursor node { id author { id } } } } }`, nil).Edges
		vars := variables{
			"after": all[30].Cursor,
			"ids":   append(mapped(all, func(e edge) string { return e.Node.ID }), mapped(all, func(e edge) string { return e.Node.Author.ID })...),
		}
		for _, options := range []relaygql.Options{{}, {NoFastPath: true}} {
			w.Client = client.New(w.handler(options))
			for query, want := range map[string]int{
				`{ messages { __typename } }`: 0,
				`{ messages { totalCount } }`: 1,
				`{ messages { edges { cursor } nodes { id } pageInfo { hasNextPage hasPreviousPage } } }`:                  1,
				`query ($after: String) { messages(after: $after) { pageInfo { hasNextPage hasPreviousPage } } }`:          1,
				`{ messages(first: 60) { nodes { author { team { name } } channel { name } } } }`:                          4,
				`{ channels { nodes { messages(first: 2) { totalCount nodes { author { name } } } } } }`:                   4,
				`{ channels { nodes { messages { pageInfo { endCursor } } } } }`:                                           2,
				`{ channels { nodes { a: messages(first: 1) { nodes { id } } b: messages(first: 2) { nodes { id } } } } }`: 3,
				`{ channels { x: edges { node { ...M } } y: edges { node { ...M } } } }
					fragment M on Channel { messages(first: 2) { nodes { id } totalCount @skip(if: true) } }`: 2,
				`query ($after: String) { users { nodes { messages(after: $after) { nodes { id } pageInfo { hasPreviousPage } } } } }`:          3,
				`{ teams { nodes { channels { nodes { messages(first: 3) { nodes { author { messages(last: 2) { nodes { id } } } } } } } } } }`: 5,
				`query ($ids: [ID!]!) { nodes(ids: $ids) { ... on Message { channel { name } } } }`:                                             3,
				`{ activity(first: 68) { nodes { ... on Message { author { name } } ... on File { channel { name } } } } }`:                     4,
			} {
				statements := w.sql.during(func() { get[any](t, w, query, vars) })
				if len(statements) != want {
					t.Errorf("%+v: %s ran %d statements, want %d:\n%s", options.NoFastPath, query, len(statements), want, strings.Join(statements, "\n"))
				}
				if counts := strings.Contains(strings.Join(statements, ""), "COUNT("); counts != strings.Contains(query, "{ totalCount") {
					t.Errorf("%s: counting is %v", query, counts)
				}
			}
		}
	})
}

func TestNestedPagesAreTheRootsPages(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w := seeded(t, s)
		w.chat(t) // a channel with no messages
		const page = `(last: 3, skip: 1, orderBy: {field: EDITED_AT, direction: DESC} %s) {
			edges { cursor node { id author { name } } } pageInfo { hasNextPage hasPreviousPage } totalCount }`
		channels := w.page(t, "{ channels { nodes { id messages"+fmt.Sprintf(page, "")+" } } }", nil).Nodes
		equal(t, "channels", len(channels), 6)
		for _, channel := range channels {
			where := fmt.Sprintf("where: {channel: {eq: %q}}", channel.ID)
			equal(t, "a channel's page", *channel.Messages, w.page(t, "{ messages"+fmt.Sprintf(page, where)+" }", nil))
		}
	})
}

func TestAPostedEdgeHasTheListsCursor(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w := open(t, s)
		user, channel := w.chat(t)
		type payload struct {
			ByTime, ByEdit edge
			Message        node
		}
		posted := get[struct{ PostMessage payload }](t, w, `mutation ($channel: ID!, $user: ID!) {
			postMessage(input: {channel: $channel, author: $user, text: "hi", createdAt: "2024-05-01T12:00:00.123456789+02:00"}) {
				byTime: edge { cursor node { id createdAt } }
				byEdit: edge(orderBy: {field: EDITED_AT, direction: DESC}) { cursor }
				message { createdAt channel { messages { edges { cursor node { id createdAt } } } } }
			}
		}`, variables{"channel": channel, "user": user}).PostMessage
		equal(t, "the channel's page", posted.Message.Channel.Messages.Edges, []edge{posted.ByTime})
		equal(t, "the time as stored", posted.Message.CreatedAt, posted.ByTime.Node.CreatedAt)
		equal(t, "in another order", w.page(t, `{ messages(orderBy: {field: EDITED_AT, direction: DESC}) { edges { cursor } } }`, nil).Edges,
			[]edge{posted.ByEdit})
	})
}

func TestConcurrentReactionsAllCount(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w := open(t, s)
		id := letters(t, w, "A")['A'].Node.ID
		var wg sync.WaitGroup
		for range 16 {
			wg.Go(func() {
				err := w.Post(`mutation ($id: ID!) { reactToMessage(input: {id: $id}) { message { channel { messages { nodes { id } } } } } }`,
					new(map[string]any), client.Var("id", id))
				if err != nil {
					t.Error(err)
				}
			})
		}
		wg.Wait()
		equal(t, "reactions", w.page(t, messages, nil).Edges[0].Node.ReactionCount, 16)
	})
}

// walk pages a root field forward and backward, and returns its nodes.
func (w *workspace) walk(t *testing.T, field, args, selection string, size int) []node {
	var walks [2][]node
	for way, names := range [][2]string{{"first", "after"}, {"last", "before"}} {
		query := fmt.Sprintf(`query ($at: String) { %s(%s: %d, %s: $at %s) { nodes { %s } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }`,
			field, names[0], size, names[1], args, selection)
		var at *string
		for more := true; more; {
			page := w.page(t, query, variables{"at": at})
			if way == 0 {
				walks[0], more, at = append(walks[0], page.Nodes...), page.PageInfo.HasNextPage, page.PageInfo.EndCursor
			} else {
				walks[1], more, at = append(page.Nodes, walks[1]...), page.PageInfo.HasPreviousPage, page.PageInfo.StartCursor
			}
		}
	}
	equal(t, "backward against forward", walks[1], walks[0])
	return walks[0]
}

func wantMerge(t *testing.T, got []node, parts ...[]node) {
	t.Helper()
	if !slices.IsSortedFunc(got, func(a, b node) int { return a.CreatedAt.Compare(b.CreatedAt) }) {
		t.Errorf("out of order: %v", got)
	}
	ids := func(nodes []node) []string {
		return slices.Sorted(slices.Values(mapped(nodes, func(n node) string { return n.ID })))
	}
	equal(t, "rows", ids(got), ids(slices.Concat(parts...)))
}

func TestActivityAndFiles(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w := seeded(t, s)
		const fields = "id createdAt channel { id }"
		const either = "... on Message { " + fields + " } ... on File { " + fields + " }"
		all, files := w.walk(t, "messages", "", fields, 25), w.walk(t, "files", "", fields, 3)
		equal(t, "files", len(files), 8)
		wantMerge(t, w.walk(t, "activity", "", either, 7), all, files)

		channel := files[0].Channel.ID
		newestFirst := w.walk(t, "activity", fmt.Sprintf("direction: DESC, channel: %q", channel), either, 2)
		slices.Reverse(newestFirst)
		wantMerge(t, newestFirst, slices.DeleteFunc(append(all, files...), func(n node) bool { return n.Channel.ID != channel }))
		w.refuses(t, `{ activity(channel: "nope") { totalCount } }`, nil, "INVALID_ARGUMENT", `channel: id: "nope" is not an id`)
	})
}

func TestTheDirectorySpansShards(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w, org := seeded(t, s), open(t, dbtest.SQLite)
		check(t, org.Store.SeedOrg(t.Context()))
		w.Shards["org"], w.Shards["empty"] = org.DB, openStore(t, dbtest.SQLite, logger.Discard).DB.DB
		const fields = "id name createdAt"
		outsiders := org.walk(t, "users", "", fields, 100)
		wantMerge(t, w.walk(t, "directory", "", fields, 5), w.walk(t, "users", "", fields, 100), outsiders)
		equal(t, "a shard's user by id", get[struct{ Node node }](t, w, `query ($id: ID!) { node(id: $id) { ... on User { `+fields+` team { id } } } }`,
			variables{"id": outsiders[0].ID}).Node, outsiders[0])

		w.Shards["org"] = dbtest.SQLite.Open(t)
		lost, err := w.Shards["org"].DB()
		check(t, err)
		check(t, lost.Close())
		w.refuses(t, `{ directory { nodes { id } pageInfo { endCursor } } }`, nil, "UNAVAILABLE", "org")
	})
}
