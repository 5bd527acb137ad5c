package open_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

func (s *shop) installFeeds(tables ...string) {
	s.t.Helper()
	if status, _, said := edgewise(s.t, append([]string{"feed", "install", "--db", s.address}, tables...)...); status != 0 {
		s.t.Fatal(said)
	}
}

func TestOneUsersOrdersAreLive(t *testing.T) {
	eachShop(t, func(t *testing.T, s *shop) {
		s.installFeeds("orders")
		api := s.open("--changes", "orders")
		page := gjson.Get(api.ask("{ users { nodes { id orders { changeToken nodes { id } } } } }"), "data.users.nodes")
		changes := func(idPath string) string {
			return fmt.Sprintf(`{ userOrdersChanges(id: %q, since: %q) { totalCount upserts { edge { node { note } } } } }`, page.Get(idPath), page.Get("0.orders.changeToken"))
		}
		await := api.subscribe("subscription " + changes("0.id"))
		s.run("INSERT INTO orders VALUES (4, 2, 'of Bo'), (5, 1, 'of Ann')")
		contains(t, await(`"note"`), `"upserts":[{"edge":{"node":{"note":"of Ann"}}}]`)
		api.answers(changes("0.id"), `{"totalCount":3,"upserts":[{"edge":{"node":{"note":"of Ann"}}}]}`)

		api.answers(changes("0.orders.nodes.0.id"), "INVALID_ARGUMENT", "Order")
		api.answers(changes("1.id"), "TOKEN_EXPIRED")
		s.run("DELETE FROM orders WHERE user_id = 2", "DELETE FROM users WHERE id = 2")
		api.answers(changes("1.id"), "NOT_FOUND", "id: there is no such User")
	})
}

func TestAHiddenParentIsAsAnAbsentOne(t *testing.T) {
	t.Parallel()
	s := newShop(t, dbtest.SQLite)
	s.installFeeds("users", "orders")
	s.write("rules.yml", "User: {read: {anonymous: true, where: {age: {isNull: false}}}}\nOrder: {read: {anonymous: true}}\n")
	api := s.open("--changes", "orders", "--rules", "rules.yml")
	ann := gjson.Get(api.ask("{ user(databaseId: 1) { id orders { changeToken } } }"), "data.user")
	changes := fmt.Sprintf(`{ userOrdersChanges(id: %q, since: %q) { totalCount } }`, ann.Get("id"), ann.Get("orders.changeToken"))
	await := api.subscribe("subscription " + changes)
	contains(t, await("data"), `"totalCount":2`)

	s.run("UPDATE users SET age = NULL")
	contains(t, await(`"totalCount":0`), "userOrdersChanges")
	whenHidden := api.ask(changes)
	contains(t, whenHidden, "NOT_FOUND")
	s.run("DELETE FROM orders", "DELETE FROM users")
	api.answers(changes, whenHidden)
}

func TestAPlaylistOfChinookIsLive(t *testing.T) {
	t.Parallel()
	original, err := os.ReadFile(os.Getenv("EDGEWISE_TEST_CHINOOK"))
	if err != nil {
		dbtest.Missing(t, "EDGEWISE_TEST_CHINOOK does not name the Chinook database for SQLite")
	}
	s := &shop{t: t, dir: t.TempDir()}
	s.address = s.path("chinook.sqlite")
	s.write("chinook.sqlite", string(original))
	s.db = dbtest.SQLite.Connect(t, s.address)
	s.installFeeds("Track", "PlaylistTrack", "Album")
	api := s.open("--changes", "Track", "--no-fast-path")

	const node = "node { name album { title } }"
	playlist := gjson.Get(api.ask("{ playlist(playlistId: 18) { id tracks { changeToken edges { "+node+" } } } }"), "data.playlist")
	await := api.subscribe(fmt.Sprintf(`subscription { playlistTracksChanges(id: %q, since: %q) { totalCount removedIds upserts { edge { %s } } } }`,
		playlist.Get("id"), playlist.Get("tracks.changeToken"), node))
	contains(t, await("data"), `{"totalCount":1,"removedIds":[],"upserts":[]}`)

	s.run("INSERT INTO PlaylistTrack VALUES (18, 2), (9, 3)")
	contains(t, await(`"name"`), `"totalCount":2`, `"upserts":[{"edge":{"node":{"name":"Balls to the Wall","album":{"title":"Balls to the Wall"}}}}]`)
	s.run("UPDATE Album SET Title = 'Renamed' WHERE AlbumId = 2")
	contains(t, await(`"name"`), `"upserts":[{"edge":{"node":{"name":"Balls to the Wall","album":{"title":"Renamed"}}}}]`)
	s.run("DELETE FROM PlaylistTrack WHERE PlaylistId = 18 AND TrackId = 2")
	contains(t, await(`"removedIds":["`), `"totalCount":1`, `"upserts":[]`)
}
