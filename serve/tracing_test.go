package serve_test

import (
	"context"
	"encoding/hex"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"go.opentelemetry.io/otel/trace"
	otlp "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	spans "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/serve"
)

// collector receives OTLP.
type collector struct {
	otlp.UnimplementedTraceServiceServer
	mu    sync.Mutex
	spans []*spans.Span
	text  string
}

func (c *collector) Export(_ context.Context, request *otlp.ExportTraceServiceRequest) (*otlp.ExportTraceServiceResponse, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, resource := range request.GetResourceSpans() {
		for _, scope := range resource.GetScopeSpans() {
			c.spans = append(c.spans, scope.GetSpans()...)
		}
	}
	c.text += request.String()
	return &otlp.ExportTraceServiceResponse{}, nil
}

func collectHTTP(t *testing.T) *collector {
	c := &collector{}
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var request otlp.ExportTraceServiceRequest
		body, _ := io.ReadAll(r.Body)
		if err := proto.Unmarshal(body, &request); err != nil || r.URL.Path != "/v1/traces" {
			t.Errorf("%s: %v", r.URL, err)
		}
		_, _ = c.Export(r.Context(), &request)
	}))
	t.Cleanup(server.Close)
	t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", server.URL)
	return c
}

// below shows the spans under one, each with those under it. A failed one has its error's type.
func (c *collector) below(parent string) string {
	var shown []string
	for _, span := range c.spans {
		if hex.EncodeToString(span.GetParentSpanId()) == parent {
			shown = append(shown, strings.TrimSuffix(span.GetName()+"!"+span.GetStatus().GetMessage(), "!")+c.below(hex.EncodeToString(span.GetSpanId())))
		}
	}
	return strings.TrimSuffix(fmt.Sprint(shown), "[]")
}

const caller = "00f067aa0ba902b7"

func stop(t *testing.T, s *running) {
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
}

func TestATraceHasTheOperationAndEachStatement(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, server dbtest.Server) {
		t.Setenv("OTEL_SERVICE_NAME", "night-shift")
		app, c := workspace(t, server), collectHTTP(t)
		s := start(t, app, serve.Config{})
		s.query(`query Feed { messages(first: 30, where: {text: {neq: "private"}}) { nodes { author { name } } ... @defer { totalCount } } }`,
			"Traceparent", "00-4bf92f3577b34da6a3ce929d0e0e4736-"+caller+"-01", "Accept", "multipart/mixed", "X-Request-Id", "r-17",
		).want(t, http.StatusOK, `"totalCount":50`)
		s.query(`{ messages(after: "private") { nodes { id } } }`).want(t, http.StatusOK, "INVALID_CURSOR")
		s.get("/query?query=private")
		s.get("/healthz")
		stop(t, s)

		if got := c.below(caller) + c.below(""); got != "[POST /query[query Feed[SELECT SELECT SELECT]]][POST /query[query!INVALID_CURSOR] GET /query]" {
			t.Errorf("the spans are %s", got)
		}
		for _, want := range []string{"night-shift", "r-17", "COUNT(", server.Name} {
			if !strings.Contains(c.text, want) || strings.Contains(c.text, "private") {
				t.Fatalf("the spans should have %q, and no value of the client's:\n%s", want, c.text)
			}
		}
	})
}

func TestTracesGoByGRPC(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	c, server := &collector{}, grpc.NewServer()
	otlp.RegisterTraceServiceServer(server, c)
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()
	t.Setenv("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "http://"+listener.Addr().String())
	t.Setenv("OTEL_EXPORTER_OTLP_PROTOCOL", "grpc")
	s := start(t, workspace(t, dbtest.SQLite), serve.Config{})
	s.query(readQuery)
	stop(t, s)
	if got := c.below(""); got != "[POST /query[query[SELECT]]]" {
		t.Errorf("the spans are %s", got)
	}
}

func TestNoSpanIsMadeUnlessTheVariablesAskForOne(t *testing.T) {
	app, isTraced := workspace(t, dbtest.SQLite), make(chan bool, 1)
	app.Middleware = func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			isTraced <- trace.SpanContextFromContext(r.Context()).IsValid()
			next.ServeHTTP(w, r)
		})
	}
	for _, c := range []struct {
		name, value, logged string
		want                bool
	}{
		{"OTEL_SDK_DISABLED", "false", "", true},
		{"OTEL_SDK_DISABLED", "True", "", false},
		{"OTEL_EXPORTER_OTLP_ENDPOINT", "", "", false},
		{"OTEL_TRACES_EXPORTER", "none", "", false},
		{"OTEL_TRACES_EXPORTER", "zipkin", "unknown exporter", false},
		{"OTEL_TRACES_EXPORTER", "zipkin, OTLP", "unknown exporter", true},
	} {
		collectHTTP(t)
		t.Run(c.name+"="+c.value, func(t *testing.T) {
			t.Setenv(c.name, c.value)
			s := start(t, app, serve.Config{})
			s.query(readQuery).want(t, http.StatusOK, `"text"`)
			if got := <-isTraced; got != c.want || !strings.Contains(s.logs.String(), c.logged) {
				t.Errorf("traced = %v, with the log %q", got, &s.logs)
			}
		})
	}
}

func TestACollectorThatRefusesCostsOnlyAWarning(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", server.URL)
	s := start(t, workspace(t, dbtest.SQLite), serve.Config{})
	s.query(readQuery).want(t, http.StatusOK, `"text"`)
	if stop(t, s); !strings.Contains(s.logs.String(), "cannot export traces") {
		t.Errorf("the log is %q", &s.logs)
	}
}
