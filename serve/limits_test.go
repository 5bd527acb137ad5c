package serve_test

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/serve"
)

func withAPI(app serve.App, handler http.HandlerFunc) serve.App {
	app.API = func(*gorm.DB, *slog.Logger) http.Handler { return handler }
	return app
}

// gate is a handler that holds each request until it is opened.
type gate struct{ entered, opened chan struct{} }

func newGate() gate { return gate{make(chan struct{}), make(chan struct{})} }

func (g gate) hold(w http.ResponseWriter, r *http.Request) {
	g.entered <- struct{}{}
	select {
	case <-g.opened:
		_, _ = io.WriteString(w, "finished")
	case <-r.Context().Done():
	}
}

// send returns once a request is held.
func (g gate) send(s *running) <-chan reply {
	answer := make(chan reply, 1)
	go func() { answer <- s.get("/api/held") }()
	<-g.entered
	return answer
}

func TestRequestsInFlightAreBounded(t *testing.T) {
	g := newGate()
	s := start(t, withAPI(workspace(t, dbtest.SQLite), g.hold), serve.Config{MaxInFlight: 2})
	first, second := g.send(s), g.send(s)
	s.query(readQuery).want(t, 503, "UNAVAILABLE").wantHeader(t, "Retry-After", "1")
	s.get("/readyz").want(t, 200, "ok")
	s.get("/metrics").want(t, 200, "edgewise_requests_in_flight 2")
	close(g.opened)
	(<-first).want(t, 200, "finished")
	(<-second).want(t, 200, "finished")
	s.query(readQuery).want(t, 200, `"text"`)
}

func TestRateLimitIsForEachClient(t *testing.T) {
	const forwarded = "X-Forwarded-For"
	app := workspace(t, dbtest.SQLite)
	direct := start(t, app, serve.Config{RateLimit: 0.001, RateBurst: 2})
	direct.query(readQuery).want(t, 200, "")
	direct.query(readQuery).want(t, 200, "")
	refused := direct.query(readQuery, forwarded, "192.0.2.1").want(t, 429, "LIMIT_EXCEEDED")
	if wait, _ := time.ParseDuration(refused.header.Get("Retry-After") + "s"); wait < 900*time.Second || wait > 1000*time.Second {
		t.Errorf("Retry-After is %v", wait)
	}
	direct.get("/healthz").want(t, 200, "ok")

	proxied := start(t, app, serve.Config{RateLimit: 0.001, ClientHeader: forwarded})
	for _, c := range []struct {
		client string
		status int
	}{
		{"192.0.2.1", 200}, {"192.0.2.2", 200},
		{"198.51.100.7, 192.0.2.1", 429}, // only the last entry is the proxy's
		{"2001:db8::1", 200}, {"2001:db8::2", 429}, {"2001:db8:1::1", 200},
	} {
		proxied.query(readQuery, forwarded, c.client).want(t, c.status, "")
	}
}

// Each of these conditions would run for far longer than the test may.
var endless = map[string]string{
	"sqlite":   "(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1e10) SELECT count(*) FROM n) > 0",
	"postgres": "(SELECT count(*) FROM pg_sleep(600)) > 0",
	"mysql":    "SLEEP(600) = 0",
}

var stillRunning = map[string]string{
	"sqlite":   "SELECT 0", // it runs in the goroutine that has answered
	"postgres": "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'",
	"mysql":    "SELECT count(*) FROM information_schema.processlist WHERE db = database() AND state = 'User sleep'",
}

func TestDeadlineCancelsTheSQL(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		app := workspace(t, on)
		usual := app.Schema
		app.Schema = func(db *gorm.DB) graphql.ExecutableSchema {
			return usual(db.Where(endless[on.Name]).Session(&gorm.Session{}))
		}
		s := start(t, app, serve.Config{Timeout: 300 * time.Millisecond})
		s.query(readQuery, "Accept", "application/x-ndjson, application/json").want(t, 200, "UNAVAILABLE").want(t, 200, "deadline")

		observer := on.Connect(t, app.DefaultDB)
		for statements, tries := 1, 0; statements > 0; tries++ {
			if err := observer.Raw(stillRunning[on.Name]).Scan(&statements).Error; err != nil || tries == 200 {
				t.Fatalf("%d statements are still running (%v)", statements, err)
			}
			time.Sleep(20 * time.Millisecond)
		}
	})
}

func TestStreamOutlivesTheDeadlineWhileItWrites(t *testing.T) {
	const timeout, lines = 500 * time.Millisecond, 15
	read := make(chan struct{}, 1)
	s := start(t, withAPI(workspace(t, dbtest.SQLite), func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/x-ndjson")
		for i := 0; r.Context().Err() == nil; i++ {
			if i < lines { // and then it stalls
				fmt.Fprintf(w, "%d\n", i)
				w.(http.Flusher).Flush()
				<-read // so a line that gzip held back would hang the test
			}
			time.Sleep(timeout / 10)
		}
	}), serve.Config{Timeout: timeout})

	response, err := client.Do(request(http.MethodGet, s.URL()+"/api/rows", "", "Accept", "application/x-ndjson", "Accept-Encoding", "gzip"))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	plain, err := gzip.NewReader(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	count := 0
	for scanner := bufio.NewScanner(plain); scanner.Scan(); count++ {
		read <- struct{}{}
	}
	if count != lines {
		t.Errorf("got %d lines, want %d", count, lines)
	}
}

func TestSlowAndIdleConnectionsAreClosed(t *testing.T) {
	const brief = 100 * time.Millisecond
	s := start(t, workspace(t, dbtest.SQLite), serve.Config{HeaderTimeout: brief, IdleTimeout: brief, Timeout: brief})
	for name, sent := range map[string]string{
		"half a header": "GET /healthz HTTP/1.1\r\nHost: local",
		"half a body":   "POST /query HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: 99\r\n\r\n{",
		"idle":          "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n",
	} {
		connection, err := net.Dial("tcp", strings.TrimPrefix(s.URL(), "http://"))
		if err != nil {
			t.Fatal(err)
		}
		_, _ = io.WriteString(connection, sent)
		_ = connection.SetReadDeadline(time.Now().Add(8 * time.Second))
		if _, err := io.ReadAll(connection); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		connection.Close()
	}
}

func TestEveryLimitCanBeSet(t *testing.T) {
	app := workspace(t, dbtest.SQLite)
	const query = `query($c: String = "cursor") { a: messages(first: 3, after: $c) { nodes { id } }
		b: users(skip: 2, where: {not: {name: {in: ["x", "y"], neq: "z"}}}) @skip(if: false) @include(if: true) { nodes { id } } }`
	for words, config := range map[string]serve.Config{
		"10 bytes": {MaxBodyBytes: 10}, "20 tokens": {MaxTokens: 20}, "depth of 3": {MaxDepth: 2}, "2 aliases": {MaxAliases: 1},
		"2 directives": {MaxDirectives: 1}, "1 connection": {MaxConnections: 1}, "23 nodes": {MaxNodes: 22},
		"fields and argument": {MaxFields: 20}, "first is 3": {MaxPageSize: 2}, "skip is 2": {MaxSkip: 1},
		"1 levels": {MaxFilterDepth: 1}, "1 terms": {MaxFilterTerms: 1}, "in has 2": {MaxValues: 1}, "after has 6": {MaxCursorBytes: 5},
	} {
		s := start(t, app, config)
		if body := s.query(query).body; !strings.Contains(body, "LIMIT_EXCEEDED") || !strings.Contains(body, words) {
			t.Errorf("got %s, want a refusal that says %q", body, words)
		}
		s.get("/metrics").want(t, 200, "edgewise_sql_duration_seconds_count 0")
	}

	// The builder must get the larger figures too.
	s := start(t, app, serve.Config{MaxPageSize: 5000, DefaultPageSize: 3})
	for query, rows := range map[string]int{"{ messages { nodes { id } } }": 3, "{ messages(first: 5000) { nodes { id } } }": smallestSeed} {
		if body := s.query(query).body; strings.Count(body, `"id"`) != rows {
			t.Errorf("%s: got %.200s, want %d rows", query, body, rows)
		}
	}
}

func TestCloseDrainsRequests(t *testing.T) {
	g := newGate()
	s := start(t, withAPI(workspace(t, dbtest.SQLite), g.hold), serve.Config{})
	held, closed := g.send(s), make(chan error)
	go func() { closed <- s.Close() }()
	for s.get("/healthz").status != 0 {
		time.Sleep(5 * time.Millisecond)
	}
	close(g.opened)
	(<-held).want(t, 200, "finished")
	if err := <-closed; err != nil {
		t.Error(err)
	}
}

func TestCloseCutsOffWhatOutlastsTheDrain(t *testing.T) {
	g := newGate()
	s := start(t, withAPI(workspace(t, dbtest.SQLite), g.hold), serve.Config{DrainTimeout: 50 * time.Millisecond})
	held := g.send(s)
	if err := s.Close(); err != nil {
		t.Error(err)
	}
	(<-held).want(t, 0, "")
}
