package database

import (
	"database/sql"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
)

// writer is the GORM plugin by which the library's mutations find connections that may write, where the handle's own may not.
type writer struct {
	db      *DB
	pool    *sql.DB // it connects when it is first used
	refusal error   // why there is no pool
}

func (writer) Name() string { return "edgewise:writer" }

func (writer) Initialize(*gorm.DB) error { return nil }

// useWriter leaves a SQLite file's journal mode alone.
func (db *DB) useWriter(where address, options Options) (err error) {
	w := writer{db: db, pool: db.primary}
	switch {
	case !options.ReadOnly:
	case where.readOnly:
		w.refusal = where.cannotWrite()
	case !options.Mutations:
		w.refusal = relay.ErrUnavailable.Errorf("%s is open only for reading", db.name)
	case where.engine == SQLite:
		w.pool = db.newPool(db.path.connector(sqliteWriter), 1)
	default:
		if w.pool, err = db.serverPool(where.forMutations(), false); err != nil {
			return err
		}
		w.pool.SetMaxOpenConns(poolSize() / 4)
	}
	db.writer = w
	return db.Use(w)
}

// CheckWritable refuses a database that is known to take no mutations. It does not connect.
func (db *DB) CheckWritable() error { return db.writer.refusal }

// forMutations has MySQL refuse what does not fit, and take a key of 0 for one, whatever the server's own mode.
func (a address) forMutations() address {
	if a.engine != MySQL || a.url.Query().Has("sql_mode") {
		return a
	}
	parameters := a.url.Query()
	parameters.Set("sql_mode", "CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES', 'NO_AUTO_VALUE_ON_ZERO')")
	a.url = new(*a.url)
	a.url.RawQuery = parameters.Encode()
	return a
}

// WritePool is asked for at the start of each transaction.
func (w writer) WritePool() (*sql.DB, error) {
	if w.refusal != nil {
		return nil, w.refusal
	}
	return w.pool, w.db.inPlace() // writes to a deleted file would succeed, and be gone at the next start
}
