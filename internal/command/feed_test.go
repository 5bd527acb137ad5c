package command_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/command"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
	"github.com/edgewise-go/edgewise/relay/relayrules"
)

// feedCommand runs `edgewise feed`, and returns all that it prints.
func feedCommand(t *testing.T, address string) func(status int, args string) string {
	return func(status int, args string) string {
		t.Helper()
		var out strings.Builder
		if got := command.Program().Run(t.Context(), append(strings.Fields("feed "+args), "--db", address), cli.Streams{Out: &out, Err: &out}); got != status {
			t.Fatalf("feed %s: the exit status is %d:\n%s", args, got, &out)
		}
		return out.String()
	}
}

func TestFeedAndDoctor(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		address := on.Address(t)
		db := on.Connect(t, address)
		feed := feedCommand(t, address)
		runSQL(t, db, "CREATE TABLE notes (id INTEGER PRIMARY KEY, tenant INTEGER NOT NULL)", "CREATE INDEX by_tenant ON notes (tenant, id)")

		before, _ := os.ReadFile(address)
		contains(t, feed(0, "sql notes --columns tenant"), "CREATE TRIGGER", "tenant")
		if after, _ := os.ReadFile(address); !bytes.Equal(before, after) || db.Migrator().HasTable("edgewise_log_notes") {
			t.Error("printing the SQL has changed the database")
		}
		contains(t, feed(1, "reset notes"), "has no feed")
		contains(t, feed(1, "install nots"), "no such table")
		contains(t, feed(2, "instal notes"), "install")

		installed := feed(0, "install notes --columns tenant")
		if contains(t, installed, "Installed"); on != dbtest.Postgres && !strings.HasPrefix(installed, "Warning: while \"notes\" has a feed") {
			t.Errorf("no warning comes first:\n%s", installed)
		}
		contains(t, feed(0, "install notes"), "in place, and sound")
		contains(t, feed(0, "reset notes"), "has expired")
		out, _ := doctor(t, 0, address)
		if contains(t, out, "notes has all its triggers"); strings.Contains(out, "edgewise_") {
			t.Errorf("the feed's own tables are taken for the user's:\n%s", out)
		}
		if mode := ""; on == dbtest.SQLite && (db.Raw("PRAGMA journal_mode").Scan(&mode).Error != nil || mode != "delete") {
			t.Errorf("the file's journal mode has become %q", mode)
		}

		runSQL(t, db, map[string]string{
			"sqlite": "CREATE UNIQUE INDEX one ON notes (tenant)", "postgres": "ALTER TABLE notes DISABLE TRIGGER USER", "mysql": "DROP TABLE edgewise_guard_notes",
		}[on.Name])
		out, diagnostic := doctor(t, 1, address)
		contains(t, out, "is missing, off or out of date", "`edgewise feed install` mends it")
		contains(t, diagnostic, "could miss changes")
		feed(0, "install notes")
		doctor(t, 0, address)

		if on == dbtest.Postgres {
			runSQL(t, db, "CREATE PUBLICATION everything FOR ALL TABLES")
			out, _ = doctor(t, 0, address)
			contains(t, out, "Warning: ", "the publication everything")
			contains(t, feed(0, "install notes"), "Warning: ", "the publication everything")
		}

		contains(t, feed(0, "remove notes"), "now has no feed")
		if tables, err := db.Migrator().GetTables(); err != nil || len(tables) != 1 {
			t.Errorf("the tables are %v (%v)", tables, err)
		}
	})
}

func wantFeeds(t *testing.T, db *gorm.DB, want string) {
	t.Helper()
	tables, err := relayfeed.Tables(t.Context(), db)
	var names []string
	for _, table := range tables {
		names, err = append(names, strings.TrimPrefix(table.Name, "public.")), errors.Join(err, table.Check(t.Context(), db))
	}
	if slices.Sort(names); err != nil || strings.Join(names, " ") != want {
		t.Errorf("the feeds are %v (%v), want %s", names, err, want)
	}
}

func TestFeedsOfViewsAndPatterns(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		address := on.Address(t)
		db, feed := on.Connect(t, address), feedCommand(t, address)
		runSQL(t, db, "CREATE TABLE notes (id INTEGER PRIMARY KEY, tenant INTEGER)", "CREATE TABLE tags (id INTEGER PRIMARY KEY)",
			"CREATE TABLE note_tags (note INTEGER, tag INTEGER, FOREIGN KEY (tag) REFERENCES tags (id))",
			"CREATE VIEW tagged AS SELECT id, tag FROM notes JOIN note_tags ON note = id", "CREATE VIEW timely AS SELECT CURRENT_DATE AS today FROM tags",
			map[string]string{
				"sqlite": "CREATE VIRTUAL TABLE odd USING rtree (id, a, b)", "postgres": "CREATE UNLOGGED TABLE odd (id integer PRIMARY KEY)",
				"mysql": "CREATE TABLE odd (id integer PRIMARY KEY) ENGINE = MyISAM",
			}[on.Name])
		contains(t, feed(1, "install nothing*"), "matches no table")
		contains(t, feed(1, "install * --columns tenat"), "none of these tables")
		contains(t, feed(1, "install timely"), "reads the clock")
		contains(t, feed(0, "reset *"), "no such feed")

		feed(0, "install tagged")
		wantFeeds(t, db, "note_tags notes")
		contains(t, feed(0, "remove note*"), "now have no feeds")
		contains(t, feed(0, "sql *"), "edgewise_log_tags", "edgewise_log_note_tags")
		wantFeeds(t, db, "")

		out := feed(0, "install * --columns tenant")
		contains(t, out, "Installed the feeds of note_tags, notes, tags.", "Passed over odd: ", "Passed over timely: ")
		if on != dbtest.Postgres && strings.Count(out, "has a feed") != 1 {
			t.Errorf("the warning is not given once:\n%s", out)
		}
		wantFeeds(t, db, "note_tags notes tags")
		runSQL(t, db, "SELECT tenant FROM edgewise_log_notes")
		contains(t, feed(0, "install *"), "are in place, and sound")
		contains(t, feed(0, "reset *"), "has expired")
		contains(t, feed(1, "install * --grant nobody_at_all"), map[string]string{"sqlite": "no roles", "postgres": "no role", "mysql": "3 tables have failed"}[on.Name])

		if on != dbtest.SQLite {
			role, asRole := on.NewRole(t, address)
			feed(0, "install * --grant "+role)
			server := on.Connect(t, asRole)
			runSQL(t, server, "UPDATE edgewise_log_tags SET relay_tick = 1 WHERE id = 0", "DELETE FROM edgewise_ticks_tags WHERE relay_tick = 9")
			if server.Exec("INSERT INTO edgewise_log_tags (id) VALUES (1)").Error == nil || server.Exec("SELECT * FROM tags").Error == nil {
				t.Error("the role has more rights than it needs")
			}
		}
		feed(0, "remove *")
		wantFeeds(t, db, "")
	})
}

func TestFeedsOnSupabase(t *testing.T) {
	t.Parallel()
	address := dbtest.Postgres.Address(t)
	db, feed := dbtest.Postgres.Connect(t, address), feedCommand(t, address)
	owner, asOwner := dbtest.Postgres.NewRole(t, address)
	project := dbtest.NewSupabase(t, address, `CREATE TABLE auth.users (id uuid PRIMARY KEY); GRANT CREATE ON SCHEMA public TO `+owner+`; SET LOCAL ROLE `+owner+`;
		ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON TABLES TO :anon, :authenticated, :service_role;
		ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON FUNCTIONS TO :anon, :authenticated, :service_role;
		CREATE TABLE notes (id integer PRIMARY KEY, author uuid); CREATE TABLE tags (id integer PRIMARY KEY);
		ALTER TABLE notes ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; RESET ROLE;
		CREATE POLICY blind ON notes FOR INSERT TO :authenticated WITH CHECK (true);
		CREATE VIEW people AS TABLE auth.users`)

	out := feedCommand(t, asOwner)(0, "install * --grant "+project.Authenticator)
	if contains(t, out, "Passed over auth.users: it is in a platform's own schema", "Warning, for notes, tags: "); strings.Count(out, "Warning") != 1 {
		t.Errorf("the warning is not given once:\n%s", out)
	}
	wantFeeds(t, db, "notes tags")
	var open []string
	db.Raw(`SELECT relname FROM pg_class, pg_roles r WHERE relname LIKE 'edgewise%' AND relkind = 'r' AND rolname IN ?
			AND has_table_privilege(r.oid, pg_class.oid, 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE, REFERENCES, TRIGGER')
		UNION SELECT proname FROM pg_proc p, pg_roles r WHERE proname LIKE 'edgewise%' AND rolname IN ? AND has_function_privilege(r.oid, p.oid, 'EXECUTE')
		UNION SELECT 'asked'`, []string{project.Anon, project.Authenticated}, []string{project.Anon, project.Authenticated}).Scan(&open)
	if len(open) != 1 {
		t.Errorf("callers have rights to %v", open)
	}

	// No policy shows the row to its writer, or to the table's owner, as whom the trigger runs.
	login := dbtest.Postgres.Connect(t, project.Address)
	dbtest.RunScript(t, login, project.Named("SET ROLE :authenticated; INSERT INTO notes VALUES (7, NULL)"))
	if _, err := (relayrules.RowSecurity{AnonymousRole: project.Anon}).Install(t.Context(), login); err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	var maintaining sync.WaitGroup
	maintaining.Go(func() { relayfeed.Maintain(ctx, login, 0) })
	dbtest.Eventually(t, "a tick from the login role", func() (isStamped bool) {
		db.Raw("SELECT relay_tick IS NOT NULL FROM edgewise_log_notes WHERE id = 7").Scan(&isStamped)
		return isStamped
	})
	stop()
	maintaining.Wait()
	wantFeeds(t, login, "notes tags")

	feed(0, "install auth.*")
	contains(t, feed(0, "reset *"), "auth.users")
	feed(0, "remove *")
	wantFeeds(t, db, "auth.users")
}
