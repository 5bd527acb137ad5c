package engine

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/relay/internal/witness"
)

// signature is all that a handle gives to GORM's callbacks, apart from its context.
type signature struct {
	callbacks any
	names     any // the model as this handle names it
	pool      gorm.ConnPool
	rest      []any
}

// sign runs the handle's scopes, and returns the context that they leave. It reports false if they fail, or if
// handles cannot be compared.
func (l *List) sign(ctx context.Context, db *gorm.DB) (signature, context.Context, bool) {
	parsed, err := l.Parse(db)
	s := signature{callbacks: db.Callback(), names: parsed, pool: unprepared(db.Statement.ConnPool)}
	if ok := err == nil && knownHandles.IsSafe(); !ok || l.scope == nil && isBare(db) {
		return s, ctx, ok
	}
	ctx, end, err := takeTurn(ctx, s.pool) // a scope may run a statement of its own
	if err != nil {
		return s, ctx, false
	}
	defer end()
	dest := l.newNodes().Interface()
	tx := l.scoped(ctx, db, dest)
	if tx.Error != nil {
		return s, ctx, false
	}

	stmt := tx.Statement
	s.pool, s.rest = unprepared(stmt.ConnPool), []any{stmt.SkipHooks, stmt.Unscoped, tx.PropagateUnscoped, tx.DryRun, stmt.ColumnMapping}
	if model := reflect.Indirect(reflect.ValueOf(stmt.Model)); stmt.Model != dest && model.IsValid() {
		s.rest = append(s.rest, model.Interface())
	}
	for _, name := range slices.Sorted(maps.Keys(stmt.Preloads)) {
		s.rest = append(s.rest, name, stmt.Preloads[name])
	}
	for _, name := range slices.Sorted(maps.Keys(stmt.Clauses)) {
		if !slices.Contains(tx.Callback().Query().Clauses, name) { // it is not SQL, but a word to a plugin
			s.rest = append(s.rest, name, stmt.Clauses[name])
		}
	}
	settings := map[string]any{}
	for key, value := range stmt.Settings.Range {
		name, _ := key.(string)
		settings[name] = []any{settings[name], key, value}
	}
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		s.rest = append(s.rest, settings[name])
	}
	sql, vars := writeSQL(tx)
	s.rest = appendSQL(s.rest, sql, vars)
	return s, stmt.Context, tx.Error == nil
}

func appendSQL(signature []any, sql string, vars []any) []any {
	signature = append(signature, sql)
	for _, v := range vars {
		if value, err := driverValue(v); err == nil {
			v = value
		}
		signature = append(signature, v)
	}
	return signature
}

func (s *signature) equals(other *signature) bool {
	return s.callbacks == other.callbacks && s.names == other.names &&
		witness.Same(s.pool, other.pool) && witness.Same(s.rest, other.rest)
}

// sameDatabase reports whether two handles come from one gorm.Open.
func sameDatabase(a, b *gorm.DB) bool {
	return a.Callback() == b.Callback() || !knownHandles.IsSafe() && witness.Same(a.Dialector, b.Dialector)
}

// isBare reports whether nothing has been added to a handle. proveKnownHandles fails if GORM has a field that it omits.
func isBare(db *gorm.DB) bool {
	s := db.Statement
	for range s.Settings.Range {
		return false
	}
	return len(s.Clauses)+len(s.Joins)+len(s.Preloads)+len(s.Selects)+len(s.Omits)+len(s.ColumnMapping)+s.SQL.Len() == 0 &&
		s.TableExpr == nil && s.Table == "" && s.Model == nil && !s.Distinct && !s.SkipHooks && !s.Unscoped &&
		db.Error == nil && !db.DryRun && !mayHaveScopes(db)
}

// watch has a scoped query record what it reads from its context.
func watch(tx *gorm.DB, record *witness.Record) {
	config := *tx.Config
	config.Logger, tx.Config = unwatchedLogger{config.Logger, record}, &config
	tx.Statement.Context = record.Watch(tx.Statement.Context)
}

// unwatchedLogger keeps a logger's reads out of the record. It may well ask which field it is logging for.
type unwatchedLogger struct {
	logger.Interface
	record *witness.Record
}

func (l unwatchedLogger) Trace(ctx context.Context, begin time.Time, statement func() (string, int64), err error) {
	l.record.Aside(func() { l.Interface.Trace(ctx, begin, statement, err) })
}

func (l unwatchedLogger) ParamsFilter(ctx context.Context, sql string, vars ...any) (string, []any) {
	if filter, ok := l.Interface.(gorm.ParamsFilter); ok {
		return filter.ParamsFilter(ctx, sql, vars...)
	}
	return sql, vars
}
