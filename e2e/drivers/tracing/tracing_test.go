package tracing_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/glebarez/sqlite"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"gorm.io/gorm"
	"gorm.io/plugin/opentelemetry/tracing"

	"github.com/edgewise-go/edgewise/e2e/drivers"
	"github.com/edgewise-go/edgewise/relay"
)

func TestASpanForEachStatementThatRuns(t *testing.T) {
	db, err := gorm.Open(sqlite.Open(filepath.Join(t.TempDir(), "test.db")))
	drivers.Must(t, err)
	drivers.Fill(t, db)
	drivers.Must(t, db.Exec("INSERT INTO accounts WITH RECURSIVE n(i) AS (SELECT 4 UNION SELECT i + 1 FROM n WHERE i < 100) SELECT i FROM n").Error)
	statements := tracetest.NewSpanRecorder()
	drivers.Must(t, db.Use(tracing.NewPlugin(tracing.WithoutMetrics(),
		tracing.WithTracerProvider(sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(statements))))))

	ctx := relay.WithBatching(t.Context())
	page, err := drivers.Accounts.Page(ctx, db, relay.Args{First: new(100)})
	drivers.Must(t, err)
	accounts, err := page.Nodes()
	drivers.Must(t, err)
	fields, total := sdktrace.NewTracerProvider().Tracer("fields"), 0
	for _, account := range accounts {
		ctx, span := fields.Start(ctx, "posts")
		page, err := drivers.AccountsPosts.Page(ctx, db.Where("score >= ?", 0), account, relay.Args{})
		drivers.Must(t, err)
		posts, err := page.Nodes()
		drivers.Must(t, err)
		total += len(posts)
		span.End()
	}
	if got := fmt.Sprint(len(accounts), total, len(statements.Started()), len(statements.Ended())); got != "100 30 2 2" {
		t.Errorf("accounts, posts, spans started and spans ended: %s", got)
	}
}
