package database_test

import (
	"context"
	"errors"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

type note struct {
	ID   int64
	Text string
}

func check(t *testing.T, err error) {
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

func open(t *testing.T, options database.Options) *database.DB {
	t.Helper()
	db, err := database.Open(t.Context(), options)
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	return db
}

// withNote gives a database a table of notes, with one that has the id 1.
func withNote(t *testing.T, address, text string) *database.DB {
	t.Helper()
	db := open(t, database.Options{Address: address})
	check(t, db.AutoMigrate(&note{}))
	check(t, db.Create(&note{Text: text}).Error)
	return db
}

func readNote(ctx context.Context, db *database.DB) (string, error) {
	var n note
	err := db.WithContext(ctx).Take(&n, 1).Error
	return n.Text, err
}

func everywhere(t *testing.T, test func(t *testing.T, address string)) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) { test(t, s.Address(t)) })
	t.Run("pgbouncer", func(t *testing.T) { test(t, dbtest.Pooled(t, dbtest.Postgres.Address(t))) })
}

func onServers(t *testing.T, test func(t *testing.T, s dbtest.Server)) {
	for _, s := range []dbtest.Server{dbtest.Postgres, dbtest.MySQL} {
		t.Run(s.Name, func(t *testing.T) { test(t, s) })
	}
}

func together(t *testing.T, n int, work func(i int) error) {
	t.Helper()
	failures := make([]error, n)
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() { failures[i] = work(i) })
	}
	group.Wait()
	check(t, errors.Join(failures...))
}

func TestManyReadersAndWriters(t *testing.T) {
	everywhere(t, func(t *testing.T, address string) {
		db := withNote(t, address, "first")
		together(t, 12, func(int) error {
			for range 10 {
				err := db.Write(t.Context(), func(tx *gorm.DB) error {
					if err := tx.Take(&note{}, 1).Error; err != nil {
						return err
					}
					return tx.Create(&note{Text: "more"}).Error
				})
				if err == nil {
					_, err = readNote(t.Context(), db)
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
		var count int64
		if err := db.Model(&note{}).Count(&count).Error; err != nil || count != 121 {
			t.Errorf("count = %d, %v; want 121", count, err)
		}
	})
}

func TestReadOnlyRefusesEveryWrite(t *testing.T) {
	everywhere(t, func(t *testing.T, address string) {
		writer := withNote(t, address, "kept")
		db := open(t, database.Options{Address: address, ReadOnly: true})
		for name, err := range map[string]error{
			"Create":      db.Create(&note{}).Error,
			"Exec":        db.Exec("UPDATE notes SET text = ?", "lost").Error,
			"Raw":         db.Raw("DELETE FROM notes").Scan(&[]note{}).Error,
			"DDL":         db.Exec("DROP TABLE notes").Error,
			"Transaction": db.Transaction(func(tx *gorm.DB) error { return tx.Exec("DELETE FROM notes").Error }),
		} {
			if err == nil || !strings.Contains(strings.NewReplacer(" ", "", "-", "").Replace(strings.ToLower(err.Error())), "readonly") {
				t.Errorf("%s: %v; want a refusal as read-only", name, err)
			}
		}
		// Behind PgBouncer the two share sessions.
		together(t, 8, func(int) error {
			text, err := readNote(t.Context(), db)
			if text != "kept" {
				t.Errorf("the note is %q", text)
			}
			return errors.Join(err, writer.Create(&note{}).Error)
		})
	})
}

func TestCancellationStopsTheSQL(t *testing.T) {
	const digits = "(SELECT 1 UNION SELECT 2 UNION SELECT 3 UNION SELECT 4 UNION SELECT 5 UNION SELECT 6)"
	endless := "SELECT count(*) AS endless FROM " + digits + " a"
	for _, alias := range "bcdefghijklm" {
		endless += ", " + digits + " " + string(alias)
	}
	running := map[database.Engine]string{
		// PostgreSQL drops a cancel request that comes before execution starts, so the statement must be well under way.
		database.Postgres: "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND state = 'active' " +
			"AND query LIKE 'SELECT count(*) AS endless%' AND query_start < clock_timestamp() - interval '0.5 s'",
		database.MySQL: "SELECT count(*) FROM information_schema.processlist WHERE db = DATABASE() AND info LIKE 'SELECT count(*) AS endless%'",
	}
	everywhere(t, func(t *testing.T, address string) {
		db := withNote(t, address, "alive")
		awaitRunning := func(want int) {
			dbtest.Eventually(t, "the statement to start or stop", func() bool {
				var n int
				if db.Engine() == database.SQLite { // it runs in the caller, which returns only when it has stopped
					time.Sleep(20 * time.Millisecond)
					return true
				}
				check(t, db.Raw(running[db.Engine()]).Scan(&n).Error)
				return n == want
			})
		}
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		result := make(chan error, 1)
		go func() { result <- db.WithContext(ctx).Raw(endless).Scan(new(int64)).Error }()
		awaitRunning(1)
		cancel()
		wantError(t, <-result, relay.ErrUnavailable, "cancelled")
		awaitRunning(0)
		if text, err := readNote(t.Context(), db); text != "alive" {
			t.Errorf("afterwards the note is %q, %v", text, err)
		}
	})
}

func TestWriteRetriesADeadlock(t *testing.T) {
	onServers(t, func(t *testing.T, s dbtest.Server) {
		db := withNote(t, s.Address(t), "")
		check(t, db.Create(&note{}).Error)
		var firstLocks sync.WaitGroup
		firstLocks.Add(2)
		attempts := make([]int, 2)
		together(t, 2, func(i int) error {
			return db.Write(t.Context(), func(tx *gorm.DB) error {
				const touch = "UPDATE notes SET text = CONCAT(text, 'x') WHERE id = ?"
				err := tx.Exec(touch, 1+i).Error
				if attempts[i]++; attempts[i] == 1 {
					firstLocks.Done()
					firstLocks.Wait()
				}
				if err != nil {
					return err
				}
				return tx.Exec(touch, 2-i).Error
			})
		})
		if text, _ := readNote(t.Context(), db); text != "xx" || attempts[0]+attempts[1] < 3 {
			t.Errorf("the note is %q after attempts %v; want xx and a retry", text, attempts)
		}
	})
}

func TestWriteNamesBrokenConstraints(t *testing.T) {
	everywhere(t, func(t *testing.T, address string) {
		db := withNote(t, address, "first")
		check(t, db.Exec("CREATE TABLE pins (note_id bigint, FOREIGN KEY (note_id) REFERENCES notes (id))").Error)
		exec := func(sql string) error {
			return db.Write(t.Context(), func(tx *gorm.DB) error { return tx.Exec(sql).Error })
		}
		wantError(t, exec("INSERT INTO notes (id) VALUES (1)"), relay.ErrConflict, "same key")
		wantError(t, exec("INSERT INTO pins VALUES (7)"), relay.ErrNotFound, "does not exist")
	})
}

func TestPostgresPreparesOnlyWhenDirect(t *testing.T) {
	address := dbtest.Postgres.Address(t)
	// The pooled case runs on its own sessions, so the direct one's statements do not show there.
	for address, want := range map[string]bool{address: true, dbtest.Pooled(t, address): false} {
		var prepared bool
		check(t, open(t, database.Options{Address: address}).Raw("SELECT count(*) > 0 FROM pg_prepared_statements").Scan(&prepared).Error)
		if prepared != want {
			t.Errorf("%s: prepared = %t, want %t", database.Redact(address), prepared, want)
		}
	}
}

func TestAReaderDoesNotNoticeThatPostgresWasMigrated(t *testing.T) {
	for _, isPooled := range []bool{false, true} {
		address := dbtest.Postgres.Address(t)
		writer := open(t, database.Options{Address: address})
		if isPooled {
			address = dbtest.Pooled(t, address)
		}
		reader := open(t, database.Options{Address: address, ReadOnly: true})
		for _, step := range []struct {
			migration string
			key       any
		}{
			{"CREATE TABLE keys AS SELECT 1 AS key, 'a'::varchar(10) AS label", 1},
			{"ALTER TABLE keys ALTER label TYPE varchar(20)", 1},
			{"ALTER TABLE keys ADD note text", 1},
			{"ALTER TABLE keys ALTER key TYPE bigint USING 5000000000", 5000000000},
			{"ALTER TABLE keys ALTER key TYPE text USING '7'", "7"},
		} {
			check(t, writer.Exec(step.migration).Error)
			var row struct{ Label string }
			if err := reader.Raw("SELECT * FROM keys WHERE key = ?", step.key).Scan(&row).Error; err != nil || row.Label != "a" {
				t.Errorf("pooled %t, after %s: %+v, %v", isPooled, step.migration, row, err)
			}
		}
	}
}

func TestMySQLIsInUTCWithOneRoundTrip(t *testing.T) {
	db := open(t, database.Options{Address: dbtest.MySQL.Address(t) + "?loc=Australia%2FSydney&parseTime=false"})
	check(t, db.Transaction(func(tx *gorm.DB) error {
		var at time.Time
		var name, prepares string
		check(t, tx.Raw("SELECT FROM_UNIXTIME(?)", 86400).Row().Scan(&at))
		check(t, tx.Raw("SHOW SESSION STATUS LIKE 'Com_stmt_prepare'").Row().Scan(&name, &prepares))
		if at.Unix() != 86400 || at.Location() != time.UTC || prepares != "0" {
			t.Errorf("time = %v after %s prepares", at, prepares)
		}
		return nil
	}))
}

func TestRecoversFromALostServer(t *testing.T) {
	onServers(t, func(t *testing.T, s dbtest.Server) {
		link := dbtest.NewLink(t, s.Address(t))
		db := withNote(t, link.Address, "back")
		link.Cut()
		_, err := readNote(t.Context(), db)
		wantError(t, err, relay.ErrUnavailable, "unavailable")
		wantError(t, db.Ping(t.Context()), relay.ErrUnavailable, "unavailable")
		wantError(t, db.Write(t.Context(), func(*gorm.DB) error { return nil }), relay.ErrUnavailable, "unavailable")

		link.Mend()
		check(t, db.Ping(t.Context()))
		if text, err := readNote(t.Context(), db); text != "back" {
			t.Errorf("the note is %q, %v", text, err)
		}
	})
}

// Two unrelated databases stand in for a primary and its replica, so that each answer shows where it came from.
func TestReplicaTakesReadsWhileItIsUp(t *testing.T) {
	onServers(t, func(t *testing.T, s dbtest.Server) {
		primary, link := s.Address(t), dbtest.NewLink(t, s.Address(t))
		withNote(t, primary, "primary")
		withNote(t, link.Address, "replica")
		link.Cut()
		db := open(t, database.Options{Address: primary, Replicas: []string{link.Address}})
		source := func(ctx context.Context) string {
			text, err := readNote(ctx, db)
			check(t, err)
			return text
		}
		expect := func(when, got, want string) {
			if got != want {
				t.Errorf("%s: read from the %s, want the %s", when, got, want)
			}
		}
		expect("down at the start", source(t.Context()), "primary")

		link.Mend()
		dbtest.Eventually(t, "the replica to take reads", func() bool { return source(t.Context()) == "replica" })
		expect("OnPrimary", source(database.OnPrimary(t.Context())), "primary")
		var inTransaction note
		check(t, db.Transaction(func(tx *gorm.DB) error { return tx.Take(&inTransaction).Error }))
		expect("in a transaction", inTransaction.Text, "primary")
		check(t, db.Exec("CREATE TABLE unreplicated (id int)").Error)
		check(t, db.Raw("SELECT count(*) FROM unreplicated").Row().Scan(new(int)))
		expect("after a read that only the primary could do", source(t.Context()), "replica")

		link.Cut()
		expect("just lost", source(t.Context()), "primary")
	})
}

func TestWrongPasswordIsNamedAndNotShown(t *testing.T) {
	onServers(t, func(t *testing.T, s dbtest.Server) {
		right := s.Address(t)
		wrong, err := url.Parse(right)
		check(t, err)
		wrong.User = url.UserPassword(wrong.User.Username(), "hunter2")
		reason := map[string]string{"postgres": "password authentication failed", "mysql": "Access denied"}[s.Name]
		for _, options := range []database.Options{{Address: wrong.String()}, {Address: right, Replicas: []string{wrong.String()}}} {
			_, err := database.Open(t.Context(), options)
			wantError(t, err, relay.ErrUnavailable, reason)
			if strings.Contains(err.Error(), "hunter2") {
				t.Errorf("the password is in %q", err)
			}
		}
	})
}
