package store

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/pressly/goose/v3"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/relay"
)

//go:embed migrations
var migrationFiles embed.FS

// versionTable is made before any other, so it also marks a database as a workspace.
const versionTable = "edgewise_migrations"

const migrationAttempts, feedAttempts = 8, 3

// migrate relies on no lock, since none works behind PgBouncer and across Galera's nodes and also dies with its holder.
// Instead a version can be recorded only once. Of two servers that apply it together, one fails, is rolled back, and
// finds the work done when it looks again.
func migrate(ctx context.Context, db *database.DB, readOnly bool) error {
	for attempt := 1; ; attempt++ {
		found, err := inspect(ctx, db)
		switch {
		case err != nil || found.isComplete() || readOnly && found.version >= tablesVersion:
			return err
		case readOnly:
			return relay.ErrConflict.Errorf("%s is not a workspace of this release, and is open read-only; "+
				"serve or seed it once to make its tables", db.Name())
		}
		if err = db.Retry(ctx, func() error { return applyMigrations(ctx, db, found) }); err == nil {
			return nil
		}
		if found.version >= tablesVersion && attempt >= feedAttempts && ctx.Err() == nil {
			db.Logger.Warn(ctx, "not all changes can be followed in %s until `edgewise feed install %s` is run by a role that may make triggers: %v",
				db.Name(), strings.Join(followedTables, " "), err)
			return nil
		} else if attempt == migrationAttempts || ctx.Err() != nil {
			return relay.ErrUnavailable.Errorf("cannot make the workspace's tables in %s: %v", db.Name(), err)
		}
		time.Sleep(rand.N(time.Duration(attempt) * 50 * time.Millisecond))
	}
}

func applyMigrations(ctx context.Context, db *database.DB, before state) error {
	// Losing to another server here is expected, and not worth a line in the log.
	quiet := db.Session(&gorm.Session{Context: ctx, Logger: logger.Discard})
	if before.version == 0 {
		if err := makeVersionTable(quiet, engines[db.Engine()].versionKey); err != nil {
			return err
		}
	}
	return withLease(ctx, db, func(wasAbandoned bool) error {
		migrations, err := migrationsOf(db)
		if err == nil {
			_, err = migrations.Up(ctx)
		}
		if err != nil {
			return err
		}
		return installRelatedFeeds(ctx, db, wasAbandoned)
	})
}

// makeVersionTable makes goose's table and its first row. The one goose makes would take a version twice.
func makeVersionTable(db *gorm.DB, keyType string) error {
	err := db.Exec("CREATE TABLE IF NOT EXISTS " + versionTable + " (id " + keyType + ` PRIMARY KEY,
		version_id BIGINT NOT NULL UNIQUE, is_applied BOOLEAN NOT NULL, tstamp TIMESTAMP NULL DEFAULT CURRENT_TIMESTAMP)`).Error
	if err != nil {
		return err
	}
	var recorded int64
	if err := db.Table(versionTable).Count(&recorded).Error; err != nil || recorded > 0 {
		return err
	}
	return db.Exec("INSERT INTO " + versionTable + " (version_id, is_applied) VALUES (0, TRUE)").Error
}

func migrationsOf(db *database.DB) (*goose.Provider, error) {
	files, err := fs.Sub(migrationFiles, "migrations/"+string(db.Engine()))
	if err != nil {
		return nil, err
	}
	return goose.NewProvider(engines[db.Engine()].dialect, db.Primary(), files,
		goose.WithTableName(versionTable), goose.WithDisableGlobalRegistry(true), goose.WithGoMigrations(feedMigration(db)))
}

// state is how far a database has come.
type state struct {
	version  int64 // of the last migration that has run
	tables   []string
	isLeased bool // another server is changing the schema, or died at it
}

func (s state) isComplete() bool {
	return s.version == feedVersion && !s.isLeased && (s.lacksFeed("messages") || !slices.ContainsFunc(followedTables, s.lacksFeed))
}

// inspect refuses a database that the rest must not touch. It only reads.
func inspect(ctx context.Context, db *database.DB) (s state, _ error) {
	unreadable := func(err error) error { return relay.ErrUnavailable.Errorf("cannot read %s: %v", db.Name(), err) }
	if err := db.WithContext(ctx).Raw(engines[db.Engine()].listTables).Scan(&s.tables).Error; err != nil {
		return s, unreadable(err)
	}
	if len(s.tables) == 0 {
		return s, nil
	}
	if !slices.Contains(s.tables, versionTable) {
		return s, relay.ErrConflict.Errorf("%s holds tables that are not an Edgewise workspace (%s), and was left untouched; "+
			"name an empty database, or run `edgewise open` to serve this one", db.Name(), someOf(s.tables))
	}
	var versions []int64
	if err := db.WithContext(ctx).Raw("SELECT version_id FROM " + versionTable).Scan(&versions).Error; err != nil {
		return s, unreadable(err)
	}
	s.version, s.isLeased = slices.Max(append(versions, 0)), slices.Contains(versions, leaseVersion)
	if s.version > feedVersion {
		return s, relay.ErrConflict.Errorf("%s has schema version %d, newer than this release's %d, and was left untouched; "+
			"upgrade Edgewise", db.Name(), s.version, feedVersion)
	}
	return s, nil
}

func someOf(names []string) string {
	const shown = 3
	slices.Sort(names)
	if len(names) <= shown {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}
