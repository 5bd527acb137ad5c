package database

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgconn"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/retry"
	"github.com/edgewise-go/edgewise/relay"
)

// failureKind is what an error means, whichever driver it came from.
type failureKind int

const (
	unknown    failureKind = iota
	contention             // the transaction lost to another, and may be run again
	duplicate
	missingParent
	diskFull
	readOnly
	notADatabase
	needsRecovery
	cannotMakeLog
	misreadTrigger
)

func kindOf(err error) failureKind {
	return cmp.Or(sqliteKind(err), postgresKind(err), mysqlKind(err))
}

// IsContention reports whether a statement has lost to another session, as by a lock's timeout.
func IsContention(err error) bool { return kindOf(err) == contention }

// isRefusal reports whether a server answered, and turned down the credentials or the database's name.
func isRefusal(err error) bool {
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
		return strings.HasPrefix(failure.Code, "28") || failure.Code == "3D000"
	}
	failure, ok := errors.AsType[*mysql.MySQLError](err)
	return ok && (failure.Number == 1044 || failure.Number == 1045 || failure.Number == 1049)
}

// Write runs a transaction on the primary, as [DB.Retry] runs its function.
func (db *DB) Write(ctx context.Context, transaction func(tx *gorm.DB) error) error {
	return db.Retry(ctx, func() error { return db.WithContext(ctx).Transaction(transaction) })
}

// Retry runs a write, and runs it again while it loses to others: in a deadlock, a lock's timeout or a Galera
// conflict. A lost connection is never retried, since the write may have been committed.
//
// A duplicate key is [relay.ErrConflict], a broken foreign key [relay.ErrNotFound], and a full disk or a read-only
// database [relay.ErrUnavailable].
func (db *DB) Retry(ctx context.Context, write func() error) error {
	// Writes to a deleted file would succeed, and be gone at the next start.
	if err := db.inPlace(); err != nil {
		return err
	}
	err := retry.Write(ctx, IsContention, db.writer, write)
	if err == nil {
		return nil
	}
	switch kindOf(err) {
	case contention:
		return relay.ErrUnavailable.Wrap(err, "the database is busy with other writes, and nothing was written; try again")
	case duplicate:
		return relay.ErrConflict.Wrap(err, "a row with the same key exists")
	case missingParent:
		return relay.ErrNotFound.Wrap(err, "a row that this one refers to does not exist")
	case diskFull:
		return relay.ErrUnavailable.Wrap(err, "the database's disk is full or cannot be written; try again when it has room")
	case readOnly:
		return relay.ErrUnavailable.Wrap(err, "the database is read-only")
	}
	if code, _ := relay.Public(err); code == relay.ErrInternal && ctx.Err() != nil {
		return errors.Join(ctx.Err(), err) // database/sql says only that it has rolled back
	}
	return err
}
