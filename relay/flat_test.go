package relay_test

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mattn/go-sqlite3"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

// These tests hold the second half of the promise: at any depth, the database does about a page's worth of work.

type note struct {
	ID       int
	ParentID int
	Made     time.Time
	Edited   *time.Time // NULL in 70% of rows
	Flagged  *int       // NULL in 2%
	Stars    int        // five values, one of them rare
}

const noteCount = 60_000

var (
	notes        = relay.MustList[note](relay.Config{Sortable: []string{"Made", "Edited", "Flagged", "Stars"}})
	parentsNotes = relay.MustRelate(parents, "notes", notes)
	_            = relay.MustRelate(notes, "parent", parents)
	_            = relay.MustRelate(notes, "replies", notes, relay.Link{From: []string{"ID"}, To: []string{"Flagged"}})
)

func fillNotes(t *testing.T, db *gorm.DB) {
	column, at, analyse := "DATETIME", "FROM_UNIXTIME(%s)", "ANALYZE TABLE notes"
	series := fmt.Sprintf("JSON_TABLE(CONCAT('[0', REPEAT(',0', %d), ']'), '$[*]' COLUMNS (seq FOR ORDINALITY)) s", noteCount-1)
	switch db.Name() {
	case "sqlite":
		at, analyse = "datetime(%s, 'unixepoch') || '+00:00'", "ANALYZE"
		series = fmt.Sprintf("(WITH RECURSIVE s(seq) AS (SELECT 1 UNION ALL SELECT seq + 1 FROM s WHERE seq < %d) SELECT seq FROM s)", noteCount)
	case "postgres":
		column, series, at, analyse = "timestamptz", fmt.Sprintf("generate_series(1, %d) seq", noteCount), "to_timestamp(%s)", "VACUUM ANALYZE notes"
	}
	// Parent 4 and five stars are rare and early: an index on the other columns alone would find them late or never.
	exec(t, db,
		fmt.Sprintf(`CREATE TABLE notes (id INTEGER PRIMARY KEY, parent_id INTEGER NOT NULL, made %s NOT NULL, edited %[1]s,
			flagged INTEGER, stars INTEGER NOT NULL, padding VARCHAR(200))`, column),
		fmt.Sprintf(`INSERT INTO notes SELECT seq, CASE WHEN seq < 5 THEN 4 ELSE 1 + seq %% 3 END, %s, CASE WHEN seq %% 10 < 3 THEN %s END,
			CASE WHEN seq %% 50 <> 0 THEN seq %% 997 END, CASE WHEN seq < 30 THEN 5 ELSE seq %% 4 END, '%s' FROM %s`,
			fmt.Sprintf(at, "1000000000 + (seq - seq % 3) * 600"), fmt.Sprintf(at, "1000000000 + seq * 601"), strings.Repeat("x", 100), series),
		"CREATE TABLE parents (id INTEGER PRIMARY KEY)", "INSERT INTO parents SELECT DISTINCT parent_id FROM notes")
	for i, columns := range []string{"made", "edited", "flagged", "stars", "stars DESC, made", "parent_id, made", "parent_id, edited"} {
		if db.Name() == "postgres" {
			columns += ", id"
		}
		exec(t, db, fmt.Sprintf("CREATE INDEX notes%d ON notes (%s)", i, columns))
	}
	exec(t, db, analyse)
}

var sqliteVisits, sqliteCompiles atomic.Int64

func init() {
	sql.Register("sqlite3-counting", &sqlite3.SQLiteDriver{ConnectHook: func(c *sqlite3.SQLiteConn) error {
		c.RegisterAuthorizer(func(int, string, string, string) int { sqliteCompiles.Add(1); return sqlite3.SQLITE_OK })
		return c.RegisterFunc("visit", func() bool { sqliteVisits.Add(1); return true }, false)
	}})
}

// countingPool puts a counter before every condition, so that it sees each row that SQLite considers.
type countingPool struct{ *sql.DB }

func (p countingPool) QueryContext(ctx context.Context, text string, args ...any) (*sql.Rows, error) {
	return p.DB.QueryContext(ctx, strings.ReplaceAll(text, " WHERE ", " WHERE visit() AND "), args...)
}

// meter returns a handle on one connection, and that connection's running total of work: rows on SQLite and MySQL,
// and blocks on PostgreSQL, whose count of rows leaves out those that an index scan passes over.
func meter(t *testing.T, s dbtest.Server) (*gorm.DB, func() int) {
	address := s.Address(t)
	db := s.Connect(t, address)
	fillNotes(t, db)
	if s.Name == "sqlite" {
		pool := must(sql.Open("sqlite3-counting", address))(t)
		t.Cleanup(func() { check(t, pool.Close()) })
		return must(gorm.Open(sqlite.Dialector{Conn: &countingPool{pool}}, &gorm.Config{Logger: logger.Discard}))(t),
			func() int { return int(sqliteVisits.Load()) }
	}
	tx := db.Begin()
	t.Cleanup(func() { tx.Rollback() })
	total := map[string]string{
		"postgres": "SELECT SUM(pg_stat_get_xact_blocks_fetched(oid))::int FROM pg_class WHERE relname LIKE 'notes%'",
		"mysql": `SELECT CAST(SUM(VARIABLE_VALUE) AS SIGNED) FROM information_schema.SESSION_STATUS
			WHERE VARIABLE_NAME IN ('HANDLER_READ_NEXT', 'HANDLER_READ_PREV', 'HANDLER_READ_RND_NEXT', 'HANDLER_ICP_ATTEMPTS')`,
	}[s.Name]
	if dbtest.IsOracleMySQL(t, db) { // it does not count, for a session, the rows that a pushed condition turns away
		exec(t, tx, "SET optimizer_switch = 'index_condition_pushdown=off'")
		total = strings.Replace(total, "information_schema.SESSION_STATUS", "performance_schema.session_status", 1)
	}
	return tx, func() int { return unpaged(t, tx, total)[0] }
}

func TestADeepPageReadsAboutAPage(t *testing.T) {
	orders := [][]relay.Order{{{Field: "Stars", Desc: true}, {Field: "Made"}}, {{Field: "Made"}}, {{Field: "Stars", Desc: true}}}
	for _, order := range append(everyWay("Edited"), everyWay("Flagged")...) {
		orders = append(orders, []relay.Order{order})
	}
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db, work := meter(t, s)
		const size = 5
		// A scan of the smallest tie, or of a hundredth of the table, is well over these.
		perPage := map[string]int{"sqlite": 40, "postgres": 60, "mysql": 120}[s.Name]
		ctx := record(t.Context())
		cheap := func(what string, most int, read func()) {
			t.Helper()
			measure := func() int {
				ctx.take()
				before := work()
				read()
				return work() - before
			}
			done := measure()
			if s.Name == "postgres" {
				for range 6 { // it may switch to a generic plan from the sixth run on
					done = max(done, measure())
				}
			} else if done > most {
				done = measure() // the meter also counts the builder's occasional look at the catalog
			}
			if done > most {
				t.Errorf("%s: did %d units of work, want at most %d\n%s", what, done, most, strings.Join(ctx.take(), "\n"))
			}
		}
		whole := func(page *relay.Connection[*note], err error) {
			check(t, err)
			// Asked before the rows, the flags have to be looked up.
			must(page.PageInfo().HasPreviousPage())(t)
			must(page.PageInfo().HasNextPage())(t)
			must(page.Edges())(t)
		}

		for _, order := range orders {
			// In a long tie or run of NULLs, the plan of Oracle's MySQL turns on sampled statistics. See docs/reference/indexes.md.
			if order[0].Field != "Made" && dbtest.IsOracleMySQL(t, db) {
				continue
			}
			edgeAt := func(place int) *relay.Edge[*note] {
				return must(over(ctx, notes, db).edges(relay.Args{OrderBy: order, Skip: &place, First: new(1)}))(t)[0]
			}
			for _, place := range []int{26, 600, noteCount / 2, noteCount * 9 / 10, noteCount - 600} {
				edge := edgeAt(place)
				at, near, far := &edge.Cursor, &edgeAt(place+3).Cursor, &edgeAt(noteCount-1).Cursor
				for name, args := range map[string]relay.Args{
					"forward": {First: new(size), After: at}, "backward": {Last: new(size), Before: at},
					"a narrow window": {First: new(size), After: at, Before: near}, "a wide window": {First: new(size), After: at, Before: far},
					"up to a cursor": {First: new(size), Before: at}, "a window from its end": {Last: new(size), After: at, Before: far},
					"around": {First: new(size), Around: new(notes.ID(edge.Node))},
				} {
					args.OrderBy = order
					cheap(fmt.Sprint(order, " ", name, " at ", place), perPage, func() { whole(notes.Page(ctx, db, args)) })
				}
			}
			cheap(fmt.Sprint(order, " first"), perPage, func() { whole(notes.Page(ctx, db, relay.Args{OrderBy: order, First: new(size)})) })
			cheap(fmt.Sprint(order, " last"), perPage, func() { whole(notes.Page(ctx, db, relay.Args{OrderBy: order, Last: new(size)})) })
		}

		at := func(field string, place int) (relay.Args, *note) {
			args := relay.Args{OrderBy: by(field).OrderBy, First: new(size)}
			edge := must(over(ctx, notes, db).edges(relay.Args{OrderBy: args.OrderBy, Skip: &place}))(t)[0]
			args.After = &edge.Cursor
			return args, edge.Node
		}
		byTime, middle := at("Made", noteCount/2)
		shallow, _ := at("Made", noteCount/20)
		justAfter, _ := at("Made", noteCount/20+2)
		amongNulls, _ := at("Edited", noteCount/2)
		beforeNulls, _ := at("Edited", noteCount/10)
		pages := map[string]relay.Args{
			"nested": {OrderBy: byTime.OrderBy, First: new(size)}, "nested from the end": {OrderBy: byTime.OrderBy, Last: new(size)},
			"nested in a window":        {OrderBy: byTime.OrderBy, First: new(size), After: shallow.After, Before: byTime.After},
			"nested in a narrow window": {OrderBy: byTime.OrderBy, First: new(size), After: shallow.After, Before: justAfter.After},
			"nested back to a cursor":   {OrderBy: byTime.OrderBy, Last: new(size), After: shallow.After},

			"nested and deep": byTime, "nested and shallow": shallow, "nested among NULLs": amongNulls,
			"nested before NULLs": beforeNulls, "nested, with NULLs to come": {OrderBy: amongNulls.OrderBy, First: new(size)},
			"nested from the last NULL": {OrderBy: amongNulls.OrderBy, Last: new(size)},
		}
		checkPagesUnderRules(ctx, t, db, pages, func(what string, read func()) { cheap(what, 4*perPage, read) })
		for name, args := range pages {
			cheap(name, 4*perPage, func() {
				batched := relay.WithBatching(ctx)
				for _, p := range nodesOf(batched, t, parents, db, relay.Args{}) {
					whole(parentsNotes.Page(batched, db, p, args))
				}
			})
			for _, id := range []int{1, 4} {
				cheap(fmt.Sprint(name, " under parent ", id), perPage, func() { whole(parentsNotes.Page(ctx, db, &parent{id}, args)) })
				filtered := args
				filtered.Where = relay.Where("ParentID", "eq", id)
				cheap(fmt.Sprint(name, " by a filter for parent ", id), perPage, func() { whole(notes.Page(ctx, db, filtered)) })
			}
		}

		for name, filter := range map[string]relay.Filter{
			"some parent":  relay.Where("parent", "some", relay.Where("ID", "neq", 2)),
			"no parent":    relay.Where("parent", "none", relay.Where("ID", "gt", 2)),
			"no children":  relay.Where("replies", "none", relay.Where("Stars", "gte", 0)),
			"all children": relay.Where("replies", "every", relay.Where("Stars", "lt", 3)),
			"some sibling": relay.Where("parent", "some", relay.Where("notes", "some", relay.Where("Stars", "gte", 0))),
		} {
			if s == dbtest.MySQL && strings.HasPrefix(name, "some") || dbtest.IsOracleMySQL(t, db) && name == "no parent" {
				continue // limits of their planners. See docs/reference/indexes.md
			}
			byTime.Where = filter
			cheap("deep, with "+name, 4*perPage, func() { whole(notes.Page(ctx, db, byTime)) })
		}

		byTime.Where = relay.Where("Made", "gte", time.Unix(1e9, 0))
		cheap("deep within a time filter", perPage, func() { whole(notes.Page(ctx, db, byTime)) })
		// SQLite starts from the day before, which is 144 rows a day here.
		byTime.After, byTime.Where = nil, relay.Where("Made", "gte", middle.Made)
		cheap("a time filter that starts deep", perPage+300, func() { whole(notes.Page(ctx, db, byTime)) })
	})
}

func TestSQLiteCompilesADeepPageOnce(t *testing.T) {
	address := dbtest.SQLite.Address(t)
	fillNotes(t, dbtest.SQLite.Connect(t, address))
	pool := must(sql.Open("sqlite3-counting", address+"?_stmt_cache_size=8"))(t)
	t.Cleanup(func() { check(t, pool.Close()) })
	db := must(gorm.Open(sqlite.Dialector{Conn: pool}, &gorm.Config{Logger: logger.Discard}))(t)

	for name, page := range map[string]func(after *string) (*relay.Connection[*note], error){
		"at the root": func(after *string) (*relay.Connection[*note], error) {
			return notes.Page(t.Context(), db, relay.Args{OrderBy: []relay.Order{{Field: "Stars", Desc: true}, {Field: "Made"}}, After: after})
		},
		"under a parent": func(after *string) (*relay.Connection[*note], error) {
			return parentsNotes.Page(t.Context(), db, &parent{1}, relay.Args{OrderBy: by("Made").OrderBy, After: after})
		},
	} {
		var compiled []bool
		var after *string
		for range 4 {
			before := sqliteCompiles.Load()
			after = must(must(page(after))(t).PageInfo().EndCursor())(t)
			compiled = append(compiled, sqliteCompiles.Load() > before)
		}
		if want := []bool{true, true, false, false}; !slices.Equal(compiled, want) {
			t.Errorf("%s, the pages were compiled: %v, want %v", name, compiled, want)
		}
	}
}
