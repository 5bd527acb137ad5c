package rules_test

import (
	"context"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"github.com/tidwall/gjson"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/livetest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// beforeRendering runs a function between an event's snapshot and its fields.
type beforeRendering func()

func (beforeRendering) ExtensionName() string                   { return "beforeRendering" }
func (beforeRendering) Validate(graphql.ExecutableSchema) error { return nil }

func (f beforeRendering) InterceptResponse(ctx context.Context, next graphql.ResponseHandler) *graphql.Response {
	f()
	return next(ctx)
}

func TestAnEventIsReadAgainIfARowThatItShowsHasJustGone(t *testing.T) {
	t.Parallel()
	w := ownWorld(t, dbtest.SQLite, mapping.Choice{Changes: []string{"*"}},
		"CREATE TABLE users (id integer PRIMARY KEY)", "CREATE TABLE channels (id integer PRIMARY KEY)",
		`CREATE TABLE members (channel_id integer NOT NULL REFERENCES channels, user_id integer NOT NULL REFERENCES users,
			level integer NOT NULL, PRIMARY KEY (channel_id, user_id))`,
		"INSERT INTO users VALUES (1), (2), (3), (4)", "INSERT INTO channels VALUES (1)", "INSERT INTO members SELECT 1, id, 0 FROM users")
	for _, table := range []string{"users", "channels", "members"} {
		must(t, relayfeed.Table{Name: table}.Install(t.Context(), w.db))
	}
	var isArmed atomic.Bool
	handler := relaygql.NewHandler(w.schema(t, ""), relaygql.Options{Extensions: []graphql.HandlerExtension{beforeRendering(func() {
		if isArmed.Swap(false) {
			w.run(t, "DELETE FROM members WHERE user_id = (SELECT max(user_id) FROM members)")
		}
	})}})
	server := httptest.NewServer(handler)
	defer server.Close()
	channel := gjson.Get(ask(t.Context(), handler, "{ channels { nodes { id } } }"), "data.channels.nodes.0").Get("id").Raw
	list := livetest.List{Field: "users", Edge: "level node { id }", ParentType: "Channel", Parent: channel}.At(server.URL, "")
	page, err := list.Page(t.Context(), livetest.PageArgs{First: 10, Token: true})
	must(t, err)

	isFirst := true
	for changes, err := range list.Watch(t.Context(), livetest.ChangeArgs{Since: page.ChangeToken, Count: true}) {
		if must(t, err); isFirst {
			isFirst = false
			isArmed.Store(true)
			w.run(t, "BEGIN; DELETE FROM members WHERE user_id = 1; UPDATE members SET level = 7; COMMIT")
			continue
		}
		if len(changes.RemovedIDs) != 2 || len(changes.Upserts) != 2 || changes.TotalCount != 2 {
			t.Fatalf("got %+v, want users 1 and 4 gone, and the others changed", changes)
		}
		contains(t, changes.Upserts[0].Edge.Fields+changes.Upserts[1].Edge.Fields, `"level":7`, page.Edges[1].ID, page.Edges[2].ID)
		break
	}
}

// An entry that has no tick yet is read again once it has one, and by then under the caller's new rights.
func TestANewMemberIsNotToldOfARowThatWentAsTheyJoined(t *testing.T) {
	t.Parallel()
	address, w := newChat(t, dbtest.Postgres)
	w.run(t, "INSERT INTO messages VALUES (1, 2, 1, 'gone'), (2, 2, 1, 'kept')")
	edgewise(t, 0, "feed", "install", "messages", "channels", "members", "--db", address)
	server := processtest.Start(t, t.TempDir(),
		"open", "--listen", "127.0.0.1:0", "--db", address, "--rules", writeRules(t, "", chatRules), "--jwt-secret", secret, "--changes", "messages").Serving(t)
	bo := clientOf(t, server, object{"sub": "2"})
	next := bo.subscribe("TEXT")

	noTicks := w.db.Begin()
	defer noTicks.Rollback()
	must(t, noTicks.Exec("LOCK edgewise_ticks_messages IN EXCLUSIVE MODE").Error)
	w.run(t, "WITH gone AS (DELETE FROM messages WHERE id = 1) INSERT INTO members VALUES (2, 2)")
	joined := next()
	contains(t, joined, `"removedIds":[]`, "kept")
	w.run(t, "INSERT INTO messages VALUES (3, 2, 1, 'later')")
	must(t, noTicks.Rollback().Error)
	contains(t, next(), `"removedIds":[]`, "later")
	contains(t, bo.ask("{ messageChanges(since: "+gjson.Get(joined, "data.messageChanges.token").Raw+") { removedIds } }"), "TOKEN_EXPIRED")
}
