package database

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/mattn/go-sqlite3"
	"gorm.io/driver/sqlite"

	"github.com/edgewise-go/edgewise/internal/retry"
	"github.com/edgewise-go/edgewise/relay"
)

// ErrNeedsRecovery is the cause when a SQLite file cannot be opened read-only because its last writer crashed.
var ErrNeedsRecovery = errors.New("its journal holds an unfinished write")

const (
	// database/sql never shares a connection between goroutines, so SQLite's own mutexes are not needed.
	// The driver would set synchronous=NORMAL, which can lose the last commits when the power fails.
	sqliteSettings = "_mutex=no&_stmt_cache_size=64&_foreign_keys=on&_synchronous=FULL&_busy_timeout=" + busyMilliseconds
	sqliteReader   = "mode=ro&_query_only=on"
	// A transaction that took its lock only at its first write could not wait for it.
	sqliteWriter = "mode=rw&_txlock=immediate"

	busyMilliseconds = "5000"

	sqliteProbe = "SELECT count(*) FROM sqlite_schema"
	longestLog  = 64 << 20 // bytes of write-ahead log
)

// sqliteFile is an absolute path. Only SQLite may open the file: closing any descriptor drops the process's locks.
type sqliteFile string

func (db *DB) openSQLite(ctx context.Context, where address, options Options) error {
	if !haveSQLite {
		return relay.ErrUnavailable.Errorf("SQLite needs a C compiler, and this program was built without one; " +
			"install gcc or clang and build with CGO_ENABLED=1, or use PostgreSQL or MySQL")
	}
	if len(options.Replicas) > 0 {
		return relay.ErrInvalidArgument.Errorf("%s is a SQLite file; replicas need PostgreSQL or MySQL", where.text)
	}
	file, opened, err := findSQLiteFile(where.text, options.Create && !options.ReadOnly)
	if err != nil {
		return err
	}
	db.file, db.path = opened, file
	db.inPlace = func() error {
		if now, err := os.Stat(string(file)); err != nil || !os.SameFile(now, opened) {
			return relay.ErrUnavailable.Errorf("the database's file was moved or deleted; put it back, or restart the server")
		}
		return nil
	}
	if options.ReadOnly {
		if err = db.openSQLiteReadOnly(ctx, file, options); where.readOnly { // then not even a feed may write
			db.feeds = nil
		}
	} else {
		err = db.openSQLiteWritable(ctx, file, options)
	}
	switch {
	case err == nil:
		return nil
	case kindOf(err) == notADatabase:
		return relay.ErrInvalidArgument.Errorf("%s is not a SQLite database, or is damaged; check the path", where.text)
	case kindOf(err) == needsRecovery:
		return relay.ErrUnavailable.Wrap(ErrNeedsRecovery, "cannot read "+where.text+" until a program opens it for writing")
	}
	return where.cannotOpen(err)
}

func findSQLiteFile(path string, create bool) (sqliteFile, fs.FileInfo, error) {
	if create {
		created, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o644)
		if err == nil {
			err = created.Close()
		}
		if err != nil && !errors.Is(err, fs.ErrExist) {
			return "", nil, relay.ErrInvalidArgument.Errorf("cannot create %s: %v", path, errors.Unwrap(err))
		}
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", nil, relay.ErrNotFound.Errorf("the database file %s does not exist; check the path", path)
	case err != nil:
		return "", nil, relay.ErrInvalidArgument.Errorf("cannot open %s: %v", path, errors.Unwrap(err))
	case !info.Mode().IsRegular():
		return "", nil, relay.ErrInvalidArgument.Errorf("%s is a directory or a device, not a SQLite file; check the path", path)
	}
	// SQLite keeps its log beside a link's target.
	target, err := filepath.EvalSymlinks(path)
	if err == nil {
		target, err = filepath.Abs(target)
	}
	return sqliteFile(target), info, err
}

func (db *DB) openSQLiteWritable(ctx context.Context, file sqliteFile, options Options) error {
	// The writer is closed last, so that it can move the log into the file.
	db.primary = db.newPool(file.connector(sqliteWriter), 1)
	// SQLite does not wait for its lock when two programs change the mode at once.
	err := retry.Write(ctx, IsContention, nil, func() error {
		var mode string
		if err := db.primary.QueryRowContext(ctx, "PRAGMA journal_mode = WAL").Scan(&mode); err != nil || mode == "wal" {
			return err
		}
		return fmt.Errorf("its file system allows no write-ahead log, and the journal mode is still %s", mode)
	})
	if err != nil {
		return err
	}
	if err := db.openGORM(sqlite.New(sqlite.Config{Conn: db.primary}), options); err != nil {
		return err
	}
	readers := db.newPool(file.connector(sqliteReader), poolSize())
	// SQLite rewinds its log only at a moment with no readers, which a busy server may never have.
	db.every(time.Second, func(ctx context.Context) {
		if size, _ := file.logSize(); size > longestLog {
			db.emptyLog(ctx)
		}
	})
	return db.readFrom(readers)
}

// emptyLog waits only briefly for readers, since writes wait for it and a backup may read for minutes. If it fails,
// the next turn tries again.
func (db *DB) emptyLog(ctx context.Context) {
	writer, err := db.primary.Conn(ctx)
	if err != nil {
		return
	}
	defer writer.Close()
	for _, pragma := range []string{"busy_timeout = 200", "wal_checkpoint(TRUNCATE)", "busy_timeout = " + busyMilliseconds} {
		_, _ = writer.ExecContext(ctx, "PRAGMA "+pragma)
	}
}

func (db *DB) openSQLiteReadOnly(ctx context.Context, file sqliteFile, options Options) error {
	if _, hadLog := file.logSize(); !hadLog {
		db.closers = append(db.closers, file.removeEmptyLog)
	}
	db.feeds = db.newPool(file.connector(sqliteWriter), 1)
	db.primary = db.newPool(file.connector(sqliteReader), poolSize())
	_, err := db.primary.ExecContext(ctx, sqliteProbe)
	if _, hasLog := file.logSize(); kindOf(err) == cannotMakeLog && !hasLog {
		// Readers of a file in WAL mode share an index beside it, and this directory is read-only.
		db.primary = db.newPool(file.connector(sqliteReader+"&immutable=1"), poolSize())
		if _, err = db.primary.ExecContext(ctx, sqliteProbe); err == nil {
			options.Logger.Warn(ctx, "%s is in a read-only directory, so it is read without locks and must not change", file)
		}
	}
	if err != nil {
		return err
	}
	return db.openGORM(sqlite.New(sqlite.Config{Conn: db.primary}), options)
}

func (f sqliteFile) logSize() (size int64, exists bool) {
	info, err := os.Stat(string(f) + "-wal")
	if err != nil {
		return 0, false
	}
	return info.Size(), true
}

// removeEmptyLog clears away the two files that reading in WAL mode makes. SQLite does that itself, under its
// locks, when the last connection to close is one that could have written.
func (f sqliteFile) removeEmptyLog() error {
	if size, exists := f.logSize(); !exists || size > 0 {
		return nil
	}
	conn, err := f.connector("mode=rw&_query_only=on").Connect(context.Background())
	if err != nil {
		return nil // leaving them does no harm
	}
	return conn.Close()
}

func (f sqliteFile) connector(mode string) driver.Connector {
	path := "/" + strings.TrimPrefix(filepath.ToSlash(string(f)), "/")
	return sqliteConnector((&url.URL{Scheme: "file", Path: path, RawQuery: mode + "&" + sqliteSettings}).String())
}

// sqliteConnector is a URI, which unlike a bare path may hold a question mark.
type sqliteConnector string

func (c sqliteConnector) Connect(context.Context) (driver.Conn, error) {
	return c.Driver().Open(string(c))
}

func (sqliteConnector) Driver() driver.Driver { return &sqlite3.SQLiteDriver{} }
