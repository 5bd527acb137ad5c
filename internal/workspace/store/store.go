// Package store keeps the chat workspace: its migrations, its sample data and its writes. Reads need nothing from
// it but the open database.
package store

import (
	"context"
	"errors"
	"time"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/relay"
)

// The limits on a message's text, in characters.
const (
	DefaultMaxText = 40_000
	LargestMaxText = 4_000_000 // what MySQL's MEDIUMTEXT holds at four bytes each
)

// Store is an open workspace. Set its fields before the first write.
type Store struct {
	DB      *database.DB
	Now     func() time.Time // default: time.Now
	MaxText int              // default: DefaultMaxText; at most LargestMaxText
}

// Open opens a workspace and brings its tables up to date. An empty database becomes an empty workspace. One that
// holds other tables, or comes from a later release, is refused and left as it was.
func Open(ctx context.Context, options database.Options) (*Store, error) {
	if err := inspectUntouched(ctx, options); err != nil {
		return nil, err
	}
	db, err := database.Open(ctx, options)
	if err != nil {
		return nil, err
	}
	if err := migrate(database.OnPrimary(ctx), db, options.ReadOnly); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	if !options.ReadOnly {
		indexIfSmall(database.OnPrimary(ctx), db)
	}
	return &Store{DB: db}, nil
}

// inspectUntouched looks at a database read-only, because opening a SQLite file for writing changes its journal mode.
func inspectUntouched(ctx context.Context, options database.Options) error {
	db, err := database.Open(ctx, database.Options{Address: options.Address, ReadOnly: true})
	if errors.Is(err, relay.ErrNotFound) || errors.Is(err, database.ErrNeedsRecovery) {
		return nil
	}
	if err != nil {
		return err
	}
	_, err = inspect(ctx, db)
	return errors.Join(err, db.Close())
}

// Close closes the database.
func (s *Store) Close() error { return s.DB.Close() }

func (s *Store) now() time.Time {
	if s.Now == nil {
		return storable(time.Now())
	}
	return storable(s.Now())
}

// storable gives a time the same value on every engine. Left to themselves they round, cut or keep nanoseconds.
func storable(t time.Time) time.Time { return t.UTC().Truncate(time.Microsecond) }
