package serve

import (
	"context"
	"database/sql"

	"github.com/vektah/gqlparser/v2/ast"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

// settings gives a read-only app the one pool that may write, which only feeds are handed.
func (s *Server) settings(pool Pool) relay.Settings {
	settings := s.config.Settings()
	if db, ok := pool.(interface{ FeedWriter() *sql.DB }); ok {
		settings.FeedWriter = db.FeedWriter()
	}
	return settings
}

func followsChanges(schema *ast.Schema) bool {
	for _, t := range schema.Types {
		if t.Fields.ForName("changeToken") != nil {
			return true
		}
	}
	return false
}

func (s *Server) maintainFeeds(ctx context.Context, db *gorm.DB) {
	s.background.Go(func() { s.checkFeeds(ctx, db) })
	relayfeed.Maintain(ctx, db, s.config.KeepChanges)
}

// checkFeeds logs which feeds should be installed again. A database that cannot be asked is for /readyz to tell of.
func (s *Server) checkFeeds(ctx context.Context, db *gorm.DB) {
	tables, _ := relayfeed.Tables(ctx, db)
	for _, table := range tables {
		warnings, _ := table.Warnings(ctx, db)
		for _, warning := range warnings {
			s.log.Warn("a change feed needs attention", "cause", warning)
		}
	}
}
