package relayfeed_test

import (
	"context"
	"flag"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

var update = flag.Bool("update", false, "rewrite testdata/edition2/*.sql")

// goldenSQL names the file for a database, in the folder of an edition of feeds.
func goldenSQL(t *testing.T, db *gorm.DB, folder string) string {
	if dbtest.IsOracleMySQL(t, db) { // which spells its types otherwise
		return folder + "/oracle-mysql.sql"
	}
	return folder + "/" + db.Name() + ".sql"
}

// A trigger's name holds a digest of its text. So if this test fails, feeds that users have installed would count as broken.
func TestTheSQLNeverChanges(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := forum(t, open(t, s))
		statements := must(postsFeed.SQL(t.Context(), db))(t)
		got, golden := strings.Join(statements, ";\n")+";\n", goldenSQL(t, db, "testdata/edition2")
		if *update {
			check(t, os.WriteFile(golden, []byte(got), 0o600))
		}
		equal(t, golden, got, string(must(os.ReadFile(golden))(t)))

		wantError(t, postsFeed.Check(t.Context(), db), relay.ErrUnavailable, "it has no feed")
		exec(t, db, statements...)
		check(t, postsFeed.Check(t.Context(), db))
		equal(t, "what is left to do", must(postsFeed.SQL(t.Context(), db))(t), nil)
	})
}

func TestCheckFindsWhatInstallMends(t *testing.T) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		var trigger string
		check(t, db.Raw(map[string]string{
			"sqlite":   "SELECT name FROM sqlite_master WHERE name LIKE 'edgewise%delete%'",
			"postgres": "SELECT tgname FROM pg_trigger WHERE tgname LIKE 'edgewise%write%'",
			"mysql":    "SELECT trigger_name FROM information_schema.triggers WHERE trigger_schema = DATABASE() AND trigger_name LIKE 'edgewise%delete%'",
		}[db.Name()]).Scan(&trigger).Error)
		for _, damage := range map[string][]string{
			"sqlite":   {"DROP TRIGGER " + trigger, "CREATE UNIQUE INDEX one ON posts (room_id, stars)"},
			"postgres": {"DROP TRIGGER " + trigger + " ON posts", "ALTER TABLE posts DISABLE TRIGGER USER", "ALTER TABLE posts ALTER tenant TYPE bigint", "DROP TABLE edgewise_ticks_posts"},
			"mysql": {"DROP TRIGGER " + trigger, "DROP TABLE edgewise_guard_posts", "ALTER TABLE posts MODIFY tenant bigint",
				"ALTER TABLE editors ADD org_id integer, ADD FOREIGN KEY (org_id) REFERENCES orgs (id) ON DELETE CASCADE"},
		}[db.Name()] {
			t.Log(damage)
			m := mirrorOf(t, as(t, 1), posts, db, relay.Filter{})
			exec(t, db, damage)
			wantError(t, postsFeed.Check(t.Context(), db), relay.ErrUnavailable, "cannot be followed")
			feedreader.RecheckAll() // as a minute would
			_, err := m.step()
			wantError(t, err, relay.ErrUnavailable, "edgewise feed install posts")

			check(t, relayfeed.Table{Name: "posts"}.Install(t.Context(), db)) // which keeps the columns
			check(t, postsFeed.Check(t.Context(), db))
			reconnect(t, db) // pgx's prepared statements do not survive a change of type
			m.catchUp(t)
			equal(t, "walks", m.walks, 2)
		}

		check(t, postsFeed.Remove(t.Context(), db))
		post(t, db, 1, 1)
		exec(t, db, "DELETE FROM orgs")
		equal(t, "tables", len(must(db.Migrator().GetTables())(t)), 4)
		wantError(t, postsFeed.Reset(t.Context(), db), relay.ErrNotFound, "has no feed")
	})
}

func TestWhatCannotHaveAFeed(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := open(t, s)
		exec(t, db, "CREATE TABLE loose (a integer)", "CREATE VIEW seen AS SELECT a FROM loose", "CREATE TABLE odd (id integer PRIMARY KEY)")
		cases := map[string]relayfeed.Table{
			"no such table": {Name: "gone"}, "no primary key": {Name: "loose"}, `no column "b"; it has a`: {Name: "loose", Columns: []string{"b"}},
			"table": {Name: "seen", Columns: []string{"a"}},
		}
		switch s {
		case dbtest.Postgres:
			exec(t, db, "ALTER TABLE odd SET UNLOGGED")
			cases["UNLOGGED"] = relayfeed.Table{Name: "odd"}
		case dbtest.MySQL:
			exec(t, db, "ALTER TABLE odd ENGINE = MyISAM")
			cases["InnoDB"] = relayfeed.Table{Name: "odd"}
		}
		for want, table := range cases {
			wantError(t, table.Install(t.Context(), db), relay.ErrInvalidArgument, want)
		}
		equal(t, "feeds", must(relayfeed.Tables(t.Context(), db))(t), nil)
	})
}

func TestPartitionsOnPostgreSQL(t *testing.T) {
	db := dbtest.Postgres.Open(t)
	exec(t, db, "CREATE TABLE rooms (id integer PRIMARY KEY, org_id integer) PARTITION BY RANGE (id)", "CREATE TABLE low PARTITION OF rooms FOR VALUES FROM (0) TO (10)")
	table := relayfeed.Table{Name: "rooms"}
	check(t, table.Install(t.Context(), db))
	m := mirrorOf(t, t.Context(), rooms, db, relay.Filter{})
	exec(t, db, "CREATE TABLE high PARTITION OF rooms DEFAULT", "INSERT INTO low VALUES (1, 1), (2, 1)", "UPDATE rooms SET id = 12 WHERE id = 2")
	feedreader.RecheckAll()
	m.wantSame(t, "a move to a new partition")
	wantError(t, table.Check(t.Context(), db), relay.ErrUnavailable, `TRUNCATE on "public"."high"`)
	exec(t, db, "TRUNCATE low")
	m.catchUp(t)
	equal(t, "rows", m.ids(), "12")
}

// The writer has no right to the log, and the reader only those that the manual names.
func TestEachRoleNeedsOnlyWhatTheManualSays(t *testing.T) {
	manual := string(must(os.ReadFile("../../docs/feeds.md"))(t))
	grants := regexp.MustCompile(`(?m)^GRANT .*;$`).FindAllString(manual, -1)
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		if s == dbtest.SQLite {
			t.Skip("it has no roles")
		}
		address := s.Address(t)
		owner := forum(t, s.Connect(t, address))
		check(t, postsFeed.Install(t.Context(), owner))
		connect := func(rights string) (*gorm.DB, string) {
			db, name := newRole(t, s, address)
			exec(t, owner, "GRANT "+rights+" ON posts TO "+name)
			return db, name
		}
		writer, _ := connect("INSERT")
		reader, name := connect("SELECT")
		_, err := tokenOf(as(t, 1), posts, reader, relay.Filter{})
		wantError(t, err, relay.ErrUnavailable, "posts")
		for _, grant := range grants {
			exec(t, owner, strings.Replace(grant, " app;", " "+name, 1))
		}
		feedreader.RecheckAll()
		m := mirrorOf(t, as(t, 1), posts, reader, relay.Filter{})
		for id := range 20 {
			post(t, writer, id, 1)
		}
		m.wantSame(t, "posts by another role")
		check(t, relayfeed.Table{Name: "posts", Columns: []string{"stars"}}.Install(t.Context(), owner))
		must(tokenOf(as(t, 1), posts, reader, relay.Filter{}))(t) // a log with other columns has the same grants
		if postsFeed.Remove(t.Context(), reader) == nil {
			t.Error("a role that may not drop the triggers has dropped their log")
		}
		post(t, writer, 99, 1)
	})
}

func TestMaintainStampsAndPrunes(t *testing.T) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		count := func(condition string) (n int) {
			check(t, db.Raw("SELECT count(*) FROM edgewise_log_posts WHERE id IS NOT NULL AND "+condition).Scan(&n).Error)
			return n
		}
		maintainUntil := func(what string, holds func() bool) {
			ctx, stop := context.WithCancel(t.Context())
			var running sync.WaitGroup
			defer running.Wait()
			defer stop()
			running.Go(func() { relayfeed.Maintain(ctx, db, time.Nanosecond) })
			dbtest.Eventually(t, what, holds)
		}
		for id := range 2 {
			post(t, db, id, 1)
			maintainUntil("a tick", func() bool { return count("relay_tick IS NULL") == 0 })
		}
		maintainUntil("only the newest entry", func() bool { return count("1 = 1") == 1 })
	})
}
