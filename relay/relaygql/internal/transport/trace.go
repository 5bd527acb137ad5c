package transport

import (
	"context"
	"sync"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/internal/advisor"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
)

const debugHeader = "Edgewise-Debug"

// tracer gathers a request's SQL for extensions.debug. A nil tracer does nothing.
type tracer struct {
	start      time.Time
	mu         sync.Mutex
	statements []gormrun.Statement
}

func startTrace(ctx context.Context) (context.Context, *tracer) {
	const most = 100 // each is explained by one more statement
	t := &tracer{start: time.Now()}
	return gormrun.WithTrace(ctx, func(statement gormrun.Statement) {
		t.mu.Lock()
		defer t.mu.Unlock()
		if len(t.statements) < most {
			t.statements = append(t.statements, statement)
		}
	}), t
}

type debugReport struct {
	DurationMs float64           `json:"durationMs"`
	Statements []statementReport `json:"statements"`
}

type statementReport struct {
	SQL        string  `json:"sql"`
	DurationMs float64 `json:"durationMs"`
	*planReport
}

type planReport struct {
	UsesIndex bool     `json:"usesIndex"`
	Scans     bool     `json:"scans"`
	Sorts     bool     `json:"sorts"`
	Plan      []string `json:"plan"`
}

// report adds what was gathered to a response. Bound values are left out: a model's scope may hold secrets.
func (t *tracer) report(ctx context.Context, response *graphql.Response) {
	if t == nil {
		return
	}
	t.mu.Lock()
	statements := t.statements
	t.mu.Unlock()

	report := debugReport{DurationMs: milliseconds(time.Since(t.start)), Statements: []statementReport{}}
	for _, statement := range statements {
		entry := statementReport{SQL: statement.SQL, DurationMs: milliseconds(statement.Elapsed)}
		if plan, err := advisor.ExplainStatement(ctx, statement); err == nil {
			entry.planReport = &planReport{!plan.Scans && !plan.Sorts, plan.Scans, plan.Sorts, plan.Lines}
		}
		report.Statements = append(report.Statements, entry)
	}
	if response.Extensions == nil {
		response.Extensions = map[string]any{}
	}
	response.Extensions["debug"] = report
}

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
