package database

import (
	"context"
	"errors"
	"strings"

	"github.com/go-sql-driver/mysql"

	"github.com/edgewise-go/edgewise/relay"
)

// MariaDB parses a table's triggers each time it opens a copy of the table. If that statement is interrupted, as by a
// Galera conflict, it caches the copy with the triggers half read, and fails every write that is given that copy.

func isMisreadTrigger(failure *mysql.MySQLError) bool {
	return failure.Number == 1064 && strings.Contains(failure.Message, " has an error in its body: ")
}

// dropIdleCopies closes the cached copies that no statement is using, on this node, and waits for nothing.
//
// Naming the tables would make it lock them. It would then wait for a transaction whose commit waits for Galera's applier,
// which waits behind that lock. Oracle's MySQL would wait even with no names, but refuses SET STATEMENT.
const dropIdleCopies = "SET STATEMENT lock_wait_timeout = 0 FOR FLUSH LOCAL TABLES"

// Mend misses a copy that another statement has taken meanwhile, so a write may need it more than once.
func (w writer) Mend(ctx context.Context, failure error) bool {
	if kindOf(failure) != misreadTrigger {
		return false
	}
	_, err := w.pool.ExecContext(ctx, dropIdleCopies)
	if err == nil || IsContention(err) || isInterrupted(err) {
		return true
	}
	w.db.Logger.Warn(ctx, "cannot make %s read its triggers again: %v", w.db.Name(), err)
	return false
}

// isInterrupted reports whether a statement was killed, as Galera does to one that is in its way.
func isInterrupted(err error) bool {
	failure, ok := errors.AsType[*mysql.MySQLError](err)
	return ok && failure.Number == 1317
}

func (writer) Explain(failure error) error {
	if kindOf(failure) != misreadTrigger {
		return failure
	}
	return relay.ErrUnavailable.Wrap(failure, "the database cannot read one of its triggers, and nothing was written; its operator should run FLUSH TABLES")
}
