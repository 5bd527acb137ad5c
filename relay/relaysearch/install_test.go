package relaysearch_test

import (
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaysearch"
)

const command = "edgewise search install tickets --columns title,body"

func searchFails(t *testing.T, db *gorm.DB, part string) {
	t.Helper()
	_, err := walk(t.Context(), db, relay.Args{Search: new("paper")}, 1)
	wantError(t, err, relay.ErrUnavailable, part)
}

func TestOnlyASearchNeedsTheIndex(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db, ctx := helpDesk(t, s, ""), t.Context()
		file(t, db, 1, "paper")
		searchFails(t, db, command)
		finds(t, db, "", 1)

		exec(t, db, must(ticketsIndex.SQL(ctx, db))(t)...)
		finds(t, db, "paper", 1)
		equal(t, "what is left to install", must(relaysearch.Index{Table: "tickets", Columns: []string{"body", "title"}}.SQL(ctx, db))(t), nil)

		check(t, relaysearch.Index{Table: "tickets"}.Remove(ctx, db))
		searchFails(t, db, command)
		file(t, db, 2, "paper")
		check(t, db.Transaction(func(tx *gorm.DB) error { return ticketsIndex.Install(ctx, tx) }))
		finds(t, db, "paper", 1, 2)

		for want, x := range map[string]relaysearch.Index{
			"no such table":       {Table: "nothing", Columns: []string{"title"}},
			`no column "titel"`:   {Table: "tickets", Columns: []string{"titel"}},
			"no column is named":  {Table: "tickets"},
			"column is named twi": {Table: "tickets", Columns: []string{"title", "title"}},
		} {
			wantError(t, x.Install(ctx, db), relay.ErrInvalidArgument, want)
		}
	})
}

type Odd struct {
	Region string `gorm:"primaryKey;size:20"`
	Number int    `gorm:"primaryKey;autoIncrement:false;column:order"`
	Text   string `gorm:"size:50"`
	Note   string `gorm:"column:it's a note?;size:50"`
}

func (Odd) TableName() string { return "Odd Things" }

func TestOddNamesAndAKeyOfTwoColumns(t *testing.T) {
	odds := relay.MustList[Odd](relay.Config{Search: []string{"Text", "Note"}})
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db, ctx := s.Open(t), t.Context()
		check(t, db.Migrator().CreateTable(&Odd{}))
		check(t, relaysearch.Index{Table: "Odd Things", Columns: []string{"text", "it's a note?"}}.Install(ctx, db))
		check(t, db.Create([]Odd{{"n", 1, "paper", "jam"}, {"n", 2, "toner", "paper"}, {"s", 1, "toner", ""}}).Error)
		joined := db.Joins("JOIN (SELECT 'paper' AS text) other ON 1 = 1")
		page := must(odds.Page(ctx, joined, relay.Args{Search: new("paper -jam"), OrderBy: bestFirst}))(t)
		equal(t, "the search", must(page.Nodes())(t), []*Odd{{"n", 2, "toner", "paper"}})
	})
}

func TestSQLiteKeepsUpWithEveryKindOfWrite(t *testing.T) {
	for name, key := range map[string]string{"a rowid": "id integer PRIMARY KEY", "another key": "id int PRIMARY KEY"} {
		t.Run(name, func(t *testing.T) {
			db := dbtest.SQLite.Open(t)
			exec(t, db, "CREATE TABLE tickets ("+key+", desk_id int DEFAULT 1, points int UNIQUE, title text, body text)")
			check(t, ticketsIndex.Install(t.Context(), db))
			into := " INTO tickets (id, points, title) VALUES "
			exec(t, db, "INSERT"+into+"(1, 1, 'gone'), (2, 2, 'old'), (3, 3, 'displaced'), (4, 4, 'kept'), (5, 5, 'moved')",
				"DELETE FROM tickets WHERE id = 1", "REPLACE"+into+"(2, 2, 'new')", "REPLACE"+into+"(6, 3, 'new')",
				"INSERT OR IGNORE"+into+"(4, 4, 'ignored')", "UPDATE OR REPLACE tickets SET id = 3 WHERE id = 5",
				"INSERT"+into+"(6, 3, 'upserted') ON CONFLICT (id) DO UPDATE SET body = excluded.title", "VACUUM")
			for text, want := range map[string][]int{"gone": nil, "old": nil, "displaced": nil, "ignored": nil, "new": {2, 6}, "kept": {4}, "moved": {3}, "upserted": {6}} {
				finds(t, db, text, want...)
			}
		})
	}
}

func TestSQLiteRefusesAnIndexThatAMigrationHasLeftBehind(t *testing.T) {
	db := helpDesk(t, dbtest.SQLite, "")
	check(t, ticketsIndex.Install(t.Context(), db))
	exec(t, db, "DROP TABLE tickets", "CREATE TABLE tickets (id integer PRIMARY KEY, desk_id, points, title, body)")
	file(t, db, 1, "paper")
	searchFails(t, db, "lacks a trigger")
	check(t, ticketsIndex.Install(t.Context(), db))
	finds(t, db, "paper", 1)
}

func TestAnIndexThatIsThereIsUsed(t *testing.T) {
	const weighted = "setweight(to_tsvector('english', title), 'D') || setweight(to_tsvector('english', coalesce(body, '')), 'A')"
	const refill = " ON tickets BEGIN INSERT INTO theirs (theirs) VALUES ('rebuild'); END"
	for name, c := range map[string]struct {
		server dbtest.Server
		ddl    []string
		want   []int
	}{
		"an expression": {dbtest.Postgres, []string{"CREATE INDEX ON tickets USING gin ((" + weighted + "))"}, []int{2, 1}},
		"a generated column": {dbtest.Postgres, []string{
			"ALTER TABLE tickets ADD words tsvector GENERATED ALWAYS AS (" + weighted + ") STORED", "CREATE INDEX ON tickets USING gin (words)",
		}, []int{2, 1}},
		"a column that a trigger fills": {dbtest.Postgres, []string{
			"ALTER TABLE tickets ADD words tsvector", "CREATE INDEX ON tickets USING gist (words)",
			"CREATE TRIGGER fill BEFORE INSERT ON tickets FOR EACH ROW EXECUTE FUNCTION tsvector_update_trigger(words, 'pg_catalog.english', title, body)",
		}, []int{1, 2}},
		"FULLTEXT": {dbtest.MySQL, []string{"CREATE FULLTEXT INDEX theirs ON tickets (body, title)"}, []int{1}},
		"FTS4": {dbtest.SQLite, []string{
			`CREATE VIRTUAL TABLE theirs USING fts4(title, body, points, content="tickets", tokenize=porter)`,
			"CREATE TRIGGER a AFTER INSERT" + refill, "CREATE TRIGGER b AFTER UPDATE" + refill, "CREATE TRIGGER c AFTER DELETE" + refill,
		}, []int{1, 2}},
	} {
		t.Run(name, func(t *testing.T) {
			db, ctx := helpDesk(t, c.server, ""), t.Context()
			exec(t, db, c.ddl...)
			file(t, db, 1, "printer jams")
			file(t, db, 2, "help|the printers jammed, says ann@example.com")
			file(t, db, 3, "printer jams|toner")
			equal(t, "what is left to install", must(ticketsIndex.SQL(ctx, db))(t), nil)
			check(t, ticketsIndex.Remove(ctx, db))
			equal(t, "the search", must(walk(ctx, db, relay.Args{Search: new(`"printer jams" -ton*`), OrderBy: bestFirst}, 1))(t), c.want)
			finds(t, db, "ann@example.com", 2)
			finds(t, db, "-toner", 1, 2)
			finds(t, db, "0")
		})
	}
}

func TestPostgresPassesOverAnIndexOfOtherWords(t *testing.T) {
	db, ctx := helpDesk(t, dbtest.Postgres, ""), t.Context()
	exec(t, db, "ALTER TABLE tickets ADD secret text",
		"CREATE INDEX ON tickets USING gin (to_tsvector('simple', title || body || secret))",
		"CREATE INDEX ON tickets USING gin (to_tsvector('simple', reverse(title || body)))",
		"CREATE INDEX ON tickets USING gin (to_tsvector('simple', title || body)) WHERE points > 0",
		"ALTER TABLE tickets ADD words tsvector GENERATED ALWAYS AS (to_tsvector('english', title || ' ' || body)) STORED")
	searchFails(t, db, command)
	if plan := strings.Join(must(ticketsIndex.SQL(ctx, db))(t), ";"); !strings.Contains(plan, "CONCURRENTLY") || !strings.Contains(plan, `gin ("words")`) {
		t.Errorf("the column that is there is not indexed while writers go on: %s", plan)
	}
}

func TestATsvectorColumnCanBeNamed(t *testing.T) {
	type Film struct {
		ID    int
		Words string
	}
	db, ctx := dbtest.Postgres.Open(t), t.Context()
	exec(t, db, "CREATE TABLE films (id int PRIMARY KEY, words tsvector)",
		"CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.words = to_tsvector(''german'', ''Häuser''); RETURN NEW; END'",
		"CREATE TRIGGER fill BEFORE INSERT ON films FOR EACH ROW EXECUTE FUNCTION fill()", "INSERT INTO films VALUES (1)")
	check(t, relaysearch.Index{Table: "films", Columns: []string{"words"}}.Install(ctx, db))
	films := relay.MustList[Film](relay.Config{Search: []string{"Words"}})
	equal(t, "the count", must(must(films.Page(ctx, db, relay.Args{Search: new("Häusern")}))(t).TotalCount())(t), 1)
}

func TestALongTextCanBeWrittenAndSearched(t *testing.T) {
	eachIndexed(t, func(t *testing.T, db *gorm.DB) {
		if db.Name() == "mysql" {
			exec(t, db, "ALTER TABLE tickets MODIFY body mediumtext")
		}
		var long strings.Builder
		for i := range 200_000 {
			long.WriteString(string([]rune{'p', rune('a' + i%26), rune('a' + i/26%26), rune('a' + i/676%26), rune('a' + i/17576), ' '}))
		}
		file(t, db, 1, "long|paper "+long.String())
		if db.Name() == "mysql" { // so many words fill the index's cache, and MySQL can miss a row while it writes that out
			exec(t, db, "ALTER TABLE tickets FORCE")
		}
		finds(t, db, "paper -printer", 1)
	})
}

func TestMySQLSearchesAColumnThatCannotHoldTheWord(t *testing.T) {
	db := helpDesk(t, dbtest.MySQL, " CHARACTER SET latin1")
	check(t, ticketsIndex.Install(t.Context(), db))
	file(t, db, 1, "École ??????")
	finds(t, db, "école -привет", 1)
	finds(t, db, "привет")
	finds(t, db, "école при*")
}

func TestMariaDBFindsEveryRowByAnIndexThatIsMadeAgain(t *testing.T) {
	type Note struct {
		ID   int
		Text string
	}
	notes, index := relay.MustList[Note](relay.Config{Search: []string{"Text"}}), relaysearch.Index{Table: "notes", Columns: []string{"text"}}
	db, ctx := dbtest.MySQL.Open(t), t.Context()
	exec(t, db, "CREATE TABLE notes (id bigint AUTO_INCREMENT PRIMARY KEY, text mediumtext NOT NULL)")
	check(t, index.Install(ctx, db))
	check(t, index.Remove(ctx, db))
	exec(t, db, "INSERT INTO notes (text) VALUES ('paper'), ('paper jam')")
	check(t, index.Install(ctx, db))
	equal(t, "the count", must(must(notes.Page(ctx, db, relay.Args{Search: new("paper")}))(t).TotalCount())(t), 2)
}
