package serve

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"go.opentelemetry.io/contrib/instrumentation/net/http/otelhttp"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
)

// A span holds no document, no variable, no query string, no literal of SQL and no error's text. Its request's id leads
// to the logs, which have the causes.

// traceRequests continues the trace that a request names, or starts one.
func (t *tracing) traceRequests(next http.Handler) http.Handler {
	withID := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		trace.SpanFromContext(r.Context()).SetAttributes(attribute.StringSlice("http.response.header.x-request-id", w.Header()[requestIDHeader]))
		next.ServeHTTP(w, r)
	})
	return otelhttp.NewHandler(withID, "", otelhttp.WithTracerProvider(t.provider), otelhttp.WithPropagators(t.propagator))
}

func (*tracing) ExtensionName() string { return "Tracing" }

func (*tracing) Validate(graphql.ExecutableSchema) error { return nil }

// InterceptOperation makes a span that lasts until the answer's last part.
func (t *tracing) InterceptOperation(ctx context.Context, next graphql.OperationHandler) graphql.ResponseHandler {
	operation := graphql.GetOperationContext(ctx).Operation
	kind, name := string(operation.Operation), shorten(operation.Name, 100)
	ctx, span := t.tracer.Start(ctx, strings.TrimSpace(kind+" "+name), trace.WithAttributes(attribute.String("graphql.operation.type", kind)))
	if name != "" {
		span.SetAttributes(attribute.String("graphql.operation.name", name))
	}
	responses := next(ctx)
	return func(ctx context.Context) (response *graphql.Response) {
		defer func() {
			if response != nil && len(response.Errors) > 0 {
				fail(span, codeOf(response.Errors[0]))
			}
			if response == nil || response.HasNext == nil || !*response.HasNext {
				span.End()
			}
		}()
		return responses(ctx)
	}
}

// traceStatement makes the span of a statement that has just ended.
func (l *sqlLog) traceStatement(ctx context.Context, begin time.Time, describe func() (string, int64), err error) {
	if !trace.SpanFromContext(ctx).IsRecording() {
		return
	}
	end := time.Now()
	sql, rows := describe()
	sql = strings.TrimSpace(l.withoutLiterals(sql))
	verb, _, _ := strings.Cut(strings.TrimLeft(sql, "("), " ")
	_, span := l.tracing.tracer.Start(ctx, shorten(verb, 20), trace.WithTimestamp(begin), trace.WithSpanKind(trace.SpanKindClient),
		trace.WithAttributes(attribute.String("db.system.name", l.system), attribute.String("db.query.text", shorten(sql, 10_000))))
	if err != nil && !errors.Is(err, gorm.ErrRecordNotFound) {
		code, _ := relay.Public(err)
		fail(span, string(code))
	} else if rows >= 0 {
		span.SetAttributes(attribute.Int64("db.response.returned_rows", rows))
	}
	span.End(trace.WithTimestamp(end))
}

func fail(span trace.Span, code string) {
	span.SetStatus(codes.Error, code)
	span.SetAttributes(attribute.String("error.type", code))
}
