package gormrun

import (
	"context"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
)

// Statement is SQL that a run has sent to the database.
type Statement struct {
	SQL     string
	Vars    []any
	Elapsed time.Duration

	Pool    gorm.ConnPool // where it ran
	Dialect string
}

type traceKey struct{ ctxreads.Ignored }

// WithTrace has every statement run under the context reported. The function may be called concurrently.
func WithTrace(ctx context.Context, report func(Statement)) context.Context {
	return context.WithValue(ctx, traceKey{}, report)
}

func statementOf(stmt *gorm.Statement) Statement {
	return Statement{SQL: stmt.SQL.String(), Vars: stmt.Vars, Pool: stmt.ConnPool, Dialect: stmt.Name()}
}

func trace(ctx context.Context, s Statement, elapsed time.Duration) {
	if report, ok := ctx.Value(traceKey{}).(func(Statement)); ok && s.SQL != "" {
		s.Elapsed = elapsed
		report(s)
	}
}
