package dbtest

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"testing"
	"time"
)

// patience bounds a statement such as DROP DATABASE. Left alone, MariaDB waits a day for another session's lock, MySQL
// a year, and its driver for ever for a server's greeting.
const patience = 2 * time.Minute

// adminPools has a *sql.DB for each server's address. They last as long as the process, since connecting is costly.
var adminPools sync.Map

// administer runs one statement at a server's own address, even after the test has ended.
func (s Server) administer(t testing.TB, address, statement string) {
	t.Helper()
	fresh := s.openPool(t, address)
	pool, isKept := adminPools.LoadOrStore(address, fresh)
	if isKept {
		_ = fresh.Close() // it has made no connection
	}
	s.execute(t, pool.(*sql.DB), statement)
}

func (s Server) openPool(t testing.TB, address string) *sql.DB {
	t.Helper()
	driver := "pgx"
	if s.Name == MySQL.Name {
		driver, address = "mysql", mysqlDSN(parse(t, address))
	}
	pool, err := sql.Open(driver, address)
	if err != nil {
		t.Fatalf("connecting to %s: %v", s.Name, err)
	}
	return pool
}

// execute runs a statement, and lists the server's sessions if that hangs.
func (s Server) execute(t testing.TB, pool *sql.DB, statement string) {
	t.Helper()
	sessions := `SELECT string_agg(concat_ws(' ', pid, datname, state, wait_event, left(query, 200)), chr(10)) FROM pg_stat_activity`
	if s.Name == MySQL.Name {
		sessions = `SELECT GROUP_CONCAT(CONCAT_WS(' ', id, db, command, time, state, LEFT(info, 100)) ORDER BY time DESC SEPARATOR '\n')
			FROM information_schema.processlist WHERE db IS NOT NULL OR info IS NOT NULL`
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if _, err := pool.ExecContext(ctx, statement); errors.Is(err, context.DeadlineExceeded) {
		ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
		defer cancel()
		var found string
		if err := pool.QueryRowContext(ctx, sessions).Scan(&found); err != nil {
			found = err.Error()
		}
		t.Fatalf("%s did not end in %s. The server's sessions are:\n%s", statement, patience, found)
	} else if err != nil {
		t.Fatalf("%s: %v", statement, err)
	}
}
