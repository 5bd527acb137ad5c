//go:build cgo

package database

import (
	"errors"

	"github.com/mattn/go-sqlite3"
)

const haveSQLite = true

// The driver has no name for SQLITE_READONLY_DIRECTORY.
var sqliteReadOnlyDirectory = sqlite3.ErrReadonly.Extend(6)

func sqliteKind(err error) failureKind {
	failure, ok := errors.AsType[sqlite3.Error](err)
	if !ok {
		return unknown
	}
	switch failure.ExtendedCode {
	case sqlite3.ErrConstraintUnique, sqlite3.ErrConstraintPrimaryKey:
		return duplicate
	case sqlite3.ErrConstraintForeignKey:
		return missingParent
	case sqlite3.ErrIoErrWrite, sqlite3.ErrIoErrSHMSize: // a quota or a limit on file size
		return diskFull
	case sqlite3.ErrReadonlyRollback:
		return needsRecovery
	case sqliteReadOnlyDirectory:
		return cannotMakeLog
	}
	switch failure.Code {
	case sqlite3.ErrBusy, sqlite3.ErrLocked:
		return contention
	case sqlite3.ErrFull:
		return diskFull
	case sqlite3.ErrReadonly:
		return readOnly
	case sqlite3.ErrCantOpen:
		return cannotMakeLog
	case sqlite3.ErrNotADB, sqlite3.ErrCorrupt:
		return notADatabase
	}
	return unknown
}
