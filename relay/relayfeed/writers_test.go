package relayfeed_test

import (
	"database/sql"
	"fmt"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

// These tests take the side of another program that writes to the table, and knows nothing of its feed.

type Note struct {
	ID     int
	Tenant string
}

var (
	notes     = relay.MustList[Note](relay.Config{RawIDs: true})
	notesFeed = relayfeed.Table{Name: "notes", Columns: []string{"tenant"}}
)

// A script has a statement a line, for the databases whose initials come before its bar.
const notebook = `
spm| CREATE TABLE books (id integer PRIMARY KEY)
s  | CREATE TABLE notes (id integer PRIMARY KEY, book_id integer, tenant varchar(4), slug varchar(9) UNIQUE, deleted_at datetime, FOREIGN KEY (book_id) REFERENCES books (id) ON DELETE CASCADE)
 p | CREATE TABLE notes (id serial PRIMARY KEY, book_id integer, tenant varchar(4), slug varchar(9) UNIQUE, deleted_at timestamp(0), FOREIGN KEY (book_id) REFERENCES books (id) ON DELETE CASCADE)
  m| CREATE TABLE notes (id integer AUTO_INCREMENT PRIMARY KEY, book_id integer, tenant varchar(4), slug varchar(9) UNIQUE, deleted_at datetime, CONSTRAINT book FOREIGN KEY (book_id) REFERENCES books (id) ON DELETE CASCADE)
spm| INSERT INTO books VALUES (1), (2), (3), (4)`

const writes = `
 p | SELECT setseed(0.5)
spm| INSERT INTO notes (book_id, tenant, slug) VALUES (1, 'a', 'one')
spm| UPDATE notes SET tenant = 'b'
spm| INSERT INTO notes (book_id, tenant, slug) VALUES (2, 'a', 'two')
 p | SELECT lastval(), random()
s  | SELECT last_insert_rowid(), changes()
  m| SELECT LAST_INSERT_ID(), ROW_COUNT(), @@warning_count, @@sql_mode
spm| INSERT INTO notes (tenant, slug) VALUES ('a', 'two')
spm| INSERT INTO notes (book_id, slug) VALUES (9, 'orphan')
spm| INSERT INTO notes (id, book_id, tenant, slug) VALUES (20, 3, 'a', 'x'), (21, 3, NULL, 'y')
spm| UPDATE notes SET id = 30 WHERE id = 21
sp | INSERT INTO notes (id, slug) VALUES (20, 'z') ON CONFLICT (id) DO UPDATE SET tenant = 'c'
  m| INSERT INTO notes (id, slug) VALUES (20, 'z') ON DUPLICATE KEY UPDATE tenant = 'c'
s m| REPLACE INTO notes (id, book_id, tenant, slug) VALUES (20, 3, 'd', 'y')
  m| INSERT IGNORE INTO notes (id, tenant) VALUES (20, 'a'), (22, 'too long')
  m| SHOW WARNINGS
spm| INSERT INTO notes (book_id) SELECT book_id FROM notes
 p | MERGE INTO notes n USING books b ON n.id = b.id WHEN MATCHED THEN UPDATE SET tenant = 'm'
  m| UPDATE notes JOIN books ON books.id = book_id SET tenant = 'j' WHERE books.id = 2
spm| BEGIN
spm| DELETE FROM books WHERE id = 3
spm| ROLLBACK
  m| LOCK TABLES notes WRITE
  m| UPDATE notes SET tenant = 'l' WHERE id = 1
  m| UNLOCK TABLES
  m| SET sql_mode = ''
  m| INSERT INTO notes (id, book_id, deleted_at) VALUES (140, 4, '0000-00-00')
  m| SET sql_mode = 'ALLOW_INVALID_DATES'
  m| INSERT INTO notes (id, book_id, deleted_at) VALUES (141, 4, '2024-02-31')
  m| SET sql_mode = DEFAULT
  m| UPDATE notes SET tenant = 'z' WHERE book_id = 4
  m| DELETE FROM notes WHERE id = 141
spm| DELETE FROM books WHERE id IN (3, 4)
spm| DELETE FROM notes WHERE id = 2
spm| ALTER TABLE notes ADD COLUMN stars integer
spm| CREATE INDEX by_stars ON notes (stars)
spm| UPDATE notes SET stars = 1
spm| SELECT id, book_id, tenant, slug, stars FROM notes ORDER BY id`

const migrations = `
 p | ALTER TABLE notes ALTER id TYPE bigint, ALTER tenant TYPE varchar(20), ALTER deleted_at TYPE timestamp(6)
  m| ALTER TABLE notes DROP FOREIGN KEY book
  m| ALTER TABLE notes MODIFY book_id bigint, MODIFY tenant varchar(20)
spm| INSERT INTO notes (id, tenant) VALUES (50, 'a')
spm| INSERT INTO notes (id, tenant, deleted_at) VALUES (51, 'rather longer', '2024-01-01 00:00:00.5')
sp | INSERT INTO notes (id) VALUES (5000000000)
  m| INSERT INTO notes (id, book_id) VALUES (52, 5000000000)
 p | ALTER TABLE notes DROP CONSTRAINT notes_book_id_fkey, ALTER book_id TYPE uuid USING NULL
  m| ALTER TABLE notes MODIFY book_id varchar(40)
 pm| UPDATE notes SET book_id = '00000000-0000-0000-0000-00000000000a' WHERE id = 50
spm| ALTER TABLE notes RENAME COLUMN tenant TO owner
spm| UPDATE notes SET owner = 'o' WHERE id < 51
 pm| ALTER TABLE notes DROP COLUMN deleted_at
spm| ALTER TABLE notes RENAME TO memos
spm| INSERT INTO memos (id) VALUES (60)
spm| DELETE FROM books
spm| DELETE FROM memos WHERE id = 51
spm| SELECT id, book_id, owner FROM memos ORDER BY id
spm| ALTER TABLE memos RENAME TO notes`

const lastMigrations = `
 p | ALTER SCHEMA public RENAME TO former
 p | INSERT INTO former.notes (id) VALUES (70)
 p | TRUNCATE former.notes
 p | DROP TABLE former.notes
s  | DROP TABLE notes`

// play runs a script on one connection, and returns all that the program would see.
func play(t *testing.T, s dbtest.Server, conn *sql.Conn, script string) (seen []string) {
	for line := range strings.Lines(strings.TrimPrefix(script, "\n")) {
		databases, statement, _ := strings.Cut(strings.TrimSpace(line), "| ")
		if !strings.Contains(databases, s.Name[:1]) {
			continue
		}
		outcome, err := outcomeOf(t, conn, statement)
		if err != nil { // MySQL's message goes on to name the database, and PostgreSQL's has no bracket
			outcome, _, _ = strings.Cut("fails: "+err.Error(), "(`")
		}
		seen = append(seen, statement+" → "+outcome)
	}
	return seen
}

func outcomeOf(t *testing.T, conn *sql.Conn, statement string) (outcome string, _ error) {
	if !strings.HasPrefix(statement, "SELECT") && !strings.HasPrefix(statement, "SHOW") {
		result, err := conn.ExecContext(t.Context(), statement)
		if err != nil || strings.HasPrefix(statement, "DROP") { // after which SQLite's count is that of its last trigger
			return "", err
		}
		id, _ := result.LastInsertId()
		rows, _ := result.RowsAffected()
		return fmt.Sprint(rows, " rows, id ", id), nil
	}
	rows, err := conn.QueryContext(t.Context(), statement)
	if err != nil {
		return "", err
	}
	defer rows.Close()
	for rows.Next() {
		row := make([]any, len(must(rows.Columns())(t)))
		for i := range row {
			row[i] = new(sql.NullString)
		}
		check(t, rows.Scan(row...))
		for _, value := range row {
			outcome += value.(*sql.NullString).String + ","
		}
	}
	return outcome, rows.Err()
}

// application makes the notebook as an ordinary role. It returns that role's connection, and an administrator's handle.
func application(t *testing.T, s dbtest.Server) (*sql.Conn, *gorm.DB) {
	address := newAddress(t, s)
	admin := s.Connect(t, address)
	owner, name := newOwner(t, s, address)
	if s == dbtest.Postgres {
		exec(t, admin, "ALTER SCHEMA public OWNER TO "+name)
	}
	conn := must(must(owner.DB())(t).Conn(t.Context()))(t)
	t.Cleanup(func() { check(t, conn.Close()) })
	play(t, s, conn, notebook)
	return conn, admin
}

func TestAProgramGetsTheSameWithAFeedAsWithout(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		without, _ := application(t, s)
		with, db := application(t, s)
		same := func(script string, failures int) {
			t.Helper()
			want := play(t, s, without, script)
			equal(t, "what the program sees", play(t, s, with, script), want)
			equal(t, strings.Join(want, "\n")+"\nfailures", strings.Count(strings.Join(want, ""), "fails: "), failures)
		}
		install(t, db, notesFeed)
		m := mirrorOf(t, t.Context(), notes, db.Select("id", "tenant").Session(&gorm.Session{}), relay.Filter{})
		same(writes, 2)
		m.wantSame(t, "the writes")

		same(migrations, 0)
		if s != dbtest.SQLite { // whose triggers follow a new name, and whose columns take any value
			_, err := m.step() // with the catalog's verdict still trusted
			wantError(t, err, relay.ErrUnavailable, "edgewise feed install notes")
		}
		same(lastMigrations, 0)
	})
}

// Only the mark that the trigger leaves can tell of these writes.
func TestAWriteThatDidNotFitIsNoticedThoughTheMigrationIsUndone(t *testing.T) {
	for _, s := range []dbtest.Server{dbtest.Postgres, dbtest.MySQL} {
		t.Run(s.Name, func(t *testing.T) {
			conn, db := application(t, s)
			install(t, db, notesFeed)
			for _, mend := range []func(){func() { install(t, db, notesFeed) }, func() { check(t, notesFeed.Reset(t.Context(), db)) }} {
				m := mirrorOf(t, t.Context(), notes, db, relay.Filter{})
				play(t, s, conn, `
					pm| ALTER TABLE notes RENAME COLUMN tenant TO owner
					pm| INSERT INTO notes (owner) VALUES ('a')
					pm| ALTER TABLE notes RENAME COLUMN owner TO tenant`)
				_, err := m.step()
				wantError(t, err, relay.ErrUnavailable, "could not be logged")
				wantError(t, notesFeed.Check(t.Context(), db), relay.ErrUnavailable, "could not be logged")
				mend()
				m.catchUp(t)
				equal(t, "rows", len(m.rows), value[int](t, db, "SELECT count(*) FROM notes"))
			}
		})
	}
}

func TestInstallWarnsOfWhatItForbidsAndRemoveAllowsIt(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := open(t, s)
		exec(t, db, map[string][]string{
			"sqlite":   {"CREATE TABLE notes (id integer PRIMARY KEY, tenant text, email text)", "CREATE UNIQUE INDEX u ON notes (email)"},
			"postgres": {"CREATE TYPE kind AS ENUM ('a')", "CREATE TABLE notes (id integer PRIMARY KEY, tenant kind)"},
			"mysql":    {"CREATE TABLE notes (id varchar(9) PRIMARY KEY, tenant text)"},
		}[s.Name]...)
		warning := map[string]string{"sqlite": "refuses to drop a column", "postgres": "type kind cannot be dropped", "mysql": "refuses to truncate it, drop it, or change"}[s.Name]
		mentions(t, warningsOf(t, db, notesFeed), warning)
		mentions(t, install(t, db, notesFeed), warning)
		equal(t, "the warnings once it is there", warningsOf(t, db, notesFeed), "")

		forbidden := map[string][]string{
			"sqlite":   {"DROP INDEX IF EXISTS u; ALTER TABLE notes DROP COLUMN email"},
			"postgres": {"ALTER TABLE notes ALTER tenant TYPE text; DROP TYPE kind"},
			"mysql":    {"ALTER TABLE notes CONVERT TO CHARACTER SET latin1", "ALTER TABLE notes MODIFY id bigint", "TRUNCATE notes"},
		}[s.Name]
		for _, statement := range forbidden {
			if db.Exec(statement).Error == nil {
				t.Errorf("%s is allowed, so the warning and the manual are wrong", statement)
			}
		}
		check(t, notesFeed.Remove(t.Context(), db))
		exec(t, db, forbidden...)
		install(t, db, notesFeed)
	})
}

func TestAWriterNeedsNoRightToLearnItsIDOnPostgreSQL(t *testing.T) {
	address := newAddress(t, dbtest.Postgres)
	db := dbtest.Postgres.Connect(t, address)
	exec(t, db, "CREATE DOMAIN label AS text NOT NULL", "CREATE TABLE notes (id serial PRIMARY KEY, tenant label)")
	install(t, db, notesFeed)
	writer, name := newRole(t, dbtest.Postgres, address)
	exec(t, db, "GRANT SELECT, INSERT, UPDATE ON notes TO "+name, "GRANT USAGE ON notes_id_seq TO "+name)
	m := mirrorOf(t, t.Context(), notes, db, relay.Filter{})
	check(t, writer.Transaction(func(tx *gorm.DB) error {
		exec(t, tx, "INSERT INTO notes (tenant) VALUES ('a')", "UPDATE notes SET tenant = 'b'", "INSERT INTO notes (tenant) VALUES ('a')")
		equal(t, "lastval", value[int](t, tx, "SELECT lastval()"), 2)
		return nil
	}))
	m.wantSame(t, "the writes")
	equal(t, "the transactions that wrote the log", value[int](t, db, "SELECT count(DISTINCT xmin::text) FROM edgewise_log_notes"), 1)
}

func TestTheOwnerAddsAPartitionWhoeverInstalled(t *testing.T) {
	address := newAddress(t, dbtest.Postgres)
	admin := dbtest.Postgres.Connect(t, address)
	first, _ := newOwner(t, dbtest.Postgres, address)
	exec(t, first, "CREATE TABLE notes (id integer PRIMARY KEY, tenant text) PARTITION BY LIST (id)")
	install(t, admin, notesFeed)
	m := mirrorOf(t, t.Context(), notes, first, relay.Filter{})
	exec(t, first, "CREATE TABLE one PARTITION OF notes FOR VALUES IN (1)",
		"CREATE TABLE two (tenant text, id integer NOT NULL)", "ALTER TABLE notes ATTACH PARTITION two FOR VALUES IN (2)", "INSERT INTO notes VALUES (1, 'a'), (2, 'b')")
	m.wantSame(t, "new partitions")
	install(t, first, notesFeed)

	second, name := newOwner(t, dbtest.Postgres, address)
	exec(t, admin, "ALTER TABLE notes OWNER TO "+name)
	mentions(t, warningsOf(t, admin, notesFeed), "cannot add a partition", "edgewise feed install notes")
	install(t, admin, notesFeed)
	exec(t, second, "CREATE TABLE three PARTITION OF notes FOR VALUES IN (3)")
}

func TestAPublicationThatWouldHaltIsWarnedOf(t *testing.T) {
	db := forum(t, open(t, dbtest.Postgres))
	exec(t, db, "CREATE PUBLICATION everything FOR ALL TABLES", "CREATE PUBLICATION by_schema FOR TABLES IN SCHEMA public", "CREATE PUBLICATION by_name FOR TABLE posts")
	const want = "copied by the publication by_schema, the publication everything, and"
	mentions(t, install(t, db, postsFeed), want)
	mentions(t, warningsOf(t, db, postsFeed), want)
	exec(t, db, "DROP PUBLICATION everything, by_schema")
	equal(t, "with tables published by name", warningsOf(t, db, postsFeed), "")
}

func TestTriggersWhoseUserIsDroppedAreReportedAndMended(t *testing.T) {
	address := newAddress(t, dbtest.MySQL)
	db := forum(t, dbtest.MySQL.Connect(t, address))
	installer, name := newOwner(t, dbtest.MySQL, address)
	if dbtest.IsOracleMySQL(t, db) {
		tables := must(db.Migrator().GetTables())(t)
		wantError(t, postsFeed.Install(t.Context(), installer), relay.ErrUnavailable, "log_bin_trust_function_creators")
		equal(t, "the tables after a refusal", must(db.Migrator().GetTables())(t), tables)
		exec(t, db, "GRANT SUPER ON *.* TO "+name)
		reconnect(t, installer)
	}
	mentions(t, install(t, installer, postsFeed), "run as "+name)
	check(t, postsFeed.Check(t.Context(), db))

	exec(t, db, "DROP USER "+name)
	wantError(t, postsFeed.Check(t.Context(), db), relay.ErrUnavailable, "a user that has been dropped")
	limited, _ := newOwner(t, dbtest.MySQL, address)
	mentions(t, warningsOf(t, limited, postsFeed), "1449")
	install(t, db, postsFeed)
	m := mirrorOf(t, as(t, 1), posts, db, relay.Filter{})
	post(t, db, 1, 1)
	m.wantSame(t, "a post")
}

func TestOddTablesOnMySQL(t *testing.T) {
	db := open(t, dbtest.MySQL)
	definitions := map[string]string{"(name varchar(200), parent text, owner text, PRIMARY KEY (name(20)))": "reset the feed after one"}
	if !dbtest.IsOracleMySQL(t, db) {
		const columns = "(name varchar(20) PRIMARY KEY, parent text, owner text"
		definitions[columns+") WITH SYSTEM VERSIONING"] = ""
		definitions[columns+", s timestamp(6) AS ROW START, e timestamp(6) AS ROW END, PERIOD FOR SYSTEM_TIME (s, e)) WITH SYSTEM VERSIONING"] = ""
	}
	table := relayfeed.Table{Name: "folders"}
	for definition, warning := range definitions {
		exec(t, db, "CREATE TABLE folders "+definition)
		mentions(t, install(t, db, table), warning)
		check(t, table.Check(t.Context(), db))
		m := mirrorOf(t, t.Context(), folders, db, relay.Filter{})
		exec(t, db, "INSERT INTO folders (name, owner) VALUES ('a', 'ann'), ('b', 'bob')", "UPDATE folders SET name = 'c' WHERE name = 'a'", "DELETE FROM folders WHERE name = 'b'")
		m.wantSame(t, definition)
		equal(t, definition, m.ids(), "c")
		check(t, table.Remove(t.Context(), db))
		exec(t, db, "DROP TABLE folders")
	}
}

func TestAnInstallThatFailsHalfWayLeavesNothingOnMySQL(t *testing.T) {
	address := newAddress(t, dbtest.MySQL)
	db := forum(t, dbtest.MySQL.Connect(t, address))
	installer, name := newRole(t, dbtest.MySQL, address)
	exec(t, db, "GRANT SELECT, INSERT, UPDATE, DELETE, CREATE, DROP ON * TO "+name, "GRANT TRIGGER ON posts TO "+name) // but not on its parents
	reconnect(t, installer)
	if postsFeed.Install(t.Context(), installer) == nil {
		t.Fatal("it has made triggers without the right to")
	}
	equal(t, "tables", len(must(db.Migrator().GetTables())(t)), 4)
	post(t, db, 1, 1)
}
