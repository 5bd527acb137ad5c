package serve_test

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/serve"
)

func TestThePrintedRequestWorks(t *testing.T) {
	s := start(t, workspace(t, dbtest.SQLite), serve.Config{})
	curl := regexp.MustCompile(`curl -s (\S+) -H 'Content-Type: application/json' -d '(.*)'`).FindStringSubmatch(s.out.String())
	if curl == nil {
		t.Fatalf("the server printed:\n%s", &s.out)
	}
	do(request(http.MethodPost, curl[1], curl[2], "Content-Type", "application/json")).want(t, 200, `{"data":{"teams":{"edges":[{"cursor"`)
	s.get("/nowhere").want(t, 404, "NOT_FOUND")
	if logs := s.logs.String(); logs != "" {
		t.Errorf("ordinary requests were logged:\n%s", logs)
	}
}

func TestGzipOnlyOnRequest(t *testing.T) {
	s := start(t, workspace(t, dbtest.SQLite), serve.Config{})
	const query = "{ messages(first: 50) { nodes { text } } }"
	plain := s.query(query).wantHeader(t, "Content-Encoding", "")
	packed := s.query(query, "Accept-Encoding", "gzip, zstd").wantHeader(t, "Content-Encoding", "gzip")
	reader, err := gzip.NewReader(strings.NewReader(packed.body))
	if err != nil {
		t.Fatal(err)
	}
	if unpacked, _ := io.ReadAll(reader); string(unpacked) != plain.body {
		t.Errorf("got %.200s", unpacked)
	}
}

func TestMetricsHaveBoundedLabels(t *testing.T) {
	s := start(t, withAPI(workspace(t, dbtest.SQLite), hello), serve.Config{})
	for i := range 3 {
		s.get(fmt.Sprint("/chosen", i))
		s.get(fmt.Sprint("/api/chosen", i))
		s.query(fmt.Sprintf(`query chosen%d { messages(after: "chosen") { nodes { id } } }`, i))
	}
	s.query(readQuery)
	metrics := s.get("/metrics")
	for _, line := range []string{
		`edgewise_requests_total{route="graphql",status="200"} 4`, `edgewise_requests_total{route="api",status="200"} 3`,
		`edgewise_requests_total{route="other",status="404"} 3`, `edgewise_graphql_errors_total{code="INVALID_CURSOR"} 3`,
		`edgewise_request_duration_seconds_count{route="graphql"} 4`, "edgewise_sql_duration_seconds_count 1", "go_goroutines",
	} {
		if !strings.Contains(metrics.body, line) {
			t.Errorf("the metrics lack %s", line)
		}
	}
	if strings.Contains(metrics.body, "chosen") {
		t.Error("a label holds a client's text")
	}
}

func TestSlowQueriesAreLoggedWithoutValues(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		app := workspace(t, on)
		app.API = func(db *gorm.DB, _ *slog.Logger) http.Handler {
			return http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
				var names []string // Scan is the call for which GORM writes values into the SQL
				db.WithContext(r.Context()).Table("users").Select("name").Where("name IN ? OR team_id = ?", []string{`it's "private"`, `\' private`}, 987654).Scan(&names)
			})
		}
		s := start(t, app, serve.Config{SlowQuery: time.Nanosecond, LogFormat: "json"})
		s.query(`{ messages(where: {text: {eq: "private"}}) { nodes { id } } }`, "X-Request-Id", "from-the-proxy").wantHeader(t, "X-Request-Id", "from-the-proxy")
		made := s.get("/api/scan", "X-Request-Id", "not fit for a log").header.Get("X-Request-Id")

		decoder := json.NewDecoder(strings.NewReader(s.logs.String()))
		for _, want := range [][2]string{{"from-the-proxy", "messages"}, {made, "users"}} {
			var line map[string]any
			if err := decoder.Decode(&line); err != nil {
				t.Fatalf("%v in:\n%s", err, &s.logs)
			}
			if line["msg"] != "slow query" || line["request_id"] != want[0] || !strings.Contains(fmt.Sprint(line["sql"]), want[1]) {
				t.Errorf("got %v, want a slow query of %s by %s", line, want[1], want[0])
			}
		}
		if logs := s.logs.String(); regexp.MustCompile("private|987654[^0-9Z]|not fit").MatchString(logs) {
			t.Errorf("a value is in the log:\n%s", logs)
		}
	})
}

func TestAPanicCostsOneRequest(t *testing.T) {
	s := start(t, withAPI(workspace(t, dbtest.SQLite), func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/api/late" {
			_, _ = io.WriteString(w, "half an answer")
		}
		panic("a bug")
	}), serve.Config{MaxInFlight: 1})
	id := s.get("/api/early").want(t, 500, "INTERNAL").header.Get("X-Request-Id")
	s.get("/api/late").want(t, 0, "")
	s.query(readQuery).want(t, 200, `"text"`)
	if logs := s.logs.String(); !strings.Contains(logs, "a bug") || !strings.Contains(logs, "request_id="+id) {
		t.Errorf("the log is:\n%s", logs)
	}
}

func TestMiddlewareRunsInsideTheGuards(t *testing.T) {
	app := withAPI(workspace(t, dbtest.SQLite), hello)
	app.Middleware = func(http.Handler) http.Handler { return http.NotFoundHandler() }
	s := start(t, app, serve.Config{Token: token})
	for _, path := range []string{"/query", "/api/any"} {
		s.get(path).want(t, 401, "")
		s.get(path, "Authorization", "Bearer "+token).want(t, 404, "page not found")
	}
}

type flakyPool struct {
	*database.DB
	down atomic.Bool
}

func (p *flakyPool) Ping(ctx context.Context) error {
	if p.down.Load() {
		return errors.New("no route to the database")
	}
	return p.DB.Ping(ctx)
}

func TestReadinessFollowsTheDatabase(t *testing.T) {
	app, pool := workspace(t, dbtest.SQLite), &flakyPool{}
	app.Open = func(ctx context.Context, config serve.Config, sqlLog logger.Interface) (_ *gorm.DB, _ serve.Pool, err error) {
		if pool.DB, err = database.Open(ctx, database.Options{Address: config.DB, Logger: sqlLog}); err != nil {
			return nil, nil, err
		}
		return pool.DB.DB, pool, nil
	}
	s := start(t, app, serve.Config{})
	pool.down.Store(true)
	s.get("/readyz").want(t, 503, "UNAVAILABLE")
	s.get("/healthz").want(t, 200, "ok")
	pool.down.Store(false)
	s.get("/readyz").want(t, 200, "ok")
	if s.Close() != nil || pool.Ping(t.Context()) == nil {
		t.Error("Close left the database open")
	}
}

func TestSealedCursorsRotate(t *testing.T) {
	const old, next = "the first key, 16+ bytes", "the second key, 16+ bytes"
	app := workspace(t, dbtest.SQLite)
	with := func(keys ...string) *running { return start(t, app, serve.Config{CursorKeys: keys}) }
	page := with(old + "\n").query("{ messages(first: 1) { pageInfo { endCursor } } }")
	resume := `{ messages(first: 1, after: ` + regexp.MustCompile(`"endCursor":("[\w-]+")`).FindStringSubmatch(page.body)[1] + `) { nodes { id } } }`
	with(next, old).query(resume).want(t, 200, `{"data":{"messages":{"nodes":[{"id"`)
	with(next).query(resume).want(t, 200, "INVALID_CURSOR")
	with().query(resume).want(t, 200, "INVALID_CURSOR")
}

func TestAFailedStartNamesItsCause(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	app := workspace(t, dbtest.SQLite)
	app.DefaultDB = ""
	for words, config := range map[string]serve.Config{
		"already in use":        {Listen: taken.Addr().String()},
		"--db":                  {},
		"missing.db":            {DB: filepath.Join(t.TempDir(), "missing.db")},
		"65535":                 {Listen: "127.0.0.1:99999"},
		"--max-in-flight":       {MaxInFlight: -1},
		"--rate-limit":          {RateLimit: -1},
		"--token is blank":      {Token: " "},
		"--cursor-key number 2": {CursorKeys: []string{token, "s3cret"}},
		"--cors":                {CORS: []string{"app.example.test"}},
		"--log-level":           {LogLevel: "loud"},
		"--log-format":          {LogFormat: "xml"},
		"graphiql":              {PlaygroundAssets: t.TempDir()},
	} {
		if config.Listen == "" {
			config.Listen = "127.0.0.1:0"
		}
		_, err := serve.Start(t.Context(), app, config)
		if err == nil {
			t.Fatalf("%s: it started", words)
		}
		if code, message := relay.Public(err); code == relay.ErrInternal || !strings.Contains(message, words) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("got %s: %v, want %q", code, err, words)
		}
	}
}
