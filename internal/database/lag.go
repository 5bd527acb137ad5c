package database

import (
	"context"
	"database/sql"
	"errors"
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

var tablesOfTicks = map[Engine]string{
	Postgres: `SELECT format('%I.%I', schemaname, tablename) FROM pg_tables
		WHERE starts_with(tablename, 'edgewise_ticks_') AND has_schema_privilege(schemaname, 'USAGE')
		AND has_table_privilege(format('%I.%I', schemaname, tablename), 'SELECT')`,
	MySQL: "SELECT CONCAT('`', REPLACE(table_name, '`', '``'), '`') FROM information_schema.tables WHERE table_schema = DATABASE() AND LOCATE('edgewise_ticks_', table_name) = 1",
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
	rows, err := l.primary.QueryContext(ctx, tablesOfTicks[l.engine])
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	goals := map[string]int64{}
	for rows.Next() {
		var table string
		if err := rows.Scan(&table); err != nil {
			return nil, err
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
