package store_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

func open(t testing.TB, address string) *store.Store {
	t.Helper()
	s, err := store.Open(t.Context(), database.Options{Address: address, Create: true})
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	return s
}

// everywhere gives a test an empty database on each engine, and one behind PgBouncer.
func everywhere(t *testing.T, test func(t *testing.T, address string)) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) { test(t, s.Address(t)) })
	t.Run("pgbouncer", func(t *testing.T) { test(t, dbtest.Pooled(t, dbtest.Postgres.Address(t))) })
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, code relay.Code, text string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error; want %s with %q", code, text)
	}
	if gotCode, message := relay.Public(err); gotCode != code || !strings.Contains(message, text) {
		t.Errorf("got %s %q (%v); want %s with %q", gotCode, message, err, code, text)
	}
}

func query[T any](t *testing.T, db *gorm.DB, sql string) T {
	t.Helper()
	var result T
	check(t, db.Raw(sql).Scan(&result).Error)
	return result
}

func together(n int, work func(i int) error) []error {
	failures := make([]error, n)
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() { failures[i] = work(i) })
	}
	group.Wait()
	return failures
}

func TestOpeningTogetherMigratesOnce(t *testing.T) {
	everywhere(t, func(t *testing.T, address string) {
		check(t, errors.Join(together(6, func(int) error {
			s, err := store.Open(t.Context(), database.Options{Address: address})
			if err != nil {
				return err
			}
			return s.Close()
		})...))
		versions := query[[]int](t, open(t, address).DB.DB, "SELECT version_id FROM edgewise_migrations ORDER BY id")
		if !slices.Equal(versions, []int{0, 1, 2}) {
			t.Errorf("recorded versions = %v, want [0 1 2]", versions)
		}
		wantEveryFeed(t, open(t, address))
	})
}

func TestOtherTablesAreRefused(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, server dbtest.Server) {
		address := server.Address(t)
		theirs := server.Connect(t, address)
		check(t, theirs.Exec("CREATE TABLE users (login varchar(20))").Error)

		_, err := store.Open(t.Context(), database.Options{Address: address})
		wantError(t, err, relay.ErrConflict, "not an Edgewise workspace (users)")
		tables, err := theirs.Migrator().GetTables()
		if err != nil || !slices.Equal(tables, []string{"users"}) {
			t.Errorf("tables afterwards = %v, %v", tables, err)
		}
	})
}

func TestPostgresSchemas(t *testing.T) {
	address := dbtest.Postgres.Address(t)
	check(t, dbtest.Postgres.Connect(t, address).Exec("CREATE SCHEMA shop; CREATE TABLE shop.orders (id int); CREATE SCHEMA chat").Error)
	_, err := store.Open(t.Context(), database.Options{Address: address})
	wantError(t, err, relay.ErrConflict, "shop.orders")

	chosen := open(t, address+"&search_path=chat")
	check(t, chosen.Seed(t.Context(), small))
	if n := query[int](t, chosen.DB.DB, "SELECT count(*) FROM chat.messages"); n != small.Messages {
		t.Errorf("the chosen schema has %d messages", n)
	}
}

func TestNewerVersionIsRefused(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, server dbtest.Server) {
		address := server.Address(t)
		check(t, open(t, address).DB.Exec("INSERT INTO edgewise_migrations (version_id, is_applied) VALUES (99, TRUE)").Error)
		_, err := store.Open(t.Context(), database.Options{Address: address})
		wantError(t, err, relay.ErrConflict, "schema version 99")
	})
}

func TestRefusedFileKeepsEveryByte(t *testing.T) {
	for name, setup := range map[string]string{
		"other tables":        "CREATE TABLE orders (id int)",
		"other tables in WAL": "PRAGMA journal_mode = WAL; CREATE TABLE orders (id int)",
		"only a view":         "CREATE VIEW one AS SELECT 1",
		"newer":               "CREATE TABLE edgewise_migrations (version_id int); INSERT INTO edgewise_migrations VALUES (99)",
	} {
		t.Run(name, func(t *testing.T) {
			path := dbtest.SQLite.Address(t)
			t.Run("setup", func(t *testing.T) { check(t, dbtest.SQLite.Connect(t, path).Exec(setup).Error) })
			before, err := os.ReadFile(path)
			check(t, err)

			_, err = store.Open(t.Context(), database.Options{Address: path, Create: true})
			wantError(t, err, relay.ErrConflict, "left untouched")
			after, err := os.ReadFile(path)
			check(t, err)
			if files, _ := filepath.Glob(path + "*"); !bytes.Equal(before, after) || len(files) != 1 {
				t.Errorf("same bytes: %t; files: %v", bytes.Equal(before, after), files)
			}
		})
	}
}

// MySQL commits each table as it is made, so a kill can leave any number of them.
func TestHalfAppliedMigrationIsFinished(t *testing.T) {
	address := dbtest.MySQL.Address(t)
	db := open(t, address).DB
	for _, table := range followedTables {
		check(t, relayfeed.Table{Name: table}.Remove(t.Context(), db.DB))
	}
	check(t, db.Exec("DROP TABLE files, messages").Error)
	check(t, db.Exec("DELETE FROM edgewise_migrations").Error)
	check(t, open(t, address).Seed(t.Context(), small))
}

func TestReadOnlyDoesNotMigrate(t *testing.T) {
	everywhere(t, func(t *testing.T, address string) {
		readOnly := database.Options{Address: address, ReadOnly: true}
		_, err := store.Open(t.Context(), readOnly)
		wantError(t, err, relay.ErrConflict, "read-only")

		open(t, address)
		s, err := store.Open(t.Context(), readOnly)
		check(t, err)
		defer s.Close()
		_, err = s.CreateTeam(t.Context(), "Writers")
		wantError(t, err, relay.ErrUnavailable, "read-only")
	})
}
