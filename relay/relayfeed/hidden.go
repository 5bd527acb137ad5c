package relayfeed

import (
	"context"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/hidden"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
)

func init() { hidden.FeedRole, hidden.FeedSources = feed.Role, sources }

func sources(ctx context.Context, db *gorm.DB, table string, forAnyRole bool) (tables []string, _ error) {
	name, err := Table{Name: table}.parse(db)
	if err != nil {
		return nil, err
	}
	on := primary(db)
	own, err := feed.Find(ctx, on, db.Name(), name)
	if err != nil {
		return nil, err
	}
	reads, err := own.Reads(ctx, on, forAnyRole)
	if err != nil {
		return nil, err
	}
	if !reads.IsView {
		tables = append(tables, table)
	}
	for _, at := range reads.Tables {
		if at != own {
			tables = append(tables, named(db, at.Schema(ctx, on), at.Table()).Name)
		}
	}
	return tables, nil
}
