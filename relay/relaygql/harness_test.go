package relaygql_test

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/probe"
)

// probed is the handler over the probe schema.
type probed struct {
	http.Handler
	probe.Resolver
	logs bytes.Buffer
}

type probeAct = func(context.Context) (*probe.Raw, error)

func newProbed(options relaygql.Options, acts map[string]probeAct) *probed {
	p := &probed{Resolver: probe.Resolver{Acts: acts}}
	options.Logger = slog.New(slog.NewTextHandler(&p.logs, nil))
	p.Handler = relaygql.NewHandler(p.Schema(), options)
	return p
}

func writes(text string) probeAct {
	return func(context.Context) (*probe.Raw, error) {
		return &probe.Raw{Write: func(w io.Writer) { _, _ = io.WriteString(w, text) }}, nil
	}
}

func failsWith(err error) probeAct {
	return func(context.Context) (*probe.Raw, error) { return nil, err }
}

type probeReply struct {
	*httptest.ResponseRecorder `json:"-"`
	Data                       json.RawMessage
	Errors                     []struct {
		Message    string
		Path       []any
		Extensions map[string]any
	}
}

func jsonRequest(body string, headers ...string) *http.Request {
	r := httptest.NewRequest(http.MethodPost, "/query", strings.NewReader(body))
	r.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	return r
}

// queryBody takes variables as JSON text, so that tests can send what Go would not marshal.
func queryBody(query, variables string) string {
	text, _ := json.Marshal(query)
	if variables == "" {
		variables = "null"
	}
	return `{"query":` + string(text) + `,"variables":` + variables + `}`
}

func (p *probed) query(t testing.TB, query string) probeReply {
	t.Helper()
	return p.send(t, jsonRequest(queryBody(query, "")))
}

// send also checks what holds for every answer.
func (p *probed) send(t testing.TB, r *http.Request) probeReply {
	t.Helper()
	reply := probeReply{ResponseRecorder: httptest.NewRecorder()}
	p.ServeHTTP(reply.ResponseRecorder, r)
	if err := json.Unmarshal(reply.Body.Bytes(), &reply); err != nil || !utf8.Valid(reply.Body.Bytes()) {
		t.Fatalf("the answer is not JSON in UTF-8 (%v): %q", err, reply.Body)
	}
	for _, err := range reply.Errors {
		if err.Extensions["code"] == nil {
			t.Errorf("an error has no code: %s", reply.Body)
		}
	}
	return reply
}

func (r probeReply) wantData(t testing.TB, want string) {
	t.Helper()
	if r.Code != http.StatusOK || len(r.Errors) > 0 || want != "" && string(r.Data) != want {
		t.Errorf("got %d %.300s, want data %s", r.Code, r.Body, want)
	}
}

func (r probeReply) wantError(t testing.TB, code, words string) {
	t.Helper()
	if len(r.Errors) == 0 || r.Errors[0].Extensions["code"] != code || !strings.Contains(r.Errors[0].Message, words) {
		t.Fatalf("got %.400s, want %s saying %q", r.Body, code, words)
	}
}
