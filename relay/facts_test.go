package relay_test

import (
	"context"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

// A walk passes over the NULLs of a column that it takes for NOT NULL. Here it is given reasons to be wrong about that.

type game struct{ ID, Score int }

func (g *game) number() int { return g.ID }

var games = relay.MustList[game](relay.Config{Sortable: []string{"Score"}})

const (
	strictGames = " (id INTEGER PRIMARY KEY, score INTEGER NOT NULL)"
	looseGames  = " (id INTEGER PRIMARY KEY, score INTEGER)"
	scored      = " VALUES (1, 30), (2, 10), (3, 20)"
	unscored    = scored + ", (4, NULL), (5, NULL)"
)

func wantGames(ctx context.Context, t *testing.T, what string, db *gorm.DB, count int) {
	t.Helper()
	equal(t, what, numbers(over(ctx, games, db).walk(t, by("Score"), 2)), []int{2, 3, 1, 4, 5}[:count])
}

func TestOneAliasForTwoQueries(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		exec(t, db, "CREATE TABLE games"+strictGames, "INSERT INTO games"+scored,
			"CREATE TABLE players (id INTEGER PRIMARY KEY)", "INSERT INTO players VALUES (1), (2), (3), (4), (5)")
		joined := func(join string) *gorm.DB {
			return db.Table("(?) AS t", db.Table("players").Select("players.id, games.score").Joins(join+" games ON games.id = players.id"))
		}
		wantGames(t.Context(), t, "JOIN", joined("JOIN"), 3)
		wantGames(t.Context(), t, "LEFT JOIN", joined("LEFT JOIN"), 5)
	})
}

func TestAnOuterJoinGivesNULLsThatTheTableLacks(t *testing.T) {
	type slot struct{ Seat, Score int }
	slots := relay.MustList[slot](relay.Config{Unique: []string{"Seat"}, Sortable: []string{"Score"}})
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		exec(t, db, "CREATE TABLE slots"+strictGames, "INSERT INTO slots"+scored,
			"CREATE TABLE players (id INTEGER PRIMARY KEY)", "INSERT INTO players VALUES (1), (2), (3), (4), (5)")
		query := db.Select("players.id AS seat, slots.score").Joins("RIGHT JOIN players ON players.id = slots.id")
		equal(t, "rows", len(over(t.Context(), slots, query).walk(t, by("Score"), 2)), 5)
	})
}

func TestTenantsAtDifferentMigrations(t *testing.T) {
	t.Run("search_path", func(t *testing.T) {
		db := dbtest.Postgres.Open(t)
		exec(t, db, "CREATE SCHEMA a", "CREATE TABLE a.games"+strictGames, "INSERT INTO a.games"+scored,
			"CREATE SCHEMA b", "CREATE TABLE b.games"+looseGames, "INSERT INTO b.games"+unscored)
		for i, tenant := range []string{"a", "b", "a"} {
			tx := db.Begin()
			exec(t, tx, "SET LOCAL search_path = "+tenant)
			wantGames(t.Context(), t, tenant, tx, 3+i%2*2)
			check(t, tx.Rollback().Error)
		}
	})
	t.Run("USE", func(t *testing.T) {
		a, b := dbtest.MySQL.Open(t), dbtest.MySQL.Open(t)
		exec(t, a, "CREATE TABLE games"+strictGames, "INSERT INTO games"+scored)
		exec(t, b, "CREATE TABLE games"+looseGames, "INSERT INTO games"+unscored)
		wantGames(t.Context(), t, "a", a, 3)
		check(t, a.Connection(func(conn *gorm.DB) error {
			exec(t, conn, "USE "+b.Migrator().CurrentDatabase())
			wantGames(t.Context(), t, "b", conn, 5)
			return nil
		}))
	})
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		a, b := s.Open(t), s.Open(t)
		exec(t, a, "CREATE TABLE games"+strictGames, "INSERT INTO games"+scored)
		exec(t, b, "CREATE TABLE games"+looseGames, "INSERT INTO games"+unscored)
		routed := dbtest.Over(t, s.Name, &routingPool{a.ConnPool, map[any]gorm.ConnPool{"b": b.ConnPool}}, gorm.Config{})
		wantGames(t.Context(), t, "a, through a pool that routes", routed, 3)
		wantGames(context.WithValue(t.Context(), homeKey{}, "b"), t, "b, through that pool", routed, 5)
	})
}

func TestANotNullThatPostgreSQLHasNotChecked(t *testing.T) {
	t.Run("NOT VALID", func(t *testing.T) {
		db := dbtest.Postgres.Open(t)
		dbtest.NeedPostgres(t, db, 18)
		exec(t, db, "CREATE TABLE games"+looseGames, "INSERT INTO games"+unscored, "ALTER TABLE games ADD CONSTRAINT scored NOT NULL score NOT VALID")
		wantGames(t.Context(), t, "rows", db, 5)
	})
	t.Run("in a table that inherits", func(t *testing.T) {
		db := dbtest.Postgres.Open(t)
		exec(t, db, "CREATE TABLE games"+looseGames, "CREATE TABLE old_games () INHERITS (games)",
			"INSERT INTO games"+scored, "INSERT INTO old_games VALUES (4, NULL), (5, NULL)")
		if db.Exec("ALTER TABLE ONLY games ALTER score SET NOT NULL").Error != nil {
			t.Skip("this version does not let a parent be stricter than its children")
		}
		wantGames(t.Context(), t, "rows", db, 5)
	})
}

type openGame struct {
	ID    int
	Score *int
}

func (openGame) TableName() string { return "games" }

func TestANotNullThatHasJustBeenDropped(t *testing.T) {
	openGames := relay.MustList[openGame](relay.Config{Sortable: []string{"Score"}})
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		exec(t, db, "CREATE TABLE games"+strictGames, "INSERT INTO games"+scored)
		wantGames(t.Context(), t, "before", db, 3)
		equal(t, "before, with a pointer", len(over(t.Context(), openGames, db).walk(t, by("Score"), 2)), 3)
		exec(t, db, "DROP TABLE games", "CREATE TABLE games"+looseGames, "INSERT INTO games"+unscored)
		equal(t, "after, with a pointer", len(over(t.Context(), openGames, db).walk(t, by("Score"), 2)), 5)
	})
}

// MariaDB answers a careless question to its catalog by opening every table and view on the server.
func TestAPageOpensNothingInOtherDatabases(t *testing.T) {
	db := dbtest.MySQL.Open(t)
	if dbtest.IsOracleMySQL(t, db) {
		t.Skip("its catalog is in tables with indexes")
	}
	exec(t, db, "CREATE TABLE games"+strictGames, "INSERT INTO games"+scored)
	tx := db.Begin()
	defer tx.Rollback()
	wantGames(t.Context(), t, "the rows", tx, 3)
	opened := unpaged(t, tx, `SELECT CAST(SUM(variable_value) AS SIGNED) FROM information_schema.session_status
		WHERE variable_name IN ('TABLE_OPEN_CACHE_HITS', 'TABLE_OPEN_CACHE_MISSES')`)[0]
	if opened == 0 || opened > 50 { // the server's own databases have over a hundred
		t.Errorf("a walk of two pages opened tables %d times", opened)
	}
}
