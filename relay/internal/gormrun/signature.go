package gormrun

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Signature is all that a handle gives to GORM's callbacks, apart from its context.
type Signature struct {
	callbacks any
	names     any // the model as this handle names it
	pool      gorm.ConnPool
	rest      []any
}

// Sign runs the handle's scopes, and returns the context that they leave. It reports false if they fail, or if
// handles cannot be compared.
func Sign(ctx context.Context, l *model.List, db *gorm.DB) (Signature, context.Context, bool) {
	parsed, err := Parse(l, db)
	s := Signature{callbacks: db.Callback(), names: parsed, pool: Unprepared(db.Statement.ConnPool)}
	if ok := err == nil && knownHandles.IsSafe(); !ok || l.Scope == nil && isBare(db) {
		return s, ctx, ok
	}
	ctx, end, err := TakeTurn(ctx, s.pool) // a scope may run a statement of its own
	if err != nil {
		return s, ctx, false
	}
	defer end()
	dest := newNodes(l).Interface()
	tx := scoped(ctx, l, db, dest)
	if tx.Error != nil {
		return s, ctx, false
	}

	stmt := tx.Statement
	s.pool, s.rest = Unprepared(stmt.ConnPool), []any{stmt.SkipHooks, stmt.Unscoped, tx.PropagateUnscoped, tx.DryRun, stmt.ColumnMapping}
	if given := reflect.Indirect(reflect.ValueOf(stmt.Model)); stmt.Model != dest && given.IsValid() {
		s.rest = append(s.rest, given.Interface())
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
	s.rest = AppendSQL(s.rest, sql, vars)
	return s, stmt.Context, tx.Error == nil
}

// AppendSQL appends a statement and its values in a form that can be compared.
func AppendSQL(signature []any, sql string, vars []any) []any {
	signature = append(signature, sql)
	for _, v := range vars {
		if value, err := model.DriverValue(v); err == nil {
			v = value
		}
		signature = append(signature, v)
	}
	return signature
}

// Add makes the signature depend on more values, such as those from AppendSQL.
func (s *Signature) Add(values []any) { s.rest = append(s.rest, values) }

// Equals reports whether two handles would give GORM's callbacks the same.
func (s *Signature) Equals(other *Signature) bool {
	return s.callbacks == other.callbacks && s.names == other.names &&
		ctxreads.Same(s.pool, other.pool) && ctxreads.Same(s.rest, other.rest)
}

// sameDatabase reports whether two handles come from one gorm.Open.
func sameDatabase(a, b *gorm.DB) bool {
	return a.Callback() == b.Callback() || !knownHandles.IsSafe() && ctxreads.Same(a.Dialector, b.Dialector)
}

// isBare reports whether nothing has been added to a handle. If GORM gains a field that isBare does not look at,
// proveKnownHandles fails.
func isBare(db *gorm.DB) bool {
	s := db.Statement
	for range s.Settings.Range {
		return false
	}
	return len(s.Clauses)+len(s.Joins)+len(s.Preloads)+len(s.Selects)+len(s.Omits)+len(s.ColumnMapping)+s.SQL.Len() == 0 &&
		s.TableExpr == nil && s.Table == "" && s.Model == nil && !s.Distinct && !s.SkipHooks && !s.Unscoped &&
		db.Error == nil && !db.DryRun && !mayHaveScopes(db)
}

// recordReads has a scoped query record what it reads from its context.
func recordReads(tx *gorm.DB, record *ctxreads.Record) {
	config := *tx.Config
	config.Logger, tx.Config = unrecordedLogger{config.Logger, record}, &config
	tx.Statement.Context = record.Track(tx.Statement.Context)
}

// unrecordedLogger keeps a logger's reads out of the record. It may well ask which field it is logging for.
type unrecordedLogger struct {
	logger.Interface
	record *ctxreads.Record
}

func (l unrecordedLogger) Trace(ctx context.Context, begin time.Time, statement func() (string, int64), err error) {
	l.record.Omit(func() { l.Interface.Trace(ctx, begin, statement, err) })
}

func (l unrecordedLogger) ParamsFilter(ctx context.Context, sql string, vars ...any) (string, []any) {
	if filter, ok := l.Interface.(gorm.ParamsFilter); ok {
		return filter.ParamsFilter(ctx, sql, vars...)
	}
	return sql, vars
}
