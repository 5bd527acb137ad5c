package faults

import (
	"errors"
	"net/http"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
	"github.com/edgewise-go/edgewise/relay"
)

func wantUnavailable(t *testing.T, err error, text string) {
	t.Helper()
	if !errors.Is(err, relay.ErrUnavailable) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v; want UNAVAILABLE with %q", err, text)
	}
}

func wantStatus(t *testing.T, server *processtest.Server, path string, want int) {
	t.Helper()
	if got, body := server.Get(t, path); got != want {
		t.Errorf("%s = %d %s, want %d", path, got, body, want)
	}
}

func TestLostDatabaseComesBackWithoutARestart(t *testing.T) {
	for _, s := range []dbtest.Server{dbtest.Postgres, dbtest.MySQL} {
		t.Run(s.Name, func(t *testing.T) {
			link := dbtest.NewLink(t, seeded(t, s.Address(t)))
			server := processtest.Serve(t, "--db", link.Address)
			first := server.FirstMessage(t)

			link.Cut()
			_, err := server.Count("messages")
			wantUnavailable(t, err, "the database is unavailable")
			_, err = server.Post(first, "lost", nil)
			wantUnavailable(t, err, "the database is unavailable")
			wantStatus(t, server, "/readyz", http.StatusServiceUnavailable)
			wantStatus(t, server, "/healthz", http.StatusOK)

			link.Mend()
			dbtest.Eventually(t, "/readyz", func() bool {
				status, _ := server.Get(t, "/readyz")
				return status == http.StatusOK
			})
			_, err = server.Post(first, "kept", nil)
			check(t, err)
			wantCount(t, server, "messages", 51)
		})
	}
}

func TestSIGTERMLetsAWriteFinish(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no SIGTERM")
	}
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := seeded(t, s.Address(t))
		server := processtest.Serve(t, "--db", address)
		first := server.FirstMessage(t)

		db := s.Connect(t, address)
		lock := db.Begin()
		defer lock.Rollback()
		check(t, lock.Exec("UPDATE messages SET text = 'locked'").Error)
		answer := make(chan error, 1)
		go func() {
			_, err := server.Edit(first.ID, "written while draining")
			answer <- err
		}()
		dbtest.Eventually(t, "the write to arrive", func() bool { return server.Metric(t, "edgewise_requests_in_flight") == 1 })

		check(t, server.Signal(syscall.SIGTERM))
		dbtest.Eventually(t, "new requests to be refused", func() bool {
			return errors.Is(server.Do("{ __typename }", nil, nil), relay.ErrUnavailable)
		})
		check(t, lock.Rollback().Error)
		check(t, <-answer)
		check(t, server.Wait())

		var written int
		check(t, db.Raw("SELECT count(*) FROM messages WHERE text = 'written while draining'").Scan(&written).Error)
		if written != 1 {
			t.Errorf("%d messages have the new text", written)
		}
	})
}
