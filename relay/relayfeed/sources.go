package relayfeed

import (
	"context"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/feed"
)

// Sources returns the tables whose feeds a live list of t needs: t itself unless it is a view, and then those that views,
// policies and their functions read. With forAnyRole the policies of every role count, as under row security, and
// otherwise those that hold for db's role. It only reads.
//
// It returns relay.ErrInvalidArgument if the rows could change unseen, as when a policy reads the clock or a function has
// not declared its tables.
func (t Table) Sources(ctx context.Context, db *gorm.DB, forAnyRole bool) (tables []Table, _ error) {
	name, err := t.parse(db)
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
		tables = append(tables, t)
	}
	for _, at := range reads.Tables {
		if at != own {
			other := named(db, at.Schema(ctx, on), at.Table())
			other.GrantTo = t.GrantTo
			tables = append(tables, other)
		}
	}
	return tables, nil
}
