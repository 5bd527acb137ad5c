package relay_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

func kept[T any, P interface {
	*T
	numbered
}](t tb, list *relay.List[T], db *gorm.DB, where relay.Filter) []int {
	t.Helper()
	return mapped(nodesOf(t.Context(), t, list, db, relay.Args{Where: where}), func(node *T) int { return P(node).number() })
}

// checkTimeFilters compares every operator at, and a nanosecond either side of, each row's time with Go's own answer.
func checkTimeFilters(t *testing.T, db *gorm.DB) {
	t.Helper()
	rows := nodesOf(t.Context(), t, letters, db, relay.Args{})
	for _, row := range rows {
		for _, shift := range []time.Duration{-1, 0, 1} {
			at := row.CreatedAt.Add(shift).In(time.FixedZone("", -5*3600))
			for op, signs := range map[string][]int{"eq": {0}, "neq": {-1, 1}, "lt": {-1}, "lte": {-1, 0}, "gt": {1}, "gte": {0, 1}} {
				var want []int
				for _, other := range rows {
					if slices.Contains(signs, other.CreatedAt.Compare(at)) {
						want = append(want, other.ID)
					}
				}
				equal(t, fmt.Sprint(op, " ", at), kept(t, letters, db, relay.Where("CreatedAt", op, at)), want)
			}
		}
	}
}

func TestTimeFiltersAreExact(t *testing.T) {
	column := map[string]string{"sqlite": "DATETIME", "postgres": "timestamp", "mysql": "DATETIME(6)"}
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		exec(t, db, "CREATE TABLE letters (id INTEGER PRIMARY KEY, created_at "+column[db.Name()]+")",
			"INSERT INTO letters VALUES (1, '2024-01-01 00:00:00'), (2, '2024-01-01 00:00:00.0001'), (3, '2023-12-31 23:59:59.999999')")
		checkTimeFilters(t, db)
		equal(t, "a date", kept(t, letters, db, relay.Where("CreatedAt", "eq", "2024-01-01")), []int{1})
		equal(t, "a time with no offset", kept(t, letters, db, relay.Where("CreatedAt", "gt", "2024-01-01 00:00:00")), []int{2})
	})
}

func TestSQLiteTimeFiltersGoByTheInstantInAnySpelling(t *testing.T) {
	db := dbtest.SQLite.Open(t)
	exec(t, db, "CREATE TABLE letters (id INTEGER PRIMARY KEY, created_at DATETIME DEFAULT CURRENT_TIMESTAMP)",
		`INSERT INTO letters (created_at) VALUES ('2024-01-01T00:00:00Z'), ('2024-01-01 00:00:00'), ('2024-01-01'), ('2024-01-01T00:01'),
			('2024-01-01 14:00:00+14:00'), ('2023-12-31 12:00:00.000000001-12:00'), ('2023-12-31T23:59:59.999999999Z'), ('2024-01-05 00:00:00.5+00:00')`,
		"INSERT INTO letters DEFAULT VALUES")
	checkTimeFilters(t, db)
	exec(t, db, "CREATE INDEX by_time ON letters (created_at)", "ALTER TABLE letters RENAME TO indexed")
	checkTimeFilters(t, db.Table("indexed"))
	exec(t, db, "INSERT INTO indexed (created_at) VALUES (1704067200), (1704067200123), (-86400), (-1704067200123)")
	checkTimeFilters(t, db.Table("indexed"))
}

func TestFiltersByID(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		al, mo := writers.ID(&writer{ID: 2}), writers.ID(&writer{ID: 3})
		equal(t, "eq", kept(t, articles, db, relay.Where("writer", "eq", al)), []int{3, 5})
		equal(t, "in", kept(t, articles, db, relay.Where("writer", "in", []string{mo, al})), []int{3, 5})
		equal(t, "in nothing", kept(t, articles, db, relay.Where("writer", "in", []string{})), nil)
		equal(t, "isNull", kept(t, articles, db, relay.Where("writer", "isNull", true)), []int{9})
		equal(t, "its own", kept(t, writers, db, relay.Where("id", "neq", al)), []int{1, 3})
		equal(t, "beyond the column's range", kept(t, writers, db, relay.Where("id", "eq", writers.ID(&writer{ID: 1 << 60}))), nil)
		equal(t, "an empty Or", kept(t, writers, db, relay.Or()), nil)
		equal(t, "Not of no filter", kept(t, writers, db, relay.Not(relay.And())), nil)
	})
}

func TestANarrowFloatEqualsTheValueThatItShows(t *testing.T) {
	column := map[string]string{"sqlite": "REAL", "postgres": "real", "mysql": "FLOAT"}
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		fillKeyed(t, db, "keyeds", keyType{column[db.Name()], []string{"0.1", "0.2"}})
		equal(t, "eq", kept(t, keyedList, db, relay.Where("K", "eq", 0.1)), []int{2, 5})
		equal(t, "gt", kept(t, keyedList, db, relay.Where("K", "gt", 0.1)), []int{3, 6})
	})
}
