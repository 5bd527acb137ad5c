package feed

import (
	"context"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Location is where a table was found. Two names that lead to one table give equal locations.
type Location struct {
	dialect *dialect
	place   place
}

// Find asks the database which table a name means on this connection.
func Find(ctx context.Context, on gorm.ConnPool, dialectName string, name Name) (Location, error) {
	s := &session{dialect: dialects[dialectName], ctx: ctx, pool: on}
	found := s.find(s, name)
	switch {
	case s.err != nil:
		return Location{}, fault.Of(s.err)
	case found.table == "":
		return Location{}, fault.New(fault.Unavailable, "there is no table %s to follow", fault.Quote(name.table))
	}
	return Location{s.dialect, found}, nil
}

// Log returns the table's log, which need not exist.
func (at Location) Log() Log { return at.dialect.logOf(at.place.schema, at.place.table) }

// Schema returns the table's schema, unless its name alone finds it on this connection.
func (at Location) Schema(ctx context.Context, on gorm.ConnPool) string {
	if found, _ := Find(ctx, on, string(at.dialect.name), Name{table: at.place.table}); found == at {
		return ""
	}
	return at.place.schema
}

// Table returns the table's name, without its schema.
func (at Location) Table() string { return at.place.table }
