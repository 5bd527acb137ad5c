// Package relaysearch looks after the full-text index that a list's search needs.
//
// Name the fields in relay's Config.Search, and install an index of their columns once:
//
//	err := relaysearch.Index{Table: "tickets", Columns: []string{"title", "body"}}.Install(ctx, db)
//
// Then relay.Search works on that list. The command `edgewise search` does the same from a shell, and docs/search.md has
// the rest.
package relaysearch

import (
	"context"
	"database/sql"
	"errors"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/hidden"
	"github.com/edgewise-go/edgewise/relay/internal/fulltext"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// Index is a full-text index that a table has, or is to have.
type Index struct {
	// Table is as a model's TableName gives it.
	Table string
	// Columns are those that a list searches, in any order.
	Columns []string
}

func (x Index) in(ctx context.Context, db *gorm.DB) fulltext.Table {
	return fulltext.Table{
		Dialect: sqltext.Dialect(db.Name()), Name: db.Statement.Quote(x.Table), Columns: x.Columns,
		Ask: func(text string, vars []any, read func(*sql.Rows) error) error {
			rows, err := gormrun.Primary(db).QueryContext(ctx, text, vars...)
			if err != nil {
				return err
			}
			defer rows.Close()
			return errors.Join(read(rows), rows.Err())
		},
	}
}

// Check returns relay's ErrUnavailable, with the remedy, if no index serves the columns. It only reads.
func (x Index) Check(ctx context.Context, db *gorm.DB) error {
	_, err := x.in(ctx, db).Find()
	return err
}

// SQL returns the statements that [Index.Install] would run, for a migration of your own, and tells GORM's logger what
// they would change for the database's other users. It only reads.
func (x Index) SQL(ctx context.Context, db *gorm.DB) ([]string, error) {
	plan, err := x.plan(ctx, db)
	return plan.Statements, err
}

func (x Index) plan(ctx context.Context, db *gorm.DB) (fulltext.Plan, error) {
	plan, err := x.in(ctx, db).Installation(isTransaction(db))
	if err != nil {
		return fulltext.Plan{}, err
	}
	for _, caution := range plan.Cautions {
		db.Logger.Warn(ctx, "%s", caution)
	}
	return plan, nil
}

// Install makes the index, unless one that serves the columns is there already, whoever made it. So it may be called at
// every start, by one process at a time. On PostgreSQL writers go on meanwhile, unless db is a transaction or the table has partitions.
func (x Index) Install(ctx context.Context, db *gorm.DB) error {
	plan, err := x.plan(ctx, db)
	if err != nil {
		return err
	}
	return run(ctx, db, plan)
}

// Remove drops the index that [Index.Install] made for the columns, or with no columns all that it made for the table.
// It drops no other.
func (x Index) Remove(ctx context.Context, db *gorm.DB) error {
	plan, err := x.in(ctx, db).Removal(isTransaction(db))
	if err != nil {
		return err
	}
	return run(ctx, db, plan)
}

func init() { hidden.IsSearchTable = fulltext.IsOwn }

func isTransaction(db *gorm.DB) bool {
	_, is := gormrun.Primary(db).(gorm.TxCommitter)
	return is
}

func run(ctx context.Context, db *gorm.DB, plan fulltext.Plan) error {
	if len(plan.Statements) == 0 {
		return nil
	}
	defer seek.ForgetAll()
	pool, canBegin := gormrun.Primary(db).(gorm.TxBeginner)
	if !canBegin || !plan.IsAtomic {
		return runEach(ctx, gormrun.Primary(db), plan.Statements)
	}
	tx, err := pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if db.Name() == "postgres" { // while it waits for the table, every writer waits behind it
		plan.Statements = append([]string{"SET LOCAL lock_timeout = '5s'"}, plan.Statements...)
	}
	if err := runEach(ctx, tx, plan.Statements); err != nil {
		return err
	}
	return tx.Commit()
}

func runEach(ctx context.Context, on gorm.ConnPool, statements []string) error {
	for _, statement := range statements {
		if _, err := on.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}
