package relayfeed_test

import (
	"os"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

// servedByARole returns a forum with a feed on PostgreSQL, as its owner and as a server's role reach it.
func servedByARole(t *testing.T) (owner, server *gorm.DB) {
	address := newAddress(t, dbtest.Postgres)
	owner = forum(t, dbtest.Postgres.Connect(t, address))
	install(t, owner, postsFeed)
	server, name := newRole(t, dbtest.Postgres, address)
	exec(t, owner, "GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO "+name)
	return owner, server
}

func TestRowLevelSecurityOnTheLogStopsReadersAtOnce(t *testing.T) {
	owner, server := servedByARole(t)
	for id, table := range []string{"edgewise_log_posts", "edgewise_ticks_posts"} {
		m := mirrorOf(t, as(t, 1), posts, server, relay.Filter{})
		exec(t, owner, "ALTER TABLE "+table+" ENABLE ROW LEVEL SECURITY")
		post(t, owner, id, 1)
		_, err := m.step()
		wantError(t, err, relay.ErrUnavailable, "row-level security")
		wantError(t, m.walk(), relay.ErrUnavailable, "row-level security")
		wantError(t, postsFeed.Check(t.Context(), owner), relay.ErrUnavailable, "row-level security")
		must(tokenOf(as(t, 1), posts, owner, relay.Filter{}))(t) // from whom nothing is hidden

		mentions(t, install(t, owner, postsFeed), "stay open to")
		check(t, m.walk())
		post(t, owner, 10+id, 1)
		m.wantSame(t, "the mending")
	}
}

func TestRowsThatANewPolicyHidesAreNeverNamed(t *testing.T) {
	const policy = "ALTER TABLE posts ENABLE ROW LEVEL SECURITY"
	owner, server := servedByARole(t)
	m := mirrorOf(t, as(t, 1), posts, server, relay.Filter{})
	post(t, owner, 1, 1)

	// The policy comes in the middle of a read, between the entries and the rows.
	check(t, server.Callback().Query().After("gorm:query").Register("policy", func(tx *gorm.DB) {
		if strings.Contains(tx.Statement.SQL.String(), "edgewise_log") {
			exec(t, owner, policy)
		}
	}))
	for range 2 {
		_, err := posts.Changes(as(t, 1), server, relay.ChangeArgs{Since: m.token})
		wantError(t, err, relay.ErrTokenExpired, "take a new token")
	}
}

func TestAGeneratedColumnIsFollowedOrRefused(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := open(t, s)
		for _, kind := range []string{"STORED", "VIRTUAL"} {
			isNullToTriggers := s == dbtest.Postgres && kind == "VIRTUAL"
			if isNullToTriggers {
				dbtest.NeedPostgres(t, db, 18)
			}
			exec(t, db, "CREATE TABLE notes (id integer PRIMARY KEY, owner varchar(9), tenant varchar(9) GENERATED ALWAYS AS (lower(owner)) "+kind+")")
			ofB := db.Where("tenant = 'b'").Session(&gorm.Session{})
			if isNullToTriggers {
				wantError(t, notesFeed.Install(t.Context(), db), relay.ErrInvalidArgument, `"tenant" is virtual`)
				install(t, db, relayfeed.Table{Name: "notes"})
				_, err := tokenOf(t.Context(), notes, ofB, relay.Filter{})
				wantError(t, err, relay.ErrUnavailable, `"tenant" is virtual`)
				return
			}
			install(t, db, notesFeed)
			m := mirrorOf(t, t.Context(), notes, ofB, relay.Filter{})
			for _, write := range []string{"INSERT INTO notes (id, owner) VALUES (1, 'B'), (2, 'A'), (3, 'B')", "UPDATE notes SET owner = 'B' WHERE id = 2",
				"UPDATE notes SET owner = 'A' WHERE id = 3", "DELETE FROM notes WHERE id = 1"} {
				exec(t, db, write)
				m.wantSame(t, write)
			}
			equal(t, kind, m.ids(), "2")
			check(t, notesFeed.Remove(t.Context(), db))
			exec(t, db, "DROP TABLE notes")
		}
		if s == dbtest.MySQL {
			exec(t, db, "CREATE TABLE books (id integer PRIMARY KEY)", `CREATE TABLE notes (id integer PRIMARY KEY, book_id integer,
				tenant integer AS (book_id + 1) VIRTUAL, FOREIGN KEY (book_id) REFERENCES books (id) ON DELETE SET NULL)`)
			wantError(t, notesFeed.Install(t.Context(), db), relay.ErrInvalidArgument, "a cascade changes")
		}
	})
}

func TestAFeedWhoseTablesAreEmptiedIsMended(t *testing.T) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		emptying := []string{"DELETE FROM edgewise_log_posts", "DELETE FROM edgewise_ticks_posts"}
		if db.Name() == "sqlite" {
			emptying = emptying[:1]
		}
		for i, mend := range []func(){func() { install(t, db, postsFeed) }, func() { check(t, postsFeed.Reset(t.Context(), db)) }} {
			m := mirrorOf(t, as(t, 1), posts, db, relay.Filter{})
			post(t, db, 10*i, 1)
			exec(t, db, emptying...)
			post(t, db, 10*i+1, 1)
			_, err := tokenOf(as(t, 1), posts, db, relay.Filter{})
			wantError(t, err, relay.ErrUnavailable, "have been emptied; run `edgewise feed install posts`")
			wantError(t, postsFeed.Check(t.Context(), db), relay.ErrUnavailable, "have been emptied")

			mend()
			check(t, postsFeed.Check(t.Context(), db))
			m.catchUp(t)
			post(t, db, 10*i+2, 1)
			m.wantSame(t, "the mending")
		}
		if db.Name() == "postgres" {
			m := mirrorOf(t, as(t, 1), posts, db, relay.Filter{})
			post(t, db, 99, 1)
			exec(t, db, "TRUNCATE edgewise_log_posts")
			m.catchUp(t)
			mentions(t, m.ids(), "99")
		}
	})
}

// rightsToTheFeed lists the objects of a feed to which a role has any right.
func rightsToTheFeed(t *testing.T, db *gorm.DB, role string) []string {
	return value[[]string](t, db, `SELECT relname FROM pg_class WHERE relname LIKE 'edgewise%' AND relkind IN ('r', 'S') AND has_table_privilege(?, oid, 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE')
		UNION SELECT 'the function' FROM pg_proc WHERE proname LIKE 'edgewise%' AND has_function_privilege(?, oid, 'EXECUTE') ORDER BY 1`, role, role)
}

func grantAllByDefault(t *testing.T, db *gorm.DB, role string) {
	for _, kind := range []string{"TABLES", "SEQUENCES", "FUNCTIONS"} {
		exec(t, db, "ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON "+kind+" TO "+role)
	}
}

func TestInstallRevokesDefaultPrivileges(t *testing.T) {
	address := newAddress(t, dbtest.Postgres)
	db := dbtest.Postgres.Connect(t, address)
	_, anon := newRole(t, dbtest.Postgres, address)
	grantAllByDefault(t, db, anon)
	exec(t, db, "ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO PUBLIC")
	mentions(t, install(t, forum(t, db), postsFeed), "closed to PUBLIC, "+anon, "GRANT SELECT, UPDATE, DELETE ON")
	equal(t, "rights", rightsToTheFeed(t, db, anon), nil)
}

func TestTriggersThatNoLongerFireUnderReplicationAreMended(t *testing.T) {
	db := forum(t, open(t, dbtest.Postgres))
	install(t, db, postsFeed)
	m := mirrorOf(t, as(t, 1), posts, db, relay.Filter{})
	replicate := func(id int) {
		check(t, db.Transaction(func(tx *gorm.DB) error {
			exec(t, tx, "SET LOCAL session_replication_role = replica")
			post(t, tx, id, 1)
			return nil
		}))
	}
	exec(t, db, "ALTER TABLE posts DISABLE TRIGGER ALL", "ALTER TABLE posts ENABLE TRIGGER ALL")
	replicate(1)
	wantError(t, postsFeed.Check(t.Context(), db), relay.ErrUnavailable, "no longer ENABLE ALWAYS")
	feedreader.RecheckAll() // as a minute would
	_, err := m.step()
	wantError(t, err, relay.ErrUnavailable, "edgewise feed install posts")

	install(t, db, postsFeed)
	m.catchUp(t)
	replicate(2)
	m.wantSame(t, "the mending")
	equal(t, "rows", m.ids(), "1 2")
}

func TestWhatACrashWouldEmptyHasNoFeed(t *testing.T) {
	db := open(t, dbtest.Postgres)
	exec(t, db, "CREATE UNLOGGED TABLE loose (id integer PRIMARY KEY)", "CREATE TABLE notes (id integer PRIMARY KEY, tenant text)",
		"CREATE TABLE parted (id integer PRIMARY KEY) PARTITION BY LIST (id)", "CREATE UNLOGGED TABLE part PARTITION OF parted DEFAULT")
	for _, name := range []string{"loose", "parted"} {
		wantError(t, relayfeed.Table{Name: name}.Install(t.Context(), db), relay.ErrInvalidArgument, "UNLOGGED")
	}
	install(t, db, notesFeed)
	for _, name := range []string{"notes", "edgewise_log_notes"} {
		exec(t, db, "ALTER TABLE "+name+" SET UNLOGGED")
		wantError(t, notesFeed.Check(t.Context(), db), relay.ErrUnavailable, "UNLOGGED")
		exec(t, db, "ALTER TABLE "+name+" SET LOGGED")
	}
}

func TestTheFirstErrorHasTheWholeCommandWhichWorksAtOnce(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := forum(t, open(t, s))
		elsewhere := func(table relayfeed.Table) { exec(t, db, must(table.SQL(t.Context(), db))(t)...) } // this process is not told
		token := func(db *gorm.DB) error {
			_, err := tokenOf(as(t, 1), posts, db, relay.Filter{})
			return err
		}
		wantError(t, token(db), relay.ErrUnavailable, "run `edgewise feed install posts --columns tenant`")
		elsewhere(postsFeed)
		check(t, token(db))

		starred := db.Where("stars = 0").Session(&gorm.Session{})
		wantError(t, token(starred), relay.ErrUnavailable, "run `edgewise feed install posts --columns stars`")
		elsewhere(relayfeed.Table{Name: "posts", Columns: []string{"stars"}})
		m := mirrorOf(t, as(t, 1), posts, starred, relay.Filter{})
		post(t, db, 1, 1)
		m.wantSame(t, "a post")
	})
}

// installFirstEdition runs the SQL that version 2 printed.
func installFirstEdition(t *testing.T, db *gorm.DB) {
	script := string(must(os.ReadFile(goldenSQL(t, db, "testdata")))(t))
	for _, start := range []string{"CREATE ", "INSERT ", "UPDATE "} {
		script = strings.ReplaceAll(script, ";\n"+start, "\x00"+start)
	}
	exec(t, db, strings.Split(script, "\x00")...)
}

func TestAFeedOfTheFirstEditionWorksAndKeepsItsTokensWhenUpgraded(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := newAddress(t, s)
		db := forum(t, s.Connect(t, address))
		installFirstEdition(t, db)
		check(t, postsFeed.Check(t.Context(), db))
		m := mirrorOf(t, as(t, 1), posts, db, relay.Filter{})
		for id := range 20 {
			post(t, db, id, 1+id%2)
		}
		m.wantSame(t, "posts")
		if s == dbtest.SQLite { // whose triggers are as they were
			equal(t, "warnings", warningsOf(t, db, postsFeed), "")
			equal(t, "statements", must(postsFeed.SQL(t.Context(), db))(t), nil)
			return
		}
		mentions(t, warningsOf(t, db, postsFeed), "earlier release", "run `edgewise feed install posts` again")

		// A program that installs at every start, as a role that can no longer do so, must still start.
		limited, name := newRole(t, s, address)
		exec(t, db, "GRANT SELECT, TRIGGER ON "+map[string]string{"postgres": "ALL TABLES IN SCHEMA public", "mysql": "*"}[s.Name]+" TO "+name)
		reconnect(t, limited)
		mentions(t, install(t, limited, postsFeed), "cannot be brought up to date")
		check(t, limited.Transaction(func(tx *gorm.DB) error {
			install(t, tx, postsFeed)
			return tx.Exec("SELECT 1").Error
		}))

		post(t, db, 20, 1)
		install(t, db, postsFeed)
		equal(t, "warnings", warningsOf(t, db, postsFeed), "")
		equal(t, "statements", must(postsFeed.SQL(t.Context(), db))(t), nil)
		exec(t, db, "DELETE FROM rooms WHERE id = 2")
		m.wantSame(t, "the upgrade")
	})
}

func TestAnUpgradeClosesTheLogButNotToAServer(t *testing.T) {
	address := newAddress(t, dbtest.Postgres)
	db := dbtest.Postgres.Connect(t, address)
	_, anon := newRole(t, dbtest.Postgres, address)
	server, app := newRole(t, dbtest.Postgres, address)
	exec(t, db, "ALTER ROLE "+anon+" NOLOGIN")
	grantAllByDefault(t, db, anon+", "+app)
	installFirstEdition(t, forum(t, db))
	m := mirrorOf(t, as(t, 1), posts, server, relay.Filter{})

	mentions(t, install(t, db, postsFeed), "closed to "+anon+";", "stay open to "+app+";")
	equal(t, "rights", rightsToTheFeed(t, db, anon), nil)
	post(t, db, 1, 1)
	m.wantSame(t, "the upgrade")
}

// A clock can give two entries one number, and a page may end between them.
func TestEntriesOfOneMomentAreAllRead(t *testing.T) {
	db := forum(t, open(t, dbtest.Postgres))
	install(t, db, postsFeed)
	m := mirrorOf(t, as(t, 1), posts, db, relay.Filter{})
	exec(t, db, "INSERT INTO posts SELECT n, 1, 1, NULL, n, 0, NULL FROM generate_series(1, 300) n", "UPDATE edgewise_log_posts SET relay_n = 1")
	m.size = 70
	m.wantSame(t, "the posts")
}
