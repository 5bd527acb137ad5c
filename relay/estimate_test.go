package relay_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

// reading has both kinds of key, and its table makes either the primary one.
type reading struct {
	ID       int64
	Code     string
	ParentID int
}

var (
	readings        = relay.MustList[reading](relay.Config{})
	readingsByCode  = relay.MustList[reading](relay.Config{Unique: []string{"Code"}})
	parentsReadings = relay.MustRelate(parents, "readings", readings)
)

// addReadings adds a row for each seq from 1 to n. The id and the parent are SQL.
func addReadings(t *testing.T, db *gorm.DB, n int, id, parent string) {
	t.Helper()
	series := map[string]string{
		"sqlite":   "(WITH RECURSIVE s(seq) AS (SELECT 1 UNION ALL SELECT seq + 1 FROM s WHERE seq < %d) SELECT seq FROM s)",
		"postgres": "generate_series(1::int8, %d) seq",
		"mysql":    "JSON_TABLE(CONCAT('[0', REPEAT(',0', %d - 1), ']'), '$[*]' COLUMNS (seq FOR ORDINALITY)) s",
	}[db.Name()]
	code := "md5(concat('', " + id + "))"
	if db.Name() == "sqlite" {
		code = "hex((" + id + ") * 7919 % 1000003) || '-' || (" + id + ")"
	}
	exec(t, db, fmt.Sprintf("INSERT INTO readings SELECT %s, %s, %s FROM "+series, id, code, parent, n))
}

func createReadings(t *testing.T, db *gorm.DB, key string) {
	exec(t, db, "DROP TABLE IF EXISTS readings",
		"CREATE TABLE readings (id BIGINT NOT NULL, code VARCHAR(40) NOT NULL, parent_id INTEGER NOT NULL, PRIMARY KEY ("+key+"))")
}

// estimated returns -1 for none.
func estimated[N any](t *testing.T, p pager[N], args relay.Args) int {
	t.Helper()
	if n := must(must(p(args))(t).EstimatedCount())(t); n != nil {
		return *n
	}
	return -1
}

func wantAbout(t *testing.T, what string, got, want int, share float64) {
	t.Helper()
	if t.Logf("%s: %d for %d", what, got, want); math.Abs(float64(got-want)) > share*float64(want) {
		t.Errorf("%s: the estimate is %d, want %d within %g%%", what, got, want, share*100)
	}
}

func TestAShortListIsCountedExactly(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		createReadings(t, db, "id")
		ctx := record(t.Context())
		equal(t, "an empty list", estimated(t, over(ctx, readings, db), relay.Args{}), 0)
		addReadings(t, db, 1000, "seq * seq", "seq % 3")
		equal(t, "whatever the page", estimated(t, over(ctx, readings, db), relay.Args{First: new(1), Skip: new(5)}), 1000)
		equal(t, "under a filter", estimated(t, over(ctx, readings, db), relay.Args{Where: relay.Where("ParentID", "eq", 1)}), 334)
		equal(t, "statements", len(ctx.take()), 3)
	})
}

// No step but the first has statistics that are true.
func TestAWholeTableIsEstimatedWithinATenth(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		t.Parallel()
		for _, c := range []struct {
			name, key, id string
			list          *relay.List[reading]
			isCounted     bool // on SQLite and MySQL it may be, having too few keys in use and too few rows
		}{
			{"dense keys", "id", "seq", readings, false},
			{"keys in steps", "id", "seq * 2", readings, false},
			{"sparse keys", "id", "seq * 1000003", readings, true},
			{"text keys", "code", "seq", readingsByCode, true},
		} {
			createReadings(t, db, c.key)
			addReadings(t, db, 2000, "0 - "+c.id, "-1")
			exec(t, db, map[bool]string{true: "ANALYZE TABLE readings", false: "ANALYZE readings"}[db.Name() == "mysql"])
			for _, step := range []string{"", "grow", "DELETE FROM readings WHERE parent_id % 10 = 3", "DELETE FROM readings WHERE parent_id BETWEEN 5000 AND 15000"} {
				if step == "grow" {
					addReadings(t, db, 40_000, c.id, "seq")
				} else if step != "" {
					exec(t, db, step)
				}
				ctx := record(t.Context())
				wantAbout(t, c.name+", "+step, estimated(t, over(ctx, c.list, db), relay.Args{}), unpaged(t, db, "SELECT COUNT(*) FROM readings")[0], 0.1)
				for _, sql := range ctx.take() {
					if !strings.Contains(sql, "LIMIT") && !strings.Contains(sql, " IN (") && (!c.isCounted || db.Name() != "mysql") {
						t.Errorf("%s, %s: the table was counted: %s", c.name, step, sql)
					}
				}
			}
		}
	})
}

func TestMySQLGivesItsOwnFigureForALargeTableWithNoIntegerKey(t *testing.T) {
	db := dbtest.MySQL.Open(t)
	createReadings(t, db, "code")
	addReadings(t, db, 80_000, "seq", "1")
	exec(t, db, "ANALYZE TABLE readings", "CREATE VIEW few AS SELECT * FROM readings WHERE id <= 20000")
	ctx := record(t.Context())
	// InnoDB samples its pages at random.
	wantAbout(t, "the table", estimated(t, over(ctx, readingsByCode, db), relay.Args{}), 80_000, 0.35)
	equal(t, "statements", len(ctx.take()), 1)
	equal(t, "a view of it", estimated(t, over(ctx, readingsByCode, db.Table("few")), relay.Args{}), -1)
}

func TestMariaDBsOwnStatisticsDoNotFreezeAnEstimate(t *testing.T) {
	db := dbtest.MySQL.Open(t)
	if dbtest.IsOracleMySQL(t, db) {
		t.Skip("only MariaDB keeps statistics apart from the engine's")
	}
	createReadings(t, db, "code")
	addReadings(t, db, 60_000, "seq", "1")
	exec(t, db, "ANALYZE TABLE readings PERSISTENT FOR ALL", "TRUNCATE readings")
	addReadings(t, db, 2000, "seq", "1")
	equal(t, "the shrunken table", estimated(t, over(t.Context(), readingsByCode, db), relay.Args{}), 2000)
}

func TestASystemVersionedTableIsEstimatedWithoutItsHistory(t *testing.T) {
	db := dbtest.MySQL.Open(t)
	if dbtest.IsOracleMySQL(t, db) {
		t.Skip("only MariaDB has system versioning")
	}
	createReadings(t, db, "code")
	exec(t, db, "ALTER TABLE readings ADD SYSTEM VERSIONING")
	addReadings(t, db, 35_000, "seq", "1")
	exec(t, db, "UPDATE readings SET parent_id = 2", "ANALYZE TABLE readings")
	equal(t, "the estimate", estimated(t, over(t.Context(), readingsByCode, db), relay.Args{}), 35_000)
}

// The database in use has a table of the view's name, which must not be taken for it.
func TestATableInAnotherDatabaseIsEstimated(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := s.Address(t)
		away, schema := s.Connect(t, address), "public"
		createReadings(t, away, "code")
		addReadings(t, away, 12_000, "seq", "1")
		exec(t, away, "CREATE VIEW few AS SELECT * FROM readings WHERE id <= 11000")

		home := away
		if s != dbtest.Postgres {
			home = s.Open(t)
		}
		must(home.DB())(t).SetMaxOpenConns(1)
		switch s {
		case dbtest.SQLite:
			schema = "away"
			check(t, home.Exec("ATTACH ? AS away", address).Error)
		case dbtest.MySQL:
			schema = away.Migrator().CurrentDatabase()
		default:
			exec(t, home, "CREATE SCHEMA home", "SET search_path = home")
		}
		exec(t, home, "CREATE TABLE few (id INTEGER PRIMARY KEY)")
		for _, table := range []string{schema + ".readings", schema + ".readings AS r", home.Statement.Quote(schema+".readings") + " r"} {
			wantAbout(t, table, estimated(t, over(t.Context(), readingsByCode, home.Table(table)), relay.Args{}), 12_000, 0.1)
		}
		equal(t, "a view", estimated(t, over(t.Context(), readingsByCode, home.Table(schema+".few")), relay.Args{}), -1)
	})
}

func TestAnEstimateNeverComesFromOtherTenantsRows(t *testing.T) {
	eachDB(t, func(t *testing.T, plain *gorm.DB) {
		t.Parallel()
		createReadings(t, plain, "id")
		addReadings(t, plain, 12_000, "seq * 4", "1")
		exec(t, plain, "CREATE VIEW mine AS SELECT * FROM readings WHERE parent_id = 1")
		byCallback := dbtest.Over(t, plain.Name(), plain.ConnPool, gorm.Config{})
		check(t, byCallback.Callback().Query().Before("gorm:query").Register("tenant", func(db *gorm.DB) { db.Where("parent_id = 1") }))
		ways := map[string]*gorm.DB{
			"a condition": plain.Where("parent_id = 1"), "a callback": byCallback, "a view": plain.Table("mine"),
			"a scope":    plain.Scopes(func(db *gorm.DB) *gorm.DB { return db.Where("parent_id = 1") }),
			"a join":     plain.Joins("JOIN (SELECT 1 AS id) t ON t.id = readings.parent_id"),
			"a subquery": plain.Table("(SELECT * FROM readings WHERE parent_id = 1) AS readings"),
		}
		all := func() map[string][2]int {
			found := map[string][2]int{}
			for name, db := range ways {
				found[name] = [2]int{estimated(t, over(t.Context(), readings, db), relay.Args{}), estimated(t, over(t.Context(), readingsByCode, db), relay.Args{})}
				wantAbout(t, name, found[name][0], 12_000, 0.2)
			}
			return found
		}
		alone := all()
		addReadings(t, plain, 50_000, "seq * 2 - 1001", "2")
		exec(t, plain, map[bool]string{true: "ANALYZE TABLE readings", false: "ANALYZE readings"}[plain.Name() == "mysql"])
		for name, got := range all() {
			equal(t, name+", with no key to try", got[1], -1)
			equal(t, name+", among others' rows", got[0], alone[name][0])
		}
	})
}

func TestRowLevelSecurityHoldsForEstimates(t *testing.T) {
	db := dbtest.Postgres.Open(t)
	createReadings(t, db, "code")
	addReadings(t, db, 30_000, "seq", "CASE WHEN seq <= 1500 THEN 1 WHEN seq <= 13000 THEN 2 ELSE 3 END")
	exec(t, db, "ANALYZE readings", "ALTER TABLE readings ENABLE ROW LEVEL SECURITY",
		"CREATE POLICY own ON readings USING (parent_id = current_setting('app.tenant')::int)")
	tx := db.Begin()
	defer tx.Rollback()
	exec(t, tx, "SET LOCAL ROLE pg_read_all_data")
	for tenant, want := range map[int]int{1: 1500, 2: -1} {
		exec(t, tx, fmt.Sprint("SET LOCAL app.tenant = ", tenant))
		equal(t, "the estimate", estimated(t, over(t.Context(), readingsByCode, tx), relay.Args{}), want)
	}
}

func TestAPartitionedTableIsEstimatedByItsBlocks(t *testing.T) {
	db := dbtest.Postgres.Open(t)
	exec(t, db, "CREATE TABLE readings (id int8, code text, parent_id int) PARTITION BY RANGE (id)",
		"CREATE TABLE early PARTITION OF readings FOR VALUES FROM (0) TO (10000)", "CREATE TABLE late PARTITION OF readings DEFAULT")
	addReadings(t, db, 60_000, "seq", "1")
	ctx := record(t.Context())
	wantAbout(t, "the table", estimated(t, over(ctx, readingsByCode, db), relay.Args{}), 60_000, 0.1)
	equal(t, "counts", len(ctx.take()), 1)
}

// Nearly every block has the same few rows, so a small sample looks sure of itself.
func TestAThinnedTableIsNotJudgedByItsEmptyBlocks(t *testing.T) {
	db := dbtest.Postgres.Open(t)
	createReadings(t, db, "id")
	addReadings(t, db, 150_000, "seq", "1")
	for _, spared := range []int{149_000, 100_000, 50_000, 0} {
		tx := db.Begin()
		exec(t, tx, fmt.Sprintf("DELETE FROM readings WHERE id %% 54 <> 0 AND id - %d NOT BETWEEN 1 AND 500", spared))
		wantAbout(t, fmt.Sprint("with 500 rows spared after ", spared),
			estimated(t, over(t.Context(), readingsByCode, tx), relay.Args{}), unpaged(t, tx, "SELECT COUNT(*) FROM readings")[0], 0.1)
		tx.Rollback()
	}
}

func TestEstimatesOfFilteredNestedAndMergedLists(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		t.Parallel()
		createReadings(t, db, "id")
		addReadings(t, db, 125_000, "seq", "CASE WHEN seq % 100 = 0 THEN 1 WHEN seq % 10 = 1 THEN 2 ELSE 3 END")
		exec(t, db, "CREATE TABLE parents (id INTEGER PRIMARY KEY)", "INSERT INTO parents VALUES (1), (2), (3), (4)")
		of := func(parent int) relay.Args { return relay.Args{Where: relay.Where("ParentID", "eq", parent)} }
		list := over(t.Context(), readings, db)
		equal(t, "too rare to sample", estimated(t, list, of(1)), 1250)
		wantAbout(t, "a tenth of the rows", estimated(t, list, of(2)), 12_500, 0.3)

		ctx := relay.WithBatching(t.Context())
		got := mapped(nodesOf(ctx, t, parents, db, relay.Args{}), func(p *parent) int { return estimated(t, under(ctx, parentsReadings, db, p), relay.Args{}) })
		wantAbout(t, "a parent of most", got[2], 111_250, 0.15)
		equal(t, "the other parents", []int{got[0], got[1], got[3]}, []int{1250, 12_500, 0})

		both := func(other *relay.List[reading]) pager[*reading] {
			return func(args relay.Args) (*relay.Connection[*reading], error) {
				return relay.Merge[*reading](t.Context(), "both", args, readings.Source("a", db), other.Source("b", db.Where("id > 25000")))
			}
		}
		wantAbout(t, "a merged list", estimated(t, both(readings), relay.Args{}), 225_000, 0.1)
		equal(t, "one source that cannot tell", estimated(t, both(readingsByCode), relay.Args{}), -1)
		byOffset := relay.MustList[reading](relay.Config{Offsets: true, Order: by("Code").OrderBy})
		equal(t, "an offset list", estimated(t, over(t.Context(), byOffset, db), relay.Args{}), 125_000)
	})
}
