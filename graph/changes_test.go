package graph_test

import (
	"fmt"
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
		w.refuses(t, `{ messages(orderBy: {field: AUTHOR_NAME}) { changeToken } }`, nil, "INVALID_ARGUMENT", "through a relation")
	})
}
