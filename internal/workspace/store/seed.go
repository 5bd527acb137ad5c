package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"math"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/workspace/sample"
	"github.com/edgewise-go/edgewise/relay"
)

// The default size of a seed.
const (
	DefaultUsers    = 300
	DefaultChannels = 30
	DefaultMessages = 20_000
	DefaultFiles    = 500
)

// None asks for no rows, where zero asks for the default.
const None = math.MinInt

// SeedOptions give the number of rows of each kind.
type SeedOptions struct {
	Users, Channels, Messages, Files int

	// Progress hears of the stage "rows" and then, except on MySQL, of "indexes".
	Progress func(stage string, done, total int)
}

// ErrNotEmpty is the cause when a seed finds rows in the workspace.
var ErrNotEmpty = errors.New("the workspace is not empty")

// Seed fills an empty workspace with sample data, the same each time. It is one transaction: if it is stopped or
// killed, the workspace is still empty.
func (s *Store) Seed(ctx context.Context, options SeedOptions) error {
	size, err := options.size()
	if err != nil {
		return err
	}
	return s.load(ctx, sample.Workspace(size), options.Progress)
}

// SeedOrg fills an empty workspace with users who have no team, as [Store.Seed] does.
func (s *Store) SeedOrg(ctx context.Context) error {
	return s.load(ctx, sample.Organisation(), nil)
}

// Empty reports whether the workspace has no rows. No mutation deletes a team or a user, so it was then never filled.
func (s *Store) Empty(ctx context.Context) (bool, error) {
	var filled bool
	err := s.DB.WithContext(database.OnPrimary(ctx)).Raw(hasRows).Scan(&filled).Error
	return !filled, err
}

// Every other row needs a team.
const hasRows = "SELECT EXISTS (SELECT 1 FROM teams) OR EXISTS (SELECT 1 FROM users)"

func (o SeedOptions) size() (sample.Size, error) {
	var failure error
	count := func(what string, asked, standard, least int) int {
		n := cmp.Or(asked, standard)
		if n == None {
			n = 0
		}
		if (n < least || n > math.MaxInt32) && failure == nil {
			failure = relay.ErrInvalidArgument.Errorf("cannot seed %d %s; give a number from %d to %d", n, what, least, math.MaxInt32)
		}
		return n
	}
	size := sample.Size{
		Users:    count("users", o.Users, DefaultUsers, 1),
		Channels: count("channels", o.Channels, DefaultChannels, 1),
		Messages: count("messages", o.Messages, DefaultMessages, 0),
		Files:    count("files", o.Files, DefaultFiles, 0),
	}
	return size, failure
}

func (s *Store) load(ctx context.Context, tables []sample.Table, progress func(string, int, int)) error {
	if progress == nil {
		progress = func(string, int, int) {}
	}
	engine := engines[s.DB.Engine()]
	notEmpty := relay.ErrConflict.Wrap(ErrNotEmpty, s.DB.Name()+" already holds data, and only an empty workspace can be seeded")
	// Looking first spares a workspace in use the seed's locks.
	if empty, err := s.Empty(ctx); err != nil || !empty {
		return cmp.Or(err, notEmpty)
	}
	s.dropIndexBefore(ctx, tables)
	err := s.withoutFeeds(ctx, tables, func() error {
		return s.DB.Retry(ctx, func() error {
			return inBulk(ctx, s.DB.Primary(), func(b bulk) error { return engine.load(ctx, b, tables, progress) })
		})
	})
	switch {
	case errors.Is(err, ErrNotEmpty), errors.Is(err, relay.ErrConflict): // on MySQL, another seed's keys
		return notEmpty
	case err != nil:
		return err
	}
	return execEach(ctx, s.DB.Primary(), engine.afterCommit)
}

func (e engine) load(ctx context.Context, b bulk, tables []sample.Table, progress func(string, int, int)) error {
	if err := execEach(ctx, b.tx, e.lockForSeed); err != nil {
		return err
	}
	var filled bool
	if err := b.tx.QueryRowContext(ctx, hasRows).Scan(&filled); err != nil {
		return err
	}
	if filled {
		return ErrNotEmpty
	}
	drops, remakes, err := e.readDeferredDDL(ctx, b.tx)
	if err != nil {
		return err
	}
	if err := execEach(ctx, b.tx, append(drops, e.beforeSeed)...); err != nil {
		return err
	}
	if err := e.insertAll(ctx, b, tables, progress); err != nil {
		return err
	}
	finishing := append(remakes, e.afterSeed...)
	for i, statement := range finishing {
		progress("indexes", i, len(finishing))
		if err := execEach(ctx, b.tx, statement); err != nil {
			return err
		}
	}
	if len(finishing) > 0 {
		progress("indexes", len(finishing), len(finishing))
	}
	return nil
}

func (e engine) readDeferredDDL(ctx context.Context, tx *sql.Tx) (drops, remakes []string, err error) {
	if e.deferredDDL == "" {
		return nil, nil, nil
	}
	rows, err := tx.QueryContext(ctx, e.deferredDDL)
	if err != nil {
		return nil, nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var drop, remake string
		if err := rows.Scan(&drop, &remake); err != nil {
			return nil, nil, err
		}
		drops, remakes = append(drops, drop), append(remakes, remake)
	}
	return drops, remakes, rows.Err()
}

const rowsPerStatement = 1000

func (e engine) insertAll(ctx context.Context, b bulk, tables []sample.Table, progress func(string, int, int)) error {
	var done, total int
	for _, table := range tables {
		total += table.Count
	}
	var values []any
	for _, table := range tables {
		for first := 0; first < table.Count; first += rowsPerStatement {
			count := min(rowsPerStatement, table.Count-first)
			values = values[:0]
			for i := range count {
				values = table.AppendRow(values, first+i)
			}
			if err := e.insert(ctx, b, table, values); err != nil {
				return err
			}
			done += count
			progress("rows", done, total)
		}
	}
	return nil
}
