package relay_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

func manyGames(t *testing.T, db *gorm.DB) {
	rows := make([]string, 300)
	for i := range rows {
		rows[i] = fmt.Sprintf("(%d, %d)", i+1, i%7)
	}
	exec(t, db, "CREATE TABLE games"+strictGames, "INSERT INTO games VALUES "+strings.Join(rows, ", "))
}

// sideBySide calls each function many times, all at once.
func sideBySide(t *testing.T, functions ...func() error) {
	t.Helper()
	var wg sync.WaitGroup
	errs := make([]error, 20*len(functions))
	for i := range errs {
		wg.Go(func() { errs[i] = functions[i%len(functions)]() })
	}
	wg.Wait()
	check(t, errors.Join(errs...))
}

func readsAllGames(ctx context.Context, db *gorm.DB) func() error {
	return func() error {
		edges, err := over(ctx, games, db).edges(relay.Args{First: new(300), OrderBy: by("Score").OrderBy})
		if err == nil && len(edges) != 300 {
			return fmt.Errorf("read %d rows", len(edges))
		}
		return err
	}
}

func TestPagesOnOneConnectionTakeTurns(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		manyGames(t, db)
		for _, run := range []func(func(*gorm.DB) error) error{
			func(f func(*gorm.DB) error) error { return db.Transaction(f) },
			func(f func(*gorm.DB) error) error { return db.Session(&gorm.Session{PrepareStmt: true}).Transaction(f) },
			db.Connection,
		} {
			check(t, run(func(tx *gorm.DB) error {
				sideBySide(t, readsAllGames(t.Context(), tx), readsAllGames(t.Context(), tx.Where("score < 9")))
				return nil
			}))
		}
	})
}

func TestPrepareStmtDoesNotKeepAStatementForEachPageSize(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		manyGames(t, db)
		prepared := dbtest.Over(t, db.Name(), db.ConnPool, gorm.Config{PrepareStmt: true})
		for first := 1; first <= 200; first++ {
			equal(t, "rows", len(nodesOf(t.Context(), t, games, prepared, relay.Args{First: &first})), first)
		}
		if kept := len(prepared.ConnPool.(*gorm.PreparedStmtDB).Stmts.Keys()); kept > 5 {
			t.Errorf("%d statements are kept", kept)
		}
	})
}

// cancellingPool cancels a context just before one of its statements.
type cancellingPool struct {
	*sql.DB
	left   int
	cancel func()
}

func (p *cancellingPool) GetDBConn() (*sql.DB, error) { return p.DB, nil }

func (p *cancellingPool) count() {
	if p.left--; p.left == 0 {
		p.cancel()
	}
}

func (p *cancellingPool) PrepareContext(ctx context.Context, text string) (*sql.Stmt, error) {
	p.count()
	return p.DB.PrepareContext(ctx, text)
}

func (p *cancellingPool) QueryContext(ctx context.Context, text string, args ...any) (*sql.Rows, error) {
	p.count()
	return p.DB.QueryContext(ctx, text, args...)
}

func TestACancelAtAnyStatementGivesTheContextsError(t *testing.T) {
	list := relay.MustList[keyed](relay.Config{Sortable: []string{"K"}})
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		prepareKeyTypes(t, db)
		exec(t, db, "CREATE TABLE keyeds (id INTEGER PRIMARY KEY, k "+map[string]string{"postgres": "progress", "mysql": "TEXT"}[db.Name()]+")")
		for at := 1; ; at++ {
			ctx, cancel := context.WithCancel(t.Context())
			pool := &cancellingPool{DB: must(db.DB())(t), cancel: cancel}
			prepared := dbtest.Over(t, db.Name(), pool, gorm.Config{PrepareStmt: true})
			pool.left = at
			err := over(ctx, list, prepared).fails(by("K"))
			if cancel(); pool.left > 0 && at > 2 && err == nil {
				return
			} else if !errors.Is(err, context.Canceled) {
				t.Fatalf("cancelled at statement %d: %v", at, err)
			}
		}
	})
}
