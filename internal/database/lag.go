package database

import (
	"context"
	"database/sql"
	"errors"

	"github.com/edgewise-go/edgewise/internal/hidden"
	_ "github.com/edgewise-go/edgewise/relay/relayfeed" // sets hidden.FeedRole
)

// A change token is no newer than the replicas that took reads when it was made. One that was away then must reach
// that point before a walk may read it, or the walk would miss what the token has passed over.

// lag is how far a replica has yet to come. Only the goroutine that checks the replica uses it.
type lag struct {
	primary *sql.DB
	engine  Engine
	goals   map[string]int64 // the primary's last tick when the replica came back, by each feed's table of ticks
}

var errBehind = errors.New("it has yet to catch up with the primary's change feeds")

// readableTables gives each table's bare name, and its name in SQL.
var readableTables = map[Engine]string{
	Postgres: `SELECT c.relname, format('%I.%I', n.nspname, c.relname) FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
		WHERE c.relkind IN ('r', 'p') AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')`,
	MySQL: "SELECT table_name, CONCAT('`', REPLACE(table_name, '`', '``'), '`') FROM information_schema.tables WHERE table_schema = DATABASE()",
}

func (l *lag) check(ctx context.Context, replica *sql.DB) error {
	if l.goals == nil {
		var err error
		if l.goals, err = l.readGoals(ctx); err != nil {
			return nil // with the primary down, reads must go on, and no token can be used
		}
	}
	for table, goal := range l.goals {
		if tick, err := lastTick(ctx, replica, table); err != nil || tick < goal {
			if now, err := lastTick(ctx, l.primary, table); err != nil || now < goal { // the feed has been made anew
				l.goals = nil
			}
			return errBehind
		}
	}
	l.goals = nil
	return nil
}

func (l *lag) readGoals(ctx context.Context) (map[string]int64, error) {
	rows, err := l.primary.QueryContext(ctx, readableTables[l.engine])
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	goals := map[string]int64{}
	for rows.Next() {
		var name, table string
		if err := rows.Scan(&name, &table); err != nil {
			return nil, err
		}
		if hidden.FeedRole(name) != "ticks" {
			continue
		}
		if goals[table], err = lastTick(ctx, l.primary, table); err != nil {
			return nil, err
		}
	}
	return goals, rows.Err()
}

func lastTick(ctx context.Context, pool *sql.DB, table string) (tick int64, err error) {
	err = pool.QueryRowContext(ctx, "SELECT coalesce(max(relay_tick), 0) FROM "+table).Scan(&tick)
	return tick, err
}
