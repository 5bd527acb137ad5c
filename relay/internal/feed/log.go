package feed

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"gorm.io/gorm"
)

// Log is a feed's own tables.
type Log struct {
	*dialect
	schema string
	name   string // of the table that is followed
	stem   string
	size   *atomic.Int32 // as noteSize last saw it
}

func (d *dialect) logOf(schema, table string) Log {
	return Log{d, schema, table, stemOf(table), new(atomic.Int32)}
}

// The columns that order the entries. SQLite's log lacks the second.
const (
	TickColumn   = "relay_tick"
	NumberColumn = "relay_n"
)

// EntriesPerTick is the most entries that one tick is given.
const EntriesPerTick = 5000

// Entries is the table of entries, as SQL.
func (l Log) Entries() string { return l.qualify(l.schema, logPrefix+l.stem) }

// IsStamped reports whether entries wait for their tick, and are numbered within it.
func (l Log) IsStamped() bool { return !l.isOneWriter }

func (l Log) ticks() string {
	if l.isOneWriter {
		return l.Entries()
	}
	return l.qualify(l.schema, ticksPrefix+l.stem)
}

func (l Log) resetSQL() string {
	return fmt.Sprintf("UPDATE %s SET relay_nonce = %s, relay_at = %s WHERE relay_tick = 0", l.ticks(), l.random, l.now)
}

// Position is how far a reader has come. The nonce tells its tick from one of the same number after a restore.
type Position struct {
	Epoch, Tick, Nonce int64
	Number             int64 // of the last entry read, or 0 for all of the tick's
}

// Covers reports whether the reader has had all of a tick's entries.
func (p Position) Covers(tick int64) bool { return p.Tick > tick || p.Tick == tick && p.Number == 0 }

// State is a log at one moment.
type State struct {
	Head       Position
	Holds      bool          // the position that was asked about is good
	HasPending bool          // some entries have no tick yet
	Age        time.Duration // since the epoch began
	// HasPolicies is set if row-level security holds for this role's reads of the table.
	HasPolicies bool
}

// unreadable is why a log that is there cannot be trusted.
type unreadable string

func (u unreadable) Error() string { return string(u) }

const (
	wasEmptied     unreadable = "the tables of its feed have been emptied"
	hasLostAWrite  unreadable = "a write to it could not be logged, since the table has been altered"
	logHasPolicies unreadable = "the tables of its feed have row-level security, which hides their entries"
)

// State reads where the log ends, and whether it goes on from a position. It also looks for what no reader may pass
// over even for a moment, and then gives an [unreadable].
func (l Log) State(ctx context.Context, on gorm.ConnPool, from Position) (s State, _ error) {
	pending, policies, args := "NULL", "0", []any{from.Tick}
	if l.IsStamped() {
		pending = l.pendingSQL(0)
	}
	if l.dialect == postgres { // these functions see the catalog as it is now, whatever the snapshot
		policies = `CASE WHEN row_security_active(to_regclass($3)) OR row_security_active(to_regclass($4)) THEN 2
			WHEN row_security_active(to_regclass($2)) THEN 1 END`
		args = append(args, l.qualify(l.schema, l.name), l.Entries(), l.ticks())
	}
	var refusal error
	err := eachRow(ctx, on, fmt.Sprintf(`SELECT e.relay_nonce, h.relay_tick, h.relay_nonce, (SELECT relay_nonce FROM %[1]s WHERE relay_tick = %[2]s), (%[3]s),
			%[4]s - e.relay_at, (SELECT min(relay_tick) FROM %[1]s), %[5]s, %[6]s
		FROM (SELECT 1) one LEFT JOIN %[1]s e ON e.relay_tick = 0
			LEFT JOIN (SELECT relay_tick, relay_nonce FROM %[1]s ORDER BY relay_tick DESC LIMIT 1) h ON 1 = 1`, l.ticks(), l.parameter(1), pending, l.now, policies, l.sizeSQL()),
		args, func(row []any) {
			s.Head = Position{Epoch: integer(row[0]), Tick: integer(row[1]), Nonce: integer(row[2])}
			s.Holds = from.Tick > 0 && from.Epoch == s.Head.Epoch && row[3] != nil && integer(row[3]) == from.Nonce
			s.HasPending, s.Age = row[4] != nil, time.Duration(integer(row[5]))*time.Second
			l.noteSize(integer(row[8]))
			s.HasPolicies = integer(row[7]) == 1
			switch lowestTick := integer(row[6]); {
			case integer(row[7]) == 2:
				refusal = logHasPolicies
			case row[0] == nil || s.Head.Tick < 1:
				refusal = wasEmptied
			case lowestTick < 0:
				refusal = hasLostAWrite
			}
		})
	return s, cmp.Or(err, refusal)
}

// pendingSQL selects an entry if more than so many have no tick.
func (l Log) pendingSQL(moreThan int) string {
	order := " ORDER BY relay_tick, relay_n" // which keeps PostgreSQL to the index
	if l.dialect == mysql {
		order = ""
	}
	return fmt.Sprintf("SELECT relay_n FROM %s WHERE relay_tick IS NULL%s LIMIT 1 OFFSET %d", l.EntriesAs("p"), order, moreThan)
}

// HasPending reports whether more than so many entries have no tick.
func (l Log) HasPending(ctx context.Context, on gorm.ConnPool, moreThan int) (has bool, _ error) {
	err := eachRow(ctx, on, fmt.Sprintf("SELECT (%s), %s", l.pendingSQL(moreThan), l.sizeSQL()), nil, func(row []any) {
		has = row[0] != nil
		l.noteSize(integer(row[1]))
	})
	return has && err == nil, err
}

// ReadColumns visits some columns of the entries after one tick and up to another. It stops after EntriesPerTick of them.
func (l Log) ReadColumns(ctx context.Context, on gorm.ConnPool, columns []string, after, upTo int64, visit func(values []any)) error {
	return eachRow(ctx, on, fmt.Sprintf("SELECT %s FROM %s WHERE relay_tick > %s AND relay_tick <= %s LIMIT %d",
		join(columns, ", ", l.quote), l.EntriesAs("e"), l.parameter(1), l.parameter(2), EntriesPerTick), []any{after, upTo}, visit)
}

// ReadColumnsSince returns some columns of the entries that a position has not passed, with or without a tick, up to a limit.
func (l Log) ReadColumnsSince(ctx context.Context, on gorm.ConnPool, columns []string, from Position, limit int) (rows [][]any, _ error) {
	conditions, after := []string{"relay_tick > " + l.parameter(1)}, from.Tick
	if l.IsStamped() { // a stamping between the two statements of a reader with no snapshot then repeats entries, and hides none
		conditions = []string{"relay_tick IS NULL", conditions[0]}
	}
	if from.Number != 0 {
		after--
	}
	for _, condition := range conditions {
		var args []any
		if condition == conditions[len(conditions)-1] {
			args = []any{after}
		}
		err := eachRow(ctx, on, fmt.Sprintf("SELECT %s FROM %s WHERE %s ORDER BY relay_tick LIMIT %d", join(columns, ", ", l.quote), l.EntriesAs("e"), condition, limit),
			args, func(row []any) { rows = append(rows, slices.Clone(row)) })
		if err != nil {
			return nil, err
		}
	}
	return rows[:min(len(rows), limit)], nil
}

func (d *dialect) parameter(n int) string {
	if d == postgres {
		return fmt.Sprint("$", n)
	}
	return "?"
}

// At returns the position of an entry.
func (l Log) At(ctx context.Context, on gorm.ConnPool, epoch, tick, number int64) (Position, error) {
	p := Position{Epoch: epoch, Tick: tick, Number: number}
	err := eachRow(ctx, on, "SELECT relay_nonce FROM "+l.ticks()+" WHERE relay_tick = "+l.parameter(1), []any{tick}, func(row []any) { p.Nonce = integer(row[0]) })
	return p, err
}

// Stamp gives ticks to the entries that have committed, unless another server is quicker. It reads through one pool,
// and opens a connection of the other only if there is something to write.
func (l Log) Stamp(ctx context.Context, reader, writer *sql.DB) error {
	if !l.IsStamped() {
		return nil
	}
	if isPending, err := l.HasPending(ctx, reader, 0); !isPending {
		return err
	}
	return l.StampPending(ctx, writer)
}

// StampOneTick gives the next tick to some of the entries that have none.
func (l Log) StampOneTick(ctx context.Context, writer *sql.DB) error {
	_, err := l.stamp(ctx, writer, l)
	return err
}

// StampPending is Stamp for a caller that knows some entries to have no tick. It stops after a while, so that
// its caller is not kept by a writer that never does.
func (l Log) StampPending(ctx context.Context, writer *sql.DB) error {
	for range 8 {
		if stamped, err := l.stamp(ctx, writer, l); err != nil || stamped < EntriesPerTick {
			return err
		}
	}
	return nil
}

// Prune drops each tick, with its entries, whose successor is older than keep. The newest stays, however old it is.
func (l Log) Prune(ctx context.Context, reader, writer *sql.DB, keep time.Duration) error {
	ticksAtOnce := 1000
	if l.IsStamped() { // each may have thousands of entries, and what ctx cuts short is undone
		ticksAtOnce = 20
	}
	for {
		var first, kept int64
		err := eachRow(ctx, reader, fmt.Sprintf(`SELECT min(relay_tick), max(relay_tick) FROM (SELECT relay_tick, relay_at FROM %s
			WHERE relay_tick > 0 ORDER BY relay_tick LIMIT %d) t WHERE relay_at <= %s - %d`, l.ticks(), ticksAtOnce, l.now, int64(keep.Seconds())),
			nil, func(row []any) { first, kept = integer(row[0]), integer(row[1]) })
		if err != nil || kept == first {
			return err
		}
		err = l.transact(ctx, writer, func(tx *sql.Tx) error {
			old := fmt.Sprintf(" WHERE relay_tick > 0 AND relay_tick < %d", kept)
			_, err := tx.ExecContext(ctx, "DELETE FROM "+l.ticks()+old)
			if err == nil && l.IsStamped() {
				_, err = tx.ExecContext(ctx, "DELETE FROM "+l.Entries()+old)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
}

// transact works under READ COMMITTED, where MySQL locks no gaps that writers would wait for.
func (l Log) transact(ctx context.Context, pool *sql.DB, work func(*sql.Tx) error) error {
	var options sql.TxOptions
	if !l.isOneWriter {
		options.Isolation = sql.LevelReadCommitted
	}
	tx, err := pool.BeginTx(ctx, &options)
	if err != nil {
		return err
	}
	if err := work(tx); err != nil {
		_ = tx.Rollback() // the work's error says more
		return err
	}
	return tx.Commit()
}

// Snapshot begins a transaction that sees one moment. The caller ends it.
func (l Log) Snapshot(ctx context.Context, pool *sql.DB) (*sql.Tx, error) {
	options := sql.TxOptions{ReadOnly: true}
	if !l.isOneWriter {
		options.Isolation = sql.LevelRepeatableRead
	}
	return pool.BeginTx(ctx, &options)
}
