package command_test

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/command"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

func TestFeedAndDoctor(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		address := on.Address(t)
		db := on.Connect(t, address)
		feed := func(status int, args string) string {
			t.Helper()
			var out strings.Builder
			if got := command.Program().Run(t.Context(), append(strings.Fields("feed "+args), "--db", address), cli.Streams{Out: &out, Err: &out}); got != status {
				t.Fatalf("feed %s: the exit status is %d:\n%s", args, got, &out)
			}
			return out.String()
		}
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
