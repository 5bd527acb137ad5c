package faults

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/relay"
)

func TestMain(m *testing.M) {
	_ = mysql.SetLogger(&mysql.NopLogger{}) // it would log each torn answer
	processtest.Main(m)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func seeded(t *testing.T, address string) string {
	t.Helper()
	processtest.Run(t, "seed", "--db", address, "--messages", "50", "--users", "10", "--files", "5")
	return address
}

func wantCount(t *testing.T, server *processtest.Server, connection string, want int) {
	t.Helper()
	if got, err := server.Count(connection); got != want || err != nil {
		t.Errorf("%s has %d rows, %v; want %d", connection, got, err, want)
	}
}

func TestAcknowledgedWritesSurviveKill(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := seeded(t, s.Address(t))
		server := processtest.Serve(t, "--db", address)
		first := server.FirstMessage(t)

		var mutex sync.Mutex
		var writers sync.WaitGroup
		acknowledged := map[string]string{}
		for writer := range 4 {
			writers.Go(func() {
				for i := 0; ; i++ {
					text := fmt.Sprint("writer ", writer, " message ", i)
					posted, err := server.Post(first, text, nil)
					if err != nil {
						if !errors.Is(err, relay.ErrUnavailable) {
							t.Error(err)
						}
						return
					}
					mutex.Lock()
					if acknowledged[posted.ID] = text; len(acknowledged) == 40 {
						server.Crash() // straight after an answer, and in the middle of the others' writes
					}
					mutex.Unlock()
				}
			})
		}
		writers.Wait()
		if len(acknowledged) < 40 {
			t.Fatalf("only %d writes were acknowledged", len(acknowledged))
		}

		restarted := processtest.Serve(t, "--db", address)
		for id, text := range acknowledged {
			if message, err := restarted.Message(id); err != nil || message == nil || message.Text != text {
				t.Errorf("%q came back as %+v, %v", text, message, err)
			}
		}
	})
}

// The test holds the version's row, so the server stops after making its tables and before recording them.
func TestKillDuringMigration(t *testing.T) {
	for s, waiting := range map[dbtest.Server]string{
		dbtest.Postgres: "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'transactionid'",
		dbtest.MySQL:    "SELECT count(*) FROM information_schema.processlist WHERE db = DATABASE() AND info LIKE 'INSERT INTO edgewise_migrations (version_id, is_applied) VALUES%'",
	} {
		t.Run(s.Name, func(t *testing.T) {
			address := seeded(t, s.Address(t))
			db := s.Connect(t, address)
			processtest.Run(t, "feed", "remove", "*", "--db", address)
			check(t, db.Exec("DROP TABLE files, messages, channels, users, teams").Error)
			check(t, db.Exec("DELETE FROM edgewise_migrations WHERE version_id > 0").Error)
			obstacle := db.Begin()
			defer obstacle.Rollback()
			check(t, obstacle.Exec("INSERT INTO edgewise_migrations (version_id, is_applied) VALUES (1, TRUE)").Error)

			killed := processtest.StartServer(t, t.TempDir(), "--db", address)
			dbtest.Eventually(t, "the migration to reach its last step", func() bool {
				var n int
				check(t, db.Raw(waiting).Scan(&n).Error)
				return n > 0
			})
			killed.Crash()
			check(t, obstacle.Rollback().Error)

			wantCount(t, processtest.Serve(t, "--db", seeded(t, address)), "messages", 50)
		})
	}
}

// SQLite's migration is too short to stop at will, so kills fall at several moments after the file appears.
func TestKillDuringSQLiteMigration(t *testing.T) {
	for _, delay := range []time.Duration{0, 1, 3, 8} {
		path := filepath.Join(t.TempDir(), "new.db")
		killed := processtest.StartServer(t, t.TempDir(), "--db", path)
		for deadline := time.Now().Add(time.Minute); sizeOf(path) < 0 && time.Now().Before(deadline); {
			time.Sleep(100 * time.Microsecond)
		}
		time.Sleep(delay * time.Millisecond)
		killed.Crash()
		wantCount(t, processtest.Serve(t, "--db", path), "messages", 0)
	}
}

func sizeOf(path string) int64 {
	info, err := os.Stat(path)
	if err != nil {
		return -1
	}
	return info.Size()
}

func TestKillDuringSeed(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := s.Address(t)
		seed := processtest.Start(t, t.TempDir(), "seed", "--db", address, "--messages", "5000000")
		seed.Await(t, "rows")
		time.Sleep(200 * time.Millisecond)
		seed.Crash()

		server := processtest.Serve(t, "--db", address)
		wantCount(t, server, "teams", 0)
		wantCount(t, server, "messages", 0)
		seeded(t, address)
		wantCount(t, server, "messages", 50)
	})
}

func TestKilledFirstStartIsRedoneOnceByTwoServers(t *testing.T) {
	dir := t.TempDir()
	killed := processtest.StartServer(t, dir)
	dbtest.Eventually(t, "the seed to reach the log", func() bool { return sizeOf(filepath.Join(dir, "edgewise.db-wal")) > 1<<20 })
	killed.Crash()

	for _, process := range []*processtest.Process{processtest.StartServer(t, dir), processtest.StartServer(t, dir)} {
		server := process.Serving(t)
		wantCount(t, server, "messages", store.DefaultMessages)
		wantCount(t, server, "directory", store.DefaultUsers+40)
	}
}

func TestServersThatStartTogetherMigrateOnce(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := s.Address(t)
		var processes []*processtest.Process
		for range 3 {
			processes = append(processes, processtest.StartServer(t, t.TempDir(), "--db", address))
		}
		for _, process := range processes {
			wantCount(t, process.Serving(t), "messages", 0)
		}
		var versions []int
		check(t, s.Connect(t, address).Raw("SELECT version_id FROM edgewise_migrations ORDER BY id").Scan(&versions).Error)
		if !slices.Equal(versions, []int{0, 1, 2}) {
			t.Errorf("recorded versions = %v, want [0 1 2]", versions)
		}
	})
}
