package store

import (
	"context"
	"errors"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/workspace/sample"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaysearch"
)

// SearchIndex is what a search of messages needs. It is no migration, since a new version would lock out the servers of
// the last release, to which an index makes no difference.
var SearchIndex = relaysearch.Index{Table: "messages", Columns: []string{"text"}}

// mostIndexedUnasked is as many messages as are indexed in a few seconds. Writers wait meanwhile, so for more the owner
// chooses the time, and a search says how.
const mostIndexedUnasked = 100_000

// indexIfSmall only warns of a failure, since all but a search is served without the index.
func indexIfSmall(ctx context.Context, db *database.DB) {
	// Install's cautions are for those who migrate a table themselves, and would puzzle at a first start.
	quiet := db.Session(&gorm.Session{Context: ctx, Logger: logger.Discard})
	if !errors.Is(SearchIndex.Check(ctx, quiet), relay.ErrUnavailable) {
		return
	}
	var beyond []int
	err := quiet.Table("messages").Offset(mostIndexedUnasked).Limit(1).Select("1").Scan(&beyond).Error
	if err == nil && len(beyond) == 0 {
		err = db.Retry(ctx, func() error {
			return withLease(ctx, db, func(bool) error { return installIndex(ctx, db, quiet) })
		})
	}
	if err != nil && ctx.Err() == nil && SearchIndex.Check(ctx, quiet) != nil { // or else another server has made it
		db.Logger.Warn(ctx, "messages cannot be searched in %s until `edgewise search install messages --columns text` is run: %v", db.Name(), err)
	}
}

func installIndex(ctx context.Context, db *database.DB, quiet *gorm.DB) error {
	if db.Engine() == database.MySQL { // whose DDL would commit
		return SearchIndex.Install(ctx, quiet)
	}
	return inBulk(ctx, db.Primary(), func(b bulk) error {
		if err := takeTurns(ctx, db, b.tx); err != nil {
			return err
		}
		inTx := quiet.WithContext(ctx)
		inTx.Statement.ConnPool = b.tx
		return SearchIndex.Install(ctx, inTx)
	})
}

// dropIndexBefore spares a large load the index.
func (s *Store) dropIndexBefore(ctx context.Context, load []sample.Table) {
	if !slices.ContainsFunc(load, func(t sample.Table) bool { return t.Name == "messages" && t.Count > mostIndexedUnasked }) {
		return
	}
	if err := SearchIndex.Remove(ctx, s.DB.DB); err != nil { // the load is then only slower
		s.DB.Logger.Warn(ctx, "cannot set the search index aside: %v", err)
	}
}
