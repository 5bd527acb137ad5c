package relay_test

import (
	"strings"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// cell is a row with one value.
type cell[V any] struct {
	ID int
	V  V
}

func (cell[V]) TableName() string { return "cells" }

func (c *cell[V]) number() int { return c.ID }

func fillCells[V any](t *testing.T, db *gorm.DB, column, rows string) *relay.List[cell[V]] {
	exec(t, db, "CREATE TABLE cells (id INTEGER PRIMARY KEY, v "+column+")")
	store(t, db, "INSERT INTO cells VALUES "+rows)
	return relay.MustList[cell[V]](relay.Config{Name: "Cell", Sortable: []string{"V"}})
}

// servedTimes returns what clients are sent, when the column is a sort key and when it is not.
func servedTimes(t *testing.T, list *relay.List[cell[time.Time]], db *gorm.DB) []string {
	var byKey [2][]string
	for i, field := range []string{"ID", "V"} {
		edges := over(t.Context(), list, db).walk(t, by(field), 1)
		byKey[i] = make([]string, len(edges))
		for _, e := range edges {
			byKey[i][e.Node.ID-1] = strings.Trim(string(scalar.AppendTime(nil, e.Node.V)), `"`)
		}
	}
	equal(t, "as a key against not", byKey[1], byKey[0])
	return byKey[0]
}

func TestSQLiteMillisecondsAreTheColumnsUnit(t *testing.T) {
	db := dbtest.SQLite.Open(t)
	list := fillCells[time.Time](t, db, "DATETIME", "(1, 170812800000), (2, 1104537600000), (3, 86400000), (4, -86400001)")
	equal(t, "times", servedTimes(t, list, db), []string{"1975-06-01T00:00:00Z", "2005-01-01T00:00:00Z", "1970-01-02T00:00:00Z", "1969-12-30T23:59:59.999Z"})
	equal(t, "before 1971", kept(t, list, db, relay.Where("V", "lt", time.Date(1971, 1, 1, 0, 0, 0, 0, time.UTC))), []int{3, 4})
	equal(t, "in 1975", kept(t, list, db, relay.Where("V", "eq", time.Date(1975, 6, 1, 0, 0, 0, 0, time.UTC))), []int{1})
}

func TestSQLiteTimesWithASpaceBeforeTheOffset(t *testing.T) {
	db := dbtest.SQLite.Open(t)
	list := fillCells[time.Time](t, db, "DATETIME",
		"(1, '2024-01-01 10:00:00.000 +00:00'), (2, '2024-01-01 12:00:00.5 +0100 CET m=+0.01'), (3, '2024-01-01 09:00:00 +0000 UTC'), (4, 'soon')")
	equal(t, "times", servedTimes(t, list, db), []string{"2024-01-01T10:00:00Z", "2024-01-01T11:00:00.5Z", "2024-01-01T09:00:00Z", "soon"})
	equal(t, "from ten", kept(t, list, db, relay.Where("V", "gte", time.Date(2024, 1, 1, 10, 0, 0, 0, time.UTC))), []int{1, 2})
}

func TestAZeroDateIsNoOtherDate(t *testing.T) {
	db := dbtest.MySQL.Open(t)
	list := fillCells[time.Time](t, db, "DATETIME NOT NULL",
		"(1, '0000-00-00 00:00:00'), (2, '2024-01-01 10:00:00'), (3, '0000-00-00 00:00:00'), (4, '2024-02-00 00:00:00'), (5, '0001-01-01 00:00:00')")
	equal(t, "times", servedTimes(t, list, db),
		[]string{"0000-00-00 00:00:00", "2024-01-01T10:00:00Z", "0000-00-00 00:00:00", "2024-02-00 00:00:00", "0001-01-01T00:00:00Z"})
	equal(t, "isNull", kept(t, list, db, relay.Where("V", "isNull", true)), nil)
	equal(t, "not isNull", kept(t, list, db, relay.Where("V", "isNull", false)), []int{1, 2, 3, 4, 5})
}

func TestAZeroTimestampIsNoNullInAView(t *testing.T) {
	db := dbtest.MySQL.Open(t)
	list := fillCells[*time.Time](t, db, "TIMESTAMP(6) NULL", "(1, '0000-00-00'), (2, NULL), (3, '2024-01-01 10:00:00.000001'), (4, '0000-00-00'), (5, NULL)")
	exec(t, db, "RENAME TABLE cells TO stored_cells", "CREATE VIEW cells AS SELECT * FROM stored_cells")
	equal(t, "rows", numbers(over(t.Context(), list, db).walk(t, by("V"), 1)), []int{1, 4, 3, 2, 5})
}

// MySQL 8 refuses to compare a date with the text of a zero date, and takes the number.
func TestAZeroDateIsNotBoundAsText(t *testing.T) {
	db := dbtest.MySQL.Open(t)
	list := fillCells[time.Time](t, db, "DATETIME NOT NULL", "(1, '0000-00-00'), (2, '0000-00-00'), (3, '2024-01-01')")
	ctx := record(t.Context())
	equal(t, "rows", numbers(over(ctx, list, db).walk(t, by("V"), 1)), []int{1, 2, 3})
	for _, statement := range ctx.statements {
		for _, value := range statement.Vars {
			if text, _ := value.(string); strings.Contains(text+statement.SQL, "0000-00-00") {
				t.Fatalf("%s binds %q", statement.SQL, text)
			}
		}
	}
}

func TestARealGainsNoDigits(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		list := fillCells[float64](t, db, map[string]string{"sqlite": "REAL", "postgres": "real", "mysql": "FLOAT"}[db.Name()], "(1, 9.8), (2, 0.1)")
		for _, field := range []string{"V", "ID"} {
			for _, e := range over(t.Context(), list, db).walk(t, by(field), 1) {
				equal(t, "by "+field, e.Node.V, []float64{9.8, 0.1}[e.Node.ID-1])
			}
		}
	})
}

type stamped struct {
	ID int
	At int64 `gorm:"serializer:unixtime;type:timestamp"`
}

func (s *stamped) number() int { return s.ID }

func TestAFiltersValueGoesThroughTheSerializer(t *testing.T) {
	list := relay.MustList[stamped](relay.Config{})
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		check(t, db.AutoMigrate(&stamped{}))
		check(t, db.Create([]stamped{{1, 1_700_000_000}, {2, 1_700_000_100}, {3, 1_700_000_200}}).Error)
		equal(t, "gt", kept(t, list, db, relay.Where("At", "gt", int64(1_700_000_100))), []int{3})
		equal(t, "in", kept(t, list, db, relay.Where("At", "in", []int{1_700_000_000, 1_700_000_200})), []int{1, 3})
	})
}

func TestAValueThatTheColumnCannotHoldMatchesNothing(t *testing.T) {
	for _, charset := range []string{"utf8mb3", "latin1"} {
		db := dbtest.MySQL.Open(t)
		list := fillCells[string](t, db, "VARCHAR(9) CHARACTER SET "+charset, "(1, '?'), (2, 'é')")
		equal(t, "eq", kept(t, list, db, relay.Where("V", "eq", "🍕")), nil)
		equal(t, "neq", kept(t, list, db, relay.Where("V", "neq", "🍕")), []int{1, 2})
		equal(t, "in", kept(t, list, db, relay.Where("V", "in", []string{"🍕", "É"})), []int{2})
		equal(t, "contains", kept(t, list, db, relay.Where("V", "contains", "🍕")), nil)
	}
}

func TestAValueThatPostgreSQLCannotReadNamesItsField(t *testing.T) {
	for column, value := range map[string]string{"uuid": "gen_random_uuid()", "progress": "'new'", "ltree": "'a.b'", "inet": "'::1'"} {
		t.Run(column, func(t *testing.T) {
			db := dbtest.Postgres.Open(t)
			prepareKeyTypes(t, db)
			exec(t, db, "CREATE EXTENSION ltree")
			list := fillCells[string](t, db, column, "(1, "+value+")")
			where := relay.And(relay.Where("ID", "gt", 0), relay.Where("V", "eq", "no pe"))
			wantError(t, over(t.Context(), list, db).fails(relay.Args{Where: where}), relay.ErrInvalidArgument, "V")
		})
	}
}
