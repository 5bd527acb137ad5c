package open_test

import (
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// refuses runs open, which must fail with one line that has these parts.
func refuses(t *testing.T, args []string, parts ...string) string {
	t.Helper()
	status, _, said := edgewise(t, append([]string{"open", "--listen", "127.0.0.1:0"}, args...)...)
	if status == 0 || strings.Count(said, "\n") != 1 {
		t.Errorf("%v ended with status %d, and said:\n%s", args, status, said)
	}
	contains(t, said, parts...)
	return said
}

func TestAMistakeGetsOneLineWithItsRemedy(t *testing.T) {
	t.Parallel()
	s, empty, keyless := newShop(t, dbtest.SQLite), dbtest.SQLite.Address(t), newShop(t, dbtest.SQLite)
	keyless.run("DROP TABLE users; DROP TABLE orders; DROP TABLE coupons; CREATE TABLE visits (at text); CREATE VIEW days AS SELECT at FROM visits")
	lock := s.path("api.lock")
	s.schema("--lock", lock)
	s.write("comma.lock", "{\n\"version\": 1,\n}")
	s.write("edgewise.json", `{"version": 1, "flags": {}}`)
	s.write("notes.txt", "This is no database, however long it may go on.")
	locked, database := s.read("api.lock"), must(os.ReadFile(s.address))

	for _, c := range [][2][]string{
		{{"--db", s.path("typo.db")}, {"typo.db does not exist; check the path"}},
		{{"--db", s.path("notes.txt")}, {"is not a SQLite database", "check the path"}},
		{{"--db", "oracle://db/shop"}, {"oracle:// is not a supported database; give"}},
		{{"--db", empty}, {"has no tables", "run its migrations"}},
		{{"--db", keyless.address}, {"no table can be served: days: it is a view; name a unique key, as in --key days=at (and 1 more)"}},
		{{"--db", s.address, "--exclude", "*"}, {"the flags leave them all out; check"}},
		{{"--db", s.address, "--tables", "usres"}, {`--tables "usres" matches no table; the tables are coupons, orders, users`}},
		{{"--db", s.address, "--tabels", "users"}, {`did you mean "--tables"`, `run "edgewise open --help"`}},
		{{"--db", s.address, "--update"}, {"name one with --lock"}},
		{{"--db", s.address, "--lock", s.path("comma.lock")}, {"comma.lock: line 2: JSON has no comma after the last entry"}},
		{{"--db", s.address, "--lock", s.path("edgewise.json")}, {"it is not a lock file; name one"}},
		{{"--db", s.address, "--lock", s.dir}, {"is a directory; name a lock file"}},
		{{"--db", s.address, "--lock", s.address}, {"is the database; name"}},
		{{"--db", s.address, "--lock", s.path("no/api.lock")}, {"cannot be written: no such file or directory; name a file in a folder"}},
		{{"--db", keyless.address, "--lock", lock}, {"has none of the tables in", "check --db and --lock"}},
		{{"--db", s.address, "--lock", lock, "--exclude", "users.email"}, {`--exclude "users.email" is not among the flags in`, "edit that file"}},
		{{"--db", s.address, "--lock", lock, "--exclude", "users.email", "--update"}, {"users.email is in --exclude and in", "take it out of that file"}},
		{{"--db", s.address, "--schema-out", s.address}, {"holds something other than a schema"}},
		{{"--db", s.address, "--schema-out", lock}, {"holds something other than a schema"}},
	} {
		refuses(t, c[0], c[1]...)
	}
	if made := must(os.ReadDir(s.dir)); len(made) != 4 || s.read("api.lock") != locked || string(must(os.ReadFile(s.address))) != string(database) {
		t.Errorf("a file has been made or changed: %v", made)
	}

	_, _, said := edgewise(t, "serve", "--listen", "127.0.0.1:0", "--db", s.address)
	contains(t, said, "run `edgewise open` to serve this one")
}

func TestAWrongLoginGetsOneLineAndNoPassword(t *testing.T) {
	t.Parallel()
	for _, on := range []dbtest.Server{dbtest.Postgres, dbtest.MySQL} {
		t.Run(on.Name, func(t *testing.T) {
			link := dbtest.NewLink(t, on.Address(t))
			address := must(url.Parse(link.Address))
			address.User = url.UserPassword(address.User.Username(), "mistyped")
			lacks(t, refuses(t, []string{"--db", address.String()}, "check the user, the password"), "mistyped")
			link.Cut()
			lacks(t, refuses(t, []string{"--db", address.String()}, "that the server is running"), "mistyped")
		})
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
