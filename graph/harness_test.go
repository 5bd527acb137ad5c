package graph_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/99designs/gqlgen/client"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/graph"
	"github.com/edgewise-go/edgewise/internal/database"
	released "github.com/edgewise-go/edgewise/internal/store"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// tb is what *testing.T and *rapid.T share.
type tb interface {
	Helper()
	Fatalf(format string, args ...any)
}

func check(t tb, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("unexpected error: %v", err)
	}
}

func equal[T any](t tb, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// workspace is a migrated database behind the real schema.
type workspace struct {
	*graph.Resolver
	*client.Client
	sql *statementLog
}

func openStore(t *testing.T, s dbtest.Server, log logger.Interface) *store.Store {
	opened, err := store.Open(t.Context(), database.Options{Address: s.Address(t), Create: true, Logger: log})
	check(t, err)
	t.Cleanup(func() { check(t, opened.Close()) })
	return opened
}

func open(t *testing.T, s dbtest.Server) *workspace {
	w := &workspace{sql: &statementLog{Interface: logger.Discard}}
	opened := openStore(t, s, w.sql)
	w.Resolver = &graph.Resolver{DB: opened.DB.DB, Store: &released.Store{Store: opened}, Shards: map[string]*gorm.DB{}}
	w.Client = client.New(w.handler(relaygql.Options{}))
	return w
}

func seeded(t *testing.T, s dbtest.Server) *workspace {
	w := open(t, s)
	check(t, w.Store.Seed(t.Context(), store.SeedOptions{Users: 12, Channels: 5, Messages: 60, Files: 8}))
	return w
}

func (w *workspace) handler(options relaygql.Options) http.Handler {
	options.Logger = slog.New(slog.DiscardHandler)
	return relaygql.NewHandler(graph.NewSchema(graph.Config{Resolvers: w.Resolver}), options)
}

type variables = map[string]any

type failure struct {
	Message    string
	Path       []any
	Extensions struct{ Code string }
}

// ask runs an operation, and decodes its data into a value unless that is nil.
func (w *workspace) ask(t tb, query string, vars variables, into any) (failures []failure) {
	t.Helper()
	var options []client.Option
	for name, value := range vars {
		options = append(options, client.Var(name, value))
	}
	response, err := w.RawPost(query, options...)
	check(t, err)
	if response.Errors != nil {
		check(t, json.Unmarshal(response.Errors, &failures))
	}
	if into != nil {
		data, err := json.Marshal(response.Data)
		check(t, errors.Join(err, json.Unmarshal(data, into)))
	}
	return failures
}

func get[T any](t tb, w *workspace, query string, vars variables) (data T) {
	t.Helper()
	if failures := w.ask(t, query, vars, &data); failures != nil {
		t.Fatalf("%s with %v: %+v", query, vars, failures)
	}
	return data
}

func (w *workspace) refuses(t tb, query string, vars variables, code, mentions string) failure {
	t.Helper()
	failures := w.ask(t, query, vars, nil)
	if len(failures) != 1 || failures[0].Extensions.Code != code || !strings.Contains(failures[0].Message, mentions) {
		t.Fatalf("%s with %v: got %+v, want one %s that mentions %q", query, vars, failures, code, mentions)
	}
	return failures[0]
}

type node struct {
	Typename        string `json:"__typename"`
	ID, Name, Text  string
	CreatedAt       time.Time
	EditedAt        *time.Time
	ReactionCount   int
	Author, Channel *node
	Team            *node
	Messages        *connection
}

type edge struct {
	Cursor string
	Node   node
}

type connection struct {
	Edges    []edge
	Nodes    []node
	PageInfo struct {
		HasNextPage, HasPreviousPage bool
		StartCursor, EndCursor       *string
	}
	TotalCount int
}

// page runs a query whose one root field is a connection.
func (w *workspace) page(t tb, query string, vars variables) connection {
	t.Helper()
	for _, c := range get[map[string]connection](t, w, query, vars) {
		return c
	}
	return connection{}
}

// mutate runs one mutation, and returns what its payload's one field selects.
func (w *workspace) mutate(t tb, format string, args ...any) node {
	t.Helper()
	for _, payload := range get[map[string]map[string]node](t, w, "mutation {"+fmt.Sprintf(format, args...)+"}", nil) {
		for _, created := range payload {
			return created
		}
	}
	return node{}
}

// chat makes a team with one user and one channel.
func (w *workspace) chat(t tb) (user, channel string) {
	team := w.mutate(t, `createTeam(input: {name: "t"}) { team { id } }`).ID
	return w.mutate(t, `createUser(input: {team: %q, name: "u"}) { user { id } }`, team).ID,
		w.mutate(t, `createChannel(input: {team: %q, name: "c"}) { channel { id } }`, team).ID
}

// statementLog is a GORM logger that keeps the SQL.
type statementLog struct {
	logger.Interface
	mu         sync.Mutex
	statements []string
}

func (l *statementLog) Trace(_ context.Context, _ time.Time, statement func() (string, int64), _ error) {
	sql, _ := statement()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.statements = append(l.statements, sql)
}

// during returns the SQL that runs while a function does.
func (l *statementLog) during(do func()) []string {
	l.statements = nil
	do()
	return l.statements
}

func mapped[T, U any](values []T, f func(T) U) []U {
	out := make([]U, len(values))
	for i, value := range values {
		out[i] = f(value)
	}
	return out
}
