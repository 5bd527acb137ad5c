package serve_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/graph"
	"github.com/edgewise-go/edgewise/internal/database"
	released "github.com/edgewise-go/edgewise/internal/store"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/serve"
)

const (
	token        = "s3cret-token-of-the-server"
	readQuery    = "{ messages(first: 2) { nodes { text } } }"
	writeQuery   = `mutation { createTeam(input: {name: "Night shift"}) { team { name } } }`
	smallestSeed = 50
)

// output is a buffer that a server may write to while a test reads.
type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// workspace returns an app over a small seeded database.
func workspace(t *testing.T, on dbtest.Server) serve.App {
	t.Helper()
	address := on.Address(t)
	writes, err := store.Open(t.Context(), database.Options{Address: address})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { writes.Close() })
	if err := writes.Seed(t.Context(), store.SeedOptions{Users: 5, Channels: 2, Messages: smallestSeed, Files: 2}); err != nil {
		t.Fatal(err)
	}
	return serve.App{Name: "test", DefaultDB: address, Schema: func(db *gorm.DB) graphql.ExecutableSchema {
		return graph.NewSchema(graph.Config{Resolvers: &graph.Resolver{DB: db, Store: &released.Store{Store: writes}}})
	}}
}

type running struct {
	*serve.Server
	out, logs output
	address   string
}

func start(t *testing.T, app serve.App, config serve.Config) *running {
	t.Helper()
	r := &running{address: app.DefaultDB}
	config.Listen, config.Out, config.Log = "127.0.0.1:0", &r.out, &r.logs
	var err error
	if r.Server, err = serve.Start(t.Context(), app, config); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := r.Close(); err != nil {
			t.Error(err)
		}
	})
	return r
}

var client = &http.Client{Transport: &http.Transport{DisableCompression: true, DisableKeepAlives: true}}

// request takes headers as names and values in turn.
func request(method, url, body string, headers ...string) *http.Request {
	r, _ := http.NewRequest(method, url, strings.NewReader(body))
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	if host := r.Header.Get("Host"); host != "" {
		r.Host = host
	}
	return r
}

type reply struct {
	status int
	header http.Header
	body   string
}

// do reports a failure to connect as status 0.
func do(r *http.Request) reply {
	response, err := client.Do(r)
	if err != nil {
		return reply{body: err.Error()}
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return reply{body: err.Error()}
	}
	return reply{response.StatusCode, response.Header, string(body)}
}

func (r *running) get(path string, headers ...string) reply {
	return do(request(http.MethodGet, r.URL()+path, "", headers...))
}

func (r *running) query(query string, headers ...string) reply {
	body, _ := json.Marshal(map[string]string{"query": query})
	return do(request(http.MethodPost, r.URL()+"/query", string(body), append(headers, "Content-Type", "application/json")...))
}

func (r reply) want(t *testing.T, status int, words string) reply {
	t.Helper()
	if r.status != status || !strings.Contains(r.body, words) {
		t.Errorf("got %d %.300s\nwant %d with %q", r.status, r.body, status, words)
	}
	return r
}

func (r reply) wantHeader(t *testing.T, name, value string) reply {
	t.Helper()
	if got := r.header.Get(name); got != value {
		t.Errorf("%s is %q, want %q", name, got, value)
	}
	return r
}
