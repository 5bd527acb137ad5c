package graph_test

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/graph"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// drawNested returns a query of connections within connections, some of which are below a to-one field.
func drawNested(t *rapid.T, cursor, id string) string {
	pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "choice") }
	size := func() string {
		return pick("first: 3", "first: $two", "last: 2", "first: 0", "first: 4, last: 2", "first: 2, skip: 3", "last: 2, skip: 1", "first: 2, skip: -1")
	}
	page := func(node string) string {
		rows := pick("nodes {NODE}", "edges { cursor node {NODE} }", "nodes {NODE} again: nodes {NODE}", "totalCount(upTo: 3)")
		return "{" + strings.ReplaceAll(rows, "NODE", node) + pick("", " pageInfo { hasNextPage hasPreviousPage startCursor endCursor }", " all: totalCount", " estimatedCount") + "}"
	}
	messages := func(node string) string {
		arguments := pick(size(), size()+", after: "+cursor, size()+", before: "+cursor, "first: 3, around: "+id, `first: 1, after: "damaged"`,
			size()+", orderBy: {field: REACTION_COUNT, direction: DESC}", size()+", orderBy: {field: AUTHOR_NAME}", size()+`, search: "the"`,
			size()+`, where: {authorWhere: {name: {gte: "M"}}}`, size()+`, where: {createdAt: {gt: "no time"}}`)
		return "messages(" + arguments + ")" + page(node)
	}
	message := pick("id", "text author { name }", "channel { name }", "author { team { channels("+size()+")"+page("id")+"} }", "channel { "+messages("id")+" }")
	root := pick(
		"channels("+pick("first: 1", "first: 5")+")"+page("name "+messages(message)),
		"teams(first: 3)"+page("users("+size()+")"+page(messages("id"))),
		"messages(first: 9)"+page("author { "+messages(message)+" }"),
		"channels(first: 4)"+page("messages(first: 2) { splits(into: 1) nodes { author { "+messages("id")+" } } }"))
	return "query ($two: Int = 2) { unused: teams(first: $two) @skip(if: true) { totalCount } " + root + " }"
}

func TestALevelIsWhatEachParentsResolverGives(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w := seeded(t, s)
		check(t, w.DB.Exec("UPDATE users SET team_id = NULL WHERE name < 'M'").Error)
		middle := w.page(t, `{ messages(first: 1, skip: 30) { edges { cursor node { id } } } }`, nil).Edges[0]
		fast, slow := w.handler(relaygql.Options{}), w.handler(relaygql.Options{NoFastPath: true})
		rapid.Check(t, func(t *rapid.T) {
			query := drawNested(t, `"`+middle.Cursor+`"`, `"`+middle.Node.ID+`"`)
			var got, want []string
			fastSQL := w.sql.during(func() { got = answer(t, fast, query) })
			slowSQL := w.sql.during(func() { want = answer(t, slow, query) })
			equal(t, query, got, want)
			// The fast path starts again after an error, and loads a root page's to-one field once for each alias.
			// Whether one count is taken from another depends on which runs first.
			if mayRepeat := len(want) > 1 || strings.Contains(query, "again:") || strings.Contains(query, "upTo"); !mayRepeat && len(fastSQL) > len(slowSQL) {
				t.Fatalf("%s took %d statements, and %d with no fast path", query, len(fastSQL), len(slowSQL))
			}
		})
	})
}

const twoOfEach = `{ channels { nodes { messages(first: 2) { nodes { id } } } } }`

func TestAScopeThatAsksForItsParentIsRunForEach(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	check(t, w.DB.Callback().Query().Before("gorm:query").Register("parent", func(tx *gorm.DB) {
		if tx.Statement.Table != "messages" {
			return
		}
		for at := graphql.GetFieldContext(tx.Statement.Context); at != nil; at = at.Parent {
			if channel, ok := at.Result.(**model.Channel); ok && (*channel).ID == 2 {
				tx.Where("1 = 0")
			}
		}
	}))
	want := answer(t, w.handler(relaygql.Options{NoFastPath: true}), twoOfEach)
	equal(t, "the empty pages", strings.Count(want[0], `"nodes":[]`), 1)
	fast := w.handler(relaygql.Options{})
	equal(t, "the answer that finds it out", answer(t, fast, twoOfEach), want)
	equal(t, "the next", answer(t, fast, twoOfEach), want)
}

// countingRoot has a resolver of its own for a channel's messages.
type countingRoot struct {
	*graph.Resolver
	calls *atomic.Int32
}

func (r countingRoot) Channel() graph.ChannelResolver {
	return countingChannels{r.Resolver.Channel(), r.calls}
}

type countingChannels struct {
	graph.ChannelResolver
	calls *atomic.Int32
}

func (r countingChannels) Messages(ctx context.Context, channel *model.Channel, first *int, after *string, last *int, before *string,
	skip *int, around *string, orderBy []*graph.MessageOrder, where *graph.MessageWhere,
) (*relay.Connection[*model.Message], error) {
	r.calls.Add(1)
	return r.ChannelResolver.Messages(ctx, channel, first, after, last, before, skip, around, orderBy, where)
}

func TestAResolverThatWrapsTheGeneratedOneIsRunForEachParent(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	root := countingRoot{w.Resolver, new(atomic.Int32)}
	answer(t, relaygql.NewHandler(graph.NewSchema(graph.Config{Resolvers: root}), relaygql.Options{}), twoOfEach)
	equal(t, "its calls", root.calls.Load(), 5)
}

func TestALevelReadsOnlyItsParentsKeys(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	statements := w.sql.during(func() { answer(t, w.handler(relaygql.Options{}), twoOfEach) })
	if len(statements) != 2 || strings.Contains(statements[0], "`name`") {
		t.Errorf("the statements are %q, want one for the channels' keys and one for all their messages", statements)
	}
}

func TestALoadThatFailsInATransactionReportsItsOwnCause(t *testing.T) {
	w := seeded(t, dbtest.Postgres)
	check(t, w.DB.Callback().Query().Before("gorm:query").Register("fail", func(tx *gorm.DB) {
		if tx.Statement.Table == "users" {
			tx.Where("no_such_column")
		}
	}))
	db := w.DB
	inTransaction := func(options relaygql.Options, query string) []string {
		w.DB = db.Begin()
		defer w.DB.Rollback()
		return answer(t, w.handler(options), query)
	}
	for _, query := range []string{`{ messages(first: 1) { nodes { author { name } } } }`, `{ teams(first: 1) { nodes { users { nodes { name } } } } }`} {
		equal(t, query, inTransaction(relaygql.Options{}, query), inTransaction(relaygql.Options{NoFastPath: true}, query))
	}
}
