package rules_test

import (
	"errors"
	"fmt"
	"iter"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/livetest"
	"github.com/edgewise-go/edgewise/relay"
)

// A stranger is a row that the caller could never read, and so must not be told has gone.

// asAnn serves a chat with feeds to user 1, who is a member of the private channel 2.
func asAnn(t *testing.T, rules string, settings relay.Settings, statements ...string) (w *world, url string) {
	address, w := newChat(t, dbtest.SQLite)
	for _, statement := range statements {
		w.run(t, statement)
	}
	edgewise(t, 0, "feed", "install", "messages", "channels", "members", "--db", address)
	w.api = describeWith(t, database.Options{Address: address, ReadOnly: true}, settings, mapping.Choice{Changes: []string{"messages"}})
	server := serveAs(object{"sub": 1}, w.schema(t, rules))
	t.Cleanup(server.Close)
	return w, server.URL
}

// subscribeTo returns a function that waits for each event after the first.
func subscribeTo(t *testing.T, list livetest.Source) (next func() (livetest.Changes, error)) {
	page, err := list.Page(t.Context(), livetest.PageArgs{First: 1, Token: true})
	must(t, err)
	pull, stop := iter.Pull2(list.Watch(t.Context(), livetest.ChangeArgs{Since: page.ChangeToken}))
	t.Cleanup(stop)
	next = func() (livetest.Changes, error) {
		changes, err, _ := pull()
		return changes, err
	}
	_, err = next()
	must(t, err)
	return next
}

// An author may read their message but not its channel. So a filter by channel cannot hold for the log's entries, and
// the caller's rights in other channels count too.
func TestAFilterByAHiddenColumnNamesNoStranger(t *testing.T) {
	t.Parallel()
	const rules = `
Channel: {read: [{where: {isPublic: {eq: true}}}, {where: {members: {some: {user: {eq: $sub}}}}}]}
Message: {read: [{through: channel}, {where: {author: {eq: $sub}}, fields: [text]}]}
`
	w, url := asAnn(t, rules, relay.Settings{})
	channels, err := livetest.Asking(url, "", "{ channel(databaseId: 1) { id } }")(t.Context())
	must(t, err)
	list := livetest.List{Field: "messages", Args: "where: {channel: {eq: " + gjson.GetBytes(channels, "channel.id").Raw + "}}", Edge: "node { id }"}.At(url, "")

	next := subscribeTo(t, list)
	w.run(t, "DELETE FROM members")
	w.run(t, "INSERT INTO messages VALUES (1, 2, 2, 'after she left'), (2, 1, 2, 'public')")
	if changes, err := next(); err != nil || len(changes.RemovedIDs) > 0 || len(changes.Upserts) != 1 {
		t.Errorf("after leaving: got %+v and %v, want only the public message", changes, err)
	}

	page, err := list.Page(t.Context(), livetest.PageArgs{First: 1, Token: true})
	must(t, err)
	w.run(t, "DELETE FROM messages WHERE id = 1")
	w.run(t, "INSERT INTO members VALUES (2, 1)")
	if changes, err := list.Changes(t.Context(), livetest.ChangeArgs{Since: page.ChangeToken}); !errors.Is(err, relay.ErrTokenExpired) {
		t.Errorf("after joining: got %+v and %v, want TOKEN_EXPIRED", changes, err)
	}
}

// The caller's rights are the same before and after, so only the window tells which rows they have held.
func TestARowThatCameAndWentWhileTheCallerWasAwayIsNotNamed(t *testing.T) {
	t.Parallel()
	for held, isRemembered := range map[int]bool{40: true, 41: false} {
		var fill []string
		for id := range held {
			fill = append(fill, fmt.Sprintf("INSERT INTO messages VALUES (%d, 1, 2, 'public')", id+1))
		}
		w, url := asAnn(t, chatRules, relay.Settings{MaxPageSize: 2, DefaultPageSize: 2}, fill...)
		next := subscribeTo(t, livetest.List{Field: "messages", Edge: "node { id }"}.At(url, ""))
		w.run(t, `BEGIN; DELETE FROM members; INSERT INTO messages VALUES (99, 2, 2, 'brief'); DELETE FROM messages WHERE id = 99;
			INSERT INTO members VALUES (2, 1); UPDATE messages SET text = 'edited' WHERE id = 1; COMMIT`)
		changes, err := next()
		if len(changes.RemovedIDs) > 0 || isRemembered != (len(changes.Upserts) == 1) || isRemembered == errors.Is(err, relay.ErrTokenExpired) {
			t.Errorf("with %d rows: got %+v and %v", held, changes, err)
		}
	}
}
