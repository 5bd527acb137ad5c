package store

import (
	"context"
	"database/sql"
	"errors"

	"github.com/pressly/goose/v3"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

// The second migration makes the feed of messages. A role may lack the right to make triggers, and a distributed table
// can have none, so a workspace also serves without it, and tries again at its next start.
const (
	tablesVersion = 1
	feedVersion   = 2
)

var messagesFeed = relayfeed.Table{Name: "messages"}

func feedMigration(db *database.DB) *goose.Migration {
	// Install's cautions are for those who migrate a table themselves, and would puzzle at a first start.
	quiet := db.Session(&gorm.Session{Logger: logger.Discard})
	up := &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
		if db.Engine() == database.Postgres { // while it waits for the table, every writer waits behind it
			if _, err := tx.ExecContext(ctx, "SET LOCAL lock_timeout = '5s'"); err != nil {
				return err
			}
		}
		inTx := quiet.WithContext(ctx)
		inTx.Statement.ConnPool = tx
		return messagesFeed.Install(ctx, inTx)
	}}
	if db.Engine() == database.MySQL { // whose DDL would commit
		up = &goose.GoFunc{RunDB: func(ctx context.Context, _ *sql.DB) error { return messagesFeed.Install(ctx, quiet) }}
	}
	return goose.NewGoMigration(feedVersion, up, nil)
}

// withoutFeed runs a bulk load with no triggers to slow it. If it is killed, the next start makes the feed again.
func (s *Store) withoutFeed(ctx context.Context, load func() error) error {
	if messagesFeed.Check(ctx, s.DB.DB) != nil {
		return load()
	}
	err := s.DB.Retry(ctx, func() error {
		if err := s.DB.WithContext(ctx).Exec("DELETE FROM "+versionTable+" WHERE version_id = ?", feedVersion).Error; err != nil {
			return err
		}
		return messagesFeed.Remove(ctx, s.DB.DB)
	})
	if err != nil { // the load is then only slower
		s.DB.Logger.Warn(ctx, "cannot set the feed of messages aside: %v", err)
	}
	return errors.Join(load(), migrate(database.OnPrimary(context.WithoutCancel(ctx)), s.DB, false))
}
