package write

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
)

// phrase is SQL in parts. Each is a string of SQL, a bound value or another phrase. GORM's own Exec and Where would take
// a question mark in a column's name for a placeholder.
type phrase []any

type bound struct{ value any }

// Build implements [clause.Expression].
func (p phrase) Build(b clause.Builder) {
	for _, part := range p {
		switch part := part.(type) {
		case string:
			_, _ = b.WriteString(part)
		case bound:
			b.AddVar(b, part.value)
		case phrase:
			part.Build(b)
		}
	}
}

func joined[T any](items []T, between string, each func(T) any) (all phrase) {
	for i, item := range items {
		if i > 0 {
			all = append(all, between)
		}
		all = append(all, each(item))
	}
	return all
}

// send runs a statement on a handle's own connection, and tells its logger.
func send(ctx context.Context, db *gorm.DB, p phrase, run func(ctx context.Context, pool gorm.ConnPool, text string, vars []any) error) error {
	stmt := &gorm.Statement{DB: db}
	p.Build(stmt)
	pool := gormrun.Primary(db)
	ctx, end, err := gormrun.TakeTurn(ctx, pool)
	if err != nil {
		return err
	}
	defer end()
	start := time.Now()
	err = run(ctx, pool, stmt.SQL.String(), stmt.Vars)
	db.Logger.Trace(ctx, start, func() (string, int64) { return stmt.SQL.String(), -1 }, err)
	return err
}

func execute(ctx context.Context, db *gorm.DB, p phrase) (result sql.Result, err error) {
	err = send(ctx, db, p, func(ctx context.Context, pool gorm.ConnPool, text string, vars []any) error {
		result, err = pool.ExecContext(ctx, text, vars...)
		return err
	})
	return result, err
}

// eachRow scans each row of a query into the targets, and then calls visit, which may be nil.
func eachRow(ctx context.Context, db *gorm.DB, p phrase, targets []any, visit func()) error {
	return send(ctx, db, p, func(ctx context.Context, pool gorm.ConnPool, text string, vars []any) error {
		rows, err := pool.QueryContext(ctx, text, vars...)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			if err := rows.Scan(targets...); err != nil {
				return errors.Join(err, rows.Close())
			}
			if visit != nil {
				visit()
			}
		}
		return errors.Join(rows.Close(), rows.Err())
	})
}

// savepoint is the name of a place that a transaction can go back to.
type savepoint string

func (s savepoint) mark(ctx context.Context, tx *gorm.DB) error {
	_, err := execute(ctx, tx, phrase{"SAVEPOINT ", string(s)})
	return err
}

func (s savepoint) goBack(ctx context.Context, tx *gorm.DB) error {
	_, err := execute(ctx, tx, phrase{"ROLLBACK TO SAVEPOINT ", string(s)})
	return err
}
