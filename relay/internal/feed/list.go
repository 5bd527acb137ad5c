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
	for _, row := range tables {
		stem, isLog := strings.CutPrefix(row[1], logPrefix)
		if !isLog {
			continue
		}
		found := Installed{Log: Log{s.dialect, row[0], stem, stem, new(atomic.Int32)}, Table: stem}
		if i := slices.IndexFunc(tables, func(other []string) bool { return other[0] == row[0] && stemOf(other[1]) == stem }); i >= 0 {
			found.name, found.Table = tables[i][1], tables[i][1]
		}
		if s.dialect == postgres {
			found.Schema = row[0]
		}
		feeds = append(feeds, found)
	}
	return feeds, s.err
}
