package serve

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/relay"
)

func newLogger(config Config) (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(config.LogLevel)) != nil {
		return nil, relay.ErrInvalidArgument.Errorf("--log-level must be debug, info, warn or error")
	}
	options := &slog.HandlerOptions{Level: level}
	switch strings.ToLower(config.LogFormat) {
	case "text":
		return slog.New(withRequestID{slog.NewTextHandler(config.Log, options)}), nil
	case "json":
		return slog.New(withRequestID{slog.NewJSONHandler(config.Log, options)}), nil
	}
	return nil, relay.ErrInvalidArgument.Errorf("--log-format must be text or json")
}

const requestIDHeader = "X-Request-Id"

type requestIDKey struct{}

var plainID = regexp.MustCompile(`^[\w.:=-]{1,100}$`)

// requestID keeps the id that a proxy gave, so that its logs and ours can be joined.
func requestID(r *http.Request) string {
	if given := r.Header[requestIDHeader]; len(given) > 0 && plainID.MatchString(given[0]) {
		return given[0]
	}
	return strconv.FormatUint(rand.Uint64()|1<<63, 16)
}

// withRequestID adds its request's id to each record.
type withRequestID struct{ slog.Handler }

func (h withRequestID) Handle(ctx context.Context, record slog.Record) error {
	if id, ok := ctx.Value(requestIDKey{}).(string); ok {
		record.AddAttrs(slog.String("request_id", id))
	}
	return h.Handler.Handle(ctx, record)
}

// logRequest leaves out the query string, which holds users' values. Shed load is counted but logged only at debug:
// a flood of requests should not become one of logs.
func (g *guard) logRequest(r *http.Request, status int, elapsed time.Duration) {
	level := slog.LevelDebug
	switch status {
	case http.StatusUnauthorized, http.StatusForbidden:
		level = slog.LevelInfo
	case http.StatusInternalServerError:
		level = slog.LevelError
	}
	if g.log.Enabled(r.Context(), level) {
		g.log.Log(r.Context(), level, "request", "method", shorten(r.Method, 10), "path", shorten(r.URL.Path, 200),
			"status", status, "elapsed", elapsed, "client", r.RemoteAddr)
	}
}

func shorten(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}

// sqlLog is GORM's logger. It times every statement and logs the slow ones. A statement that fails is logged by
// whoever gets the error.
type sqlLog struct {
	log     *slog.Logger
	slow    time.Duration
	metrics *metrics
	tracing *tracing // nil if there is none
	// system is OpenTelemetry's name for the database. It is set before any request is served.
	system string
}

func (l *sqlLog) LogMode(logger.LogLevel) logger.Interface { return l }

func (l *sqlLog) Info(ctx context.Context, format string, args ...any) {
	l.log.DebugContext(ctx, "gorm", "text", fmt.Sprintf(format, args...))
}

func (l *sqlLog) Warn(ctx context.Context, format string, args ...any) {
	l.log.WarnContext(ctx, "gorm", "text", fmt.Sprintf(format, args...))
}

// Error drops the text, which may hold a database's address. GORM also returns every error that it logs here.
func (l *sqlLog) Error(ctx context.Context, _ string, _ ...any) {
	l.log.DebugContext(ctx, "gorm reported an error")
}

// ParamsFilter keeps GORM from writing bound values into the SQL.
func (l *sqlLog) ParamsFilter(_ context.Context, sql string, _ ...any) (string, []any) {
	return sql, nil
}

func (l *sqlLog) Trace(ctx context.Context, begin time.Time, describe func() (string, int64), err error) {
	if ctx.Value(requestIDKey{}) == nil { // a migration or a seed is slow by nature
		return
	}
	elapsed := time.Since(begin)
	l.metrics.statements.Observe(elapsed.Seconds())
	if l.tracing != nil {
		l.traceStatement(ctx, begin, describe, err)
	}
	if elapsed >= l.slow {
		sql, _ := describe()
		l.log.WarnContext(ctx, "slow query", "elapsed", elapsed, "sql", shorten(l.withoutLiterals(sql), 2000))
	}
}

// GORM's Scan writes the values into the SQL whatever ParamsFilter says, and for SQLite puts strings in double quotes.
var (
	literals       = regexp.MustCompile(`'(?:[^']|'')*'|\$?\b\d+(?:\.\d+)?\b\$?`)
	sqliteLiterals = regexp.MustCompile(`"(?:[^"]|"")*"|` + literals.String())
)

func (l *sqlLog) withoutLiterals(sql string) string {
	if l.system == "postgresql" { // double quotes hold names
		return literals.ReplaceAllLiteralString(sql, "?")
	}
	return sqliteLiterals.ReplaceAllLiteralString(sql, "?")
}
