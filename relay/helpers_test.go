package relay_test

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
)

// tb is what *testing.T and *rapid.T share.
type tb interface {
	Helper()
	Context() context.Context
	Fatalf(format string, args ...any)
}

// eachDB runs a test on a fresh database of each kind.
func eachDB(t *testing.T, test func(t *testing.T, db *gorm.DB)) {
	t.Helper()
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) { test(t, s.Open(t)) })
}

// eachRelationDB is eachDB, and also runs the test in the SQL that Citus takes.
func eachRelationDB(t *testing.T, test func(t *testing.T, db *gorm.DB)) {
	t.Helper()
	eachDB(t, test)
	dbtest.EachCitus(t, func(t *testing.T, s dbtest.Server) { test(t, s.Open(t)) })
}

func check(t tb, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("unexpected error: %v", err)
	}
}

// must unwraps a result: must(page.Edges())(t).
func must[T any](value T, err error) func(tb) T {
	return func(t tb) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func equal[T any](t tb, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func wantError(t tb, err error, code relay.Code, mentions string) {
	t.Helper()
	if !errors.Is(err, code) {
		t.Fatalf("got the error %v, want %s", err, code)
	}
	if _, message := relay.Public(err); !strings.Contains(message, mentions) {
		t.Fatalf("the message %q does not mention %q", message, mentions)
	}
}

// store is exec for a write that may hold a date that does not exist, as an old database does. Reads keep the server's mode.
func store(t tb, db *gorm.DB, statement string) {
	t.Helper()
	statements := []string{statement}
	if db.Name() == "mysql" {
		statements = []string{"SET @mode = @@sql_mode, sql_mode = 'STRICT_ALL_TABLES'", statement, "SET sql_mode = @mode"}
	}
	check(t, db.Connection(func(conn *gorm.DB) error {
		exec(t, conn, statements...)
		return nil
	}))
}

func exec(t tb, db *gorm.DB, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if _, err := db.Statement.ConnPool.ExecContext(t.Context(), statement); err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
	}
}

// pager is a connection with everything but its arguments decided.
type pager[N any] func(relay.Args) (*relay.Connection[N], error)

func over[T any](ctx context.Context, list *relay.List[T], db *gorm.DB) pager[*T] {
	return func(args relay.Args) (*relay.Connection[*T], error) { return list.Page(ctx, db, args) }
}

func (p pager[N]) edges(args relay.Args) ([]*relay.Edge[N], error) {
	page, err := p(args)
	if err != nil {
		return nil, err
	}
	return page.Edges()
}

func (p pager[N]) fails(args relay.Args) error {
	_, err := p.edges(args)
	return err
}

// walk pages forward and then backward, checking that the flags, the cursors and the count agree with each other.
func (p pager[N]) walk(t tb, args relay.Args, size int) []*relay.Edge[N] {
	t.Helper()
	var walks [2][]*relay.Edge[N]
	for way := range walks {
		var at *string
		for more := true; more; {
			if args.First, args.After, args.Last, args.Before = &size, at, nil, nil; way == 1 {
				args.First, args.After, args.Last, args.Before = nil, nil, &size, at
			}
			page := must(p(args))(t)
			edges, info := must(page.Edges())(t), page.PageInfo()
			ahead, behind, end := info.HasNextPage, info.HasPreviousPage, info.EndCursor
			if way == 1 {
				ahead, behind, end = behind, ahead, info.StartCursor
				slices.Reverse(edges)
			}
			equal(t, "there are rows behind", must(behind())(t), at != nil)
			walks[way], more, at = append(walks[way], edges...), must(ahead())(t), must(end())(t)
			if more && len(edges) != size || len(walks[way]) > 5000 {
				t.Fatalf("a page of %d rows promises more, after %d rows", len(edges), len(walks[way]))
			}
		}
	}
	slices.Reverse(walks[1])
	equal(t, "cursors backward against forward", cursorsOf(walks[1]), cursorsOf(walks[0]))
	equal(t, "totalCount", must(must(p(args))(t).TotalCount())(t), len(walks[0]))
	return walks[0]
}

func cursorsOf[N any](edges []*relay.Edge[N]) []string {
	return mapped(edges, func(e *relay.Edge[N]) string { return e.Cursor })
}

func mapped[T, U any](values []T, f func(T) U) []U {
	out := make([]U, len(values))
	for i, value := range values {
		out[i] = f(value)
	}
	return out
}

// numbered is a row that a test can tell from the others.
type numbered interface{ number() int }

func numbers[N numbered](edges []*relay.Edge[N]) []int {
	return mapped(edges, func(e *relay.Edge[N]) int { return e.Node.number() })
}

// unpaged returns the first column of plain SQL.
func unpaged(t tb, db *gorm.DB, sql string) (numbers []int) {
	t.Helper()
	rows := must(db.Statement.ConnPool.QueryContext(t.Context(), sql))(t)
	defer rows.Close()
	for rows.Next() {
		var n int
		check(t, rows.Scan(&n))
		numbers = append(numbers, n)
	}
	check(t, rows.Err())
	return numbers
}

// sortSQL spells one key of an order in a way that every database takes, and that the builder never uses.
func sortSQL(column string, o relay.Order) string {
	direction := map[bool]string{true: " DESC"}
	return "(" + column + " IS NOT NULL)" + direction[!o.NullsFirst] + ", " + column + direction[o.Desc]
}

// everyWay returns the four orders by one field.
func everyWay(field string) []relay.Order {
	return []relay.Order{
		{Field: field}, {Field: field, Desc: true}, {Field: field, NullsFirst: true}, {Field: field, Desc: true, NullsFirst: true},
	}
}

// recorder collects the statements that run under its context.
type recorder struct {
	context.Context
	mu         sync.Mutex
	statements []gormrun.Statement
}

func record(ctx context.Context) *recorder {
	r := &recorder{}
	r.Context = gormrun.WithTrace(ctx, func(s gormrun.Statement) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.statements = append(r.statements, s)
	})
	return r
}

// take returns the SQL that has run since it was last called.
func (r *recorder) take() []string {
	sql := mapped(r.statements, func(s gormrun.Statement) string { return s.SQL })
	r.statements = nil
	return sql
}

// anything scans any value, so that a test's model need not know its column's type.
type anything struct{}

func (*anything) Scan(any) error { return nil }

func (anything) Value() (driver.Value, error) { return "", nil }
