package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/pressly/goose/v3"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/workspace/sample"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

// The second migration makes the feed of messages. A role may lack the right to make triggers, and a distributed table
// can have none, so a workspace also serves without it, and tries again at its next start.
const (
	tablesVersion = 1
	feedVersion   = 2
)

// followedTables all have a feed whenever messages has one. That is no migration, since a new version would lock out the
// servers of the last release, to which more feeds make no difference.
var followedTables = []string{"messages", "users", "channels", "teams", "files"}

func (s state) lacksFeed(table string) bool { return !slices.Contains(s.tables, "edgewise_log_"+table) }

func feedMigration(db *database.DB) *goose.Migration {
	up := &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error { return installFeed(ctx, db, tx, "messages") }}
	if db.Engine() == database.MySQL {
		up = &goose.GoFunc{RunDB: func(ctx context.Context, pool *sql.DB) error { return installFeed(ctx, db, pool, "messages") }}
	}
	return goose.NewGoMigration(feedVersion, up, nil)
}

// installRelatedFeeds makes those that are missing. With mayBeHalfMade it also looks into those that seem to be there.
func installRelatedFeeds(ctx context.Context, db *database.DB, mayBeHalfMade bool) error {
	found, err := inspect(ctx, db)
	if err != nil || found.lacksFeed("messages") {
		return err
	}
	for _, table := range followedTables {
		switch {
		case !mayBeHalfMade && !found.lacksFeed(table):
		case db.Engine() == database.MySQL: // whose DDL would commit
			err = installFeed(ctx, db, db.Primary(), table)
		default:
			err = inBulk(ctx, db.Primary(), func(b bulk) error { return installFeed(ctx, db, b.tx, table) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// takeTurns starts a transaction that changes a table, as one of several servers may.
func takeTurns(ctx context.Context, db *database.DB, on gorm.ConnPool) error {
	if db.Engine() != database.Postgres {
		return nil
	}
	// While it waits for the table, every writer waits behind it.
	return execEach(ctx, on, "SET LOCAL lock_timeout = '5s'", "LOCK "+versionTable+" IN SHARE UPDATE EXCLUSIVE MODE")
}

func installFeed(ctx context.Context, db *database.DB, on gorm.ConnPool, table string) error {
	if err := takeTurns(ctx, db, on); err != nil {
		return err
	}
	// Install's cautions are for those who migrate a table themselves, and would puzzle at a first start.
	quiet := db.Session(&gorm.Session{Context: ctx, Logger: logger.Discard})
	quiet.Statement.ConnPool = on
	return relayfeed.Table{Name: table}.Install(ctx, quiet)
}

// withoutFeeds runs a bulk load with no triggers to slow it on messages, nor on any other table that is given many rows.
// If it is killed, the next start makes those feeds again.
func (s *Store) withoutFeeds(ctx context.Context, tables []sample.Table, load func() error) error {
	const manyRows = 10_000
	if (relayfeed.Table{Name: "messages"}).Check(ctx, s.DB.DB) != nil {
		return load()
	}
	err := s.DB.Retry(ctx, func() error {
		return withLease(ctx, s.DB, func(bool) error {
			err := s.DB.WithContext(ctx).Exec("DELETE FROM "+versionTable+" WHERE version_id = ?", feedVersion).Error
			for _, table := range tables {
				if err == nil && (table.Name == "messages" || table.Count > manyRows) {
					err = relayfeed.Table{Name: table.Name}.Remove(ctx, s.DB.DB)
				}
			}
			return err
		})
	})
	if err != nil { // the load is then only slower
		s.DB.Logger.Warn(ctx, "cannot set the feeds aside: %v", err)
	}
	return errors.Join(load(), migrate(database.OnPrimary(context.WithoutCancel(ctx)), s.DB, false))
}
