package feed

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"

	"gorm.io/gorm"
)

// Installed is a log, and the table that it was made for.
type Installed struct {
	Log
	Schema, Table string // the schema is there only on PostgreSQL
}

// List returns every feed in a database.
func List(ctx context.Context, pool gorm.ConnPool, dialectName string) (feeds []Installed, _ error) {
	s := &session{dialect: dialects[dialectName], ctx: ctx, pool: pool}
	if s.dialect == nil {
		return nil, nil
	}
	tables := s.rows(s.everyTable)
	byStem := map[[2]string]string{}
	for _, row := range slices.Backward(tables) {
		byStem[[2]string{row[0], stemOf(row[1])}] = row[1]
	}
	for _, row := range tables {
		stem, isLog := strings.CutPrefix(row[1], logPrefix)
		if !isLog {
			continue
		}
		found := Installed{Log: Log{s.dialect, row[0], stem, stem, new(atomic.Int32)}, Table: stem}
		if name, ok := byStem[[2]string{row[0], stem}]; ok {
			found.name, found.Table = name, name
		}
		if s.dialect == postgres {
			found.Schema = row[0]
		}
		feeds = append(feeds, found)
	}
	return feeds, s.err
}

// MayBePending leaves out the feeds that have nothing to stamp. It asks for many at once, so that a database with a feed
// on every table costs little while it is idle.
func MayBePending(ctx context.Context, on gorm.ConnPool, feeds []Installed) (pending []Installed) {
	const atOnce = 25
	if len(feeds) == 0 || !feeds[0].IsStamped() {
		return nil
	}
	for some := range slices.Chunk(feeds, atOnce) {
		query := "SELECT " + join(some, ", ", func(f Installed) string { return "(" + f.pendingSQL(0) + ")" })
		err := eachRow(ctx, on, query, nil, func(row []any) {
			for i, f := range some {
				if row[i] != nil {
					pending = append(pending, f)
				}
			}
		})
		if err != nil { // one of them cannot be read, which must not hold up the rest
			pending = append(pending, some...)
		}
	}
	return pending
}
