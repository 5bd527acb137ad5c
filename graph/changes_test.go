package graph_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

func TestATokenIsTakenBeforeTheRowsWhereverItIsSelected(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	const query = `{ channels(first: 3) { nodes { messages(first: 1) { nodes { id } ... on MessageConnection { changeToken } } } } }`
	fast := answer(t, w.handler(relaygql.Options{}), query)
	equal(t, "the slow way", answer(t, w.handler(relaygql.Options{NoFastPath: true}), query), fast)
	equal(t, "errors", w.ask(t, query, nil, new(map[string]any)), nil)
}

func TestAChannelsChanges(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w := seeded(t, s)
		type channel struct {
			ID       string
			Messages struct{ ChangeToken string }
		}
		first := get[struct{ Channels struct{ Nodes []channel } }](t, w, `{ channels(first: 2) { nodes { id messages { changeToken } } } }`, nil).Channels.Nodes[0]
		var inChannel int64
		check(t, w.DB.Exec("UPDATE messages SET reaction_count = 99").Error)
		check(t, w.DB.Table("messages").Where("channel_id = (SELECT id FROM channels ORDER BY created_at, id LIMIT 1)").Count(&inChannel).Error)

		query := fmt.Sprintf(`{ messageChanges(since: %q, first: 1000, where: {channel: {eq: %q}}) { upserts { edge { node { author { name } } } } } }`, first.Messages.ChangeToken, first.ID)
		var got struct{ MessageChanges struct{ Upserts []any } }
		statements := w.sql.during(func() { equal(t, "errors", w.ask(t, query, nil, &got), nil) })
		equal(t, "upserts", len(got.MessageChanges.Upserts), int(inChannel))
		equal(t, "statements for the entries, the rows and their authors", len(statements), 3)

		w.refuses(t, fmt.Sprintf(`{ messageChanges(since: %q) { token } }`, first.Messages.ChangeToken), nil, "TOKEN_EXPIRED", "another list")
	})
}

func TestUpsertsAreTheSameOnTheFastPath(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	since := get[struct{ Messages struct{ ChangeToken string } }](t, w, `{ messages { changeToken } }`, nil).Messages.ChangeToken
	check(t, w.DB.Exec("UPDATE messages SET text = '<\"\n' || hex(zeroblob(id * 20))").Error)
	hideChannelTwo(t, w)
	fast, slow := w.handler(relaygql.Options{}), w.handler(relaygql.Options{NoFastPath: true})
	for selection, isDirect := range map[string]bool{
		`__typename previousCursor edge { cursor node { id text editedAt author { name team { id } } } }`: true,
		`a: edge { node { author { id } } } b: edge @include(if: true) { __typename cursor }`:             true,
		`edge { node { author { name messages { totalCount } } } }`:                                       false, // gqlgen has to run a field
		`edge { node { channel { name } } }`:                                                              true,  // until it meets the missing channel
	} {
		query := fmt.Sprintf(`{ messageChanges(since: %q, first: 100) { upserts { %s } } }`, since, selection)
		var got, want []string
		fastSQL := w.sql.during(func() { got = answer(t, fast, query) })
		slowSQL := w.sql.during(func() { want = answer(t, slow, query) })
		equal(t, query, got, want)
		equal(t, "whether only some columns are read for "+selection, !slices.Contains(slowSQL, fastSQL[2]), isDirect)
	}
}

func TestChangesCostTheirRowsThoughOnlyACountIsSelected(t *testing.T) {
	handler := seeded(t, dbtest.SQLite).handler(relaygql.Options{Limits: relaygql.Limits{MaxNodes: 10}})
	for field, isRefused := range map[string]bool{`messages(first: 11)`: false, `messageChanges(since: "", first: 11)`: true} {
		got := string(post(t, handler, "{ "+field+" { totalCount } }", "application/json"))
		equal(t, got, strings.Contains(got, "could return 11 nodes"), isRefused)
	}
}
