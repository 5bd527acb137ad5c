package gormrun

import (
	"context"
	"reflect"
	"regexp"
	"strings"
	"sync"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// GORM runs a statement's scopes as the first step of running its callbacks. To have that step alone, a statement is
// handed to an empty chain of callbacks, which no plugin has joined and which reaches no database.
var emptyChain = sync.OnceValues(func() (func(*gorm.DB) *gorm.DB, error) {
	db, err := gorm.Open(nil, &gorm.Config{Logger: logger.Discard})
	if err == nil {
		err = db.Callback().Query().Register("relay", refuseRaw)
	}
	if err != nil {
		return nil, err
	}
	return db.Callback().Query().Execute, nil
})

func refuseRaw(tx *gorm.DB) {
	if tx.Statement.SQL.Len() > 0 {
		tx.Statement.SQL.Reset()
		_ = tx.AddError(fault.New(fault.Internal, `a Raw query cannot be paged; wrap it as db.Table("(?) AS t", raw)`))
	}
}

// runScopes runs a statement's pending scopes, and parses its model.
func runScopes(tx *gorm.DB) *gorm.DB {
	if !scopesApart.IsSafe() {
		return runScopesInFind(tx)
	}
	execute, _ := emptyChain() // the proof has seen its error
	return execute(tx)
}

// runScopesInFind is the plain way. A last scope keeps a copy of the statement, and makes the rest of the Find a dry run.
func runScopesInFind(tx *gorm.DB) (kept *gorm.DB) {
	// A scope that another scope adds runs after all that were waiting. So ours adds itself again until no other is left.
	const deepestNesting = 100
	var last func(*gorm.DB) *gorm.DB
	depth, dest := 0, tx.Statement.Dest
	last = func(tx *gorm.DB) *gorm.DB {
		depth++
		if depth < deepestNesting {
			return tx.Scopes(last)
		}
		kept = tx.Session(&gorm.Session{}).Clauses()
		return tx.Session(&gorm.Session{DryRun: true, Logger: logger.Discard, Initialized: true})
	}
	tx = tx.Scopes(last).Find(dest)
	if kept == nil {
		_ = tx.AddError(fault.New(fault.Internal, "GORM did not run the query's scopes"))
		return tx
	}
	stmt := kept.Statement
	if stmt.Model == nil {
		stmt.Model = dest
	}
	stmt.Dest, stmt.ReflectValue = dest, reflect.ValueOf(dest).Elem()
	_ = stmt.Parse(stmt.Model) // the real Find reports a model that is none
	refuseRaw(kept)
	return kept
}

func scoped(ctx context.Context, l *model.List, db *gorm.DB, dest any) *gorm.DB {
	if l.Table != "" {
		_, _ = Parse(l, db) // which tells GORM the table. The statement meets the same error, if there is one
	}
	return applyScopes(ctx, db, dest, l.Scope)
}

// applyScopes returns a copy of the caller's query, to be read into dest. The query's own scopes have been applied to it,
// and then the scope last, if that is not nil. The conditions from each are put in brackets, so that an Or among the
// caller's cannot undo those of last.
func applyScopes(ctx context.Context, db *gorm.DB, dest any, last func(*gorm.DB) *gorm.DB) *gorm.DB {
	tx := Instance(ctx, db)
	tx.Statement.Dest = dest
	var conditions []clause.Expression
	settle := func() {
		own := tx.Statement
		// A scope may return a session, whose statement is shared.
		tx = runScopes(tx)
		if tx.Statement != own || own.DB != tx {
			tx = tx.Session(&gorm.Session{}).Clauses()
		}
		if where := tx.Statement.Clauses["WHERE"].Expression; !seek.IsEmpty(where) {
			conditions = append(conditions, seek.Bracket{Condition: where})
		}
		delete(tx.Statement.Clauses, "WHERE")
	}
	settle()
	if last != nil {
		tx = tx.Scopes(last)
		settle()
	}
	if conditions != nil {
		tx.Statement.AddClause(clause.Where{Exprs: conditions})
	}
	return tx
}

// Instance returns a statement of our own that stands for the caller's. WithContext alone would bring back the
// clauses that a session with NewDB has put aside, such as those of the statement that is running a hook.
func Instance(ctx context.Context, db *gorm.DB) *gorm.DB {
	tx := db.Clauses()
	if tx == db {
		return db.WithContext(ctx).Clauses()
	}
	tx.Statement.Context = ctx
	return tx
}

// writeSQL has GORM write a scoped query as it stands before any callback.
func writeSQL(tx *gorm.DB) (sql string, vars []any) {
	tx.Statement.BuildClauses = tx.Callback().Query().Clauses
	callbacks.BuildQuerySQL(tx)
	return tx.Statement.SQL.String(), tx.Statement.Vars
}

var comments = regexp.MustCompile(`(?s)^\s*(/\*.*?\*/\s*)*$`)

// AfterCallbacks returns a statement that is about to be written, and its SQL. It runs none.
func AfterCallbacks(l *model.List, db *gorm.DB) (source *gorm.Statement, text string, vars []any, _ error) {
	dest := newNodes(l).Interface()
	tx := scoped(db.Statement.Context, l, db, dest).Session(&gorm.Session{DryRun: true, Logger: logger.Discard, Initialized: true})
	tx.Statement.BuildClauses = onlyOurClause
	tx.Statement.Clauses[clauseName] = clause.Clause{Builder: func(_ clause.Clause, builder clause.Builder) {
		stmt := builder.(*gorm.Statement)
		source = seek.Keep(stmt)
		source.ConnPool = stmt.ConnPool
		stmt.Build(stmt.Callback().Query().Clauses...)
		text = stmt.SQL.String()
	}}
	tx = tx.Find(dest)
	if tx.Error != nil {
		return nil, "", nil, fault.Of(tx.Error)
	}
	before, after, isWhole := strings.Cut(tx.Statement.SQL.String(), text)
	if source == nil || !isWhole || !comments.MatchString(before+after) {
		return nil, "", nil, fault.New(fault.Internal, "a GORM plugin writes the SQL for %s itself, so it cannot be followed, and no list can be filtered or ordered by it", l.Name)
	}
	return source, text, tx.Statement.Vars, nil
}
