package rules_test

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	_ "github.com/edgewise-go/edgewise/internal/testkit/seeded"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayrules"
)

// model is the whole database, and the one that is filled with each caller's copy of it.
type model struct {
	whole, copied *world
	ofCopy        http.Handler
	ids           map[string][]string
	extensions    []graphql.HandlerExtension

	answers, withRows, withErrors int
}

func newModel(t *testing.T, on dbtest.Server) *model {
	m := &model{whole: newWorld(t, on, false), copied: newWorld(t, on, true)}
	m.ofCopy = m.copied.handler(t, "")
	m.ids = idsIn(t.Context(), m.ofCopy)
	return m
}

// idsIn returns the id of every row, by type.
func idsIn(ctx context.Context, unruled http.Handler) map[string][]string {
	ids := map[string][]string{}
	for _, table := range tables {
		for _, id := range gjson.Get(ask(ctx, unruled, "{ all: "+table.root+"(first: 100) { nodes { id } } }"), "data.all.nodes.#.id").Array() {
			ids[table.name] = append(ids[table.name], id.Str)
		}
	}
	return ids
}

// difference draws rules, a caller and queries. It describes the first answer that is not the copy's, if there is one.
func (m *model) difference(t *rapid.T) string {
	d := drawer{t}
	o := oracle{d.policy(), d.claims(), makeRows()}
	schema := m.whole.schema(t, o.policy.String())
	ruled := relaygql.NewHandler(schema, relaygql.Options{NoFastPath: d.oneIn(4), Extensions: m.extensions})
	m.copied.fill(t, o.visible())

	q, ctx, difference := queries{d, schema.Schema(), m.ids}, relayrules.WithClaims(context.Background(), o.claims), ""
	compare := func(query string) gjson.Result {
		got, want := ask(ctx, ruled, query), ask(context.Background(), m.ofCopy, query)
		if difference == "" && !sameAnswers(got, want) {
			difference = fmt.Sprintf("rules: %s\nclaims: %s\nquery: %s\n got: %s\nwant: %s", o.policy, asJSON(o.claims), query, got, want)
		}
		if strings.Contains(want, "GRAPHQL_") || strings.Contains(want, "INTERNAL") {
			t.Fatalf("the query is no fair test: %s\n%s", query, want)
		}
		m.answers++
		if strings.Contains(want, `"errors"`) {
			m.withErrors++
		} else if strings.Contains(want, `"id":"`) || strings.Contains(want, `"cursor":"`) {
			m.withRows++
		}
		return gjson.Get(want, "data.list")
	}
	compare(q.tree())
	q.walk(compare)
	q.lookUp(compare)
	return difference
}

// sameAnswers allows for errors that come in another order, as those of fields that run side by side do.
func sameAnswers(a, b string) bool {
	errorsOf := func(answer string) (all []string) {
		for _, err := range gjson.Get(answer, "errors").Array() {
			all = append(all, err.Raw)
		}
		return slices.Sorted(slices.Values(all))
	}
	return gjson.Get(a, "data").Raw == gjson.Get(b, "data").Raw && slices.Equal(errorsOf(a), errorsOf(b))
}

// walk pages a list from its start, between cursors, and around a row that may be hidden.
func (q queries) walk(compare func(string) gjson.Result) {
	t := pick(q.drawer, q.served()...)
	arguments, selection := q.listArguments(t), q.selection(t.name, 1)
	page := func(paging, more string) gjson.Result {
		return compare(fmt.Sprintf("{ list: %s(%s %s) { %s edges { cursor node %s } pageInfo { hasNextPage hasPreviousPage endCursor } } }",
			t.root, paging, arguments, more, selection))
	}
	first := page("first: 4", "totalCount estimatedCount splits(into: 3)")
	selection = "{ id }"
	if cursors := slices.Concat(first.Get("edges.#.cursor").Array(), first.Get("splits").Array()); len(cursors) > 0 {
		page(fmt.Sprintf("%s: %q", pick(q.drawer, "first: 3, after", "last: 3, before"), pick(q.drawer, cursors...).Str), "")
	}
	page(fmt.Sprintf("first: 3, around: %q", pick(q.drawer, q.ids[t.name]...)), "")
}

func (q queries) lookUp(compare func(string) gjson.Result) {
	t := pick(q.drawer, q.served()...)
	query := fmt.Sprintf("nodes(ids: %s) { ... on %s %s }", asJSON(q.ids[t.name][:4]), t.name, q.selection(t.name, 1))
	if q.schema.Query.Fields.ForName("userByEmail") != nil {
		query += fmt.Sprintf(" userByEmail(email: %q) { id }", q.value(tableCalled("User").column("email")))
	}
	compare("{ " + query + " }")
}

func TestEveryAnswerIsThatOfTheCallersOwnCopy(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		t.Parallel()
		m := newModel(t, on)
		rapid.Check(t, func(t *rapid.T) {
			if difference := m.difference(t); difference != "" {
				t.Fatal(difference)
			}
		})
		t.Logf("%d answers: %d with rows, %d with errors", m.answers, m.withRows, m.withErrors)
		if m.withRows < m.answers/4 || m.withErrors == 0 {
			t.Errorf("of %d answers, %d had rows and %d had errors, which is too few to show much", m.answers, m.withRows, m.withErrors)
		}
	})
}

// leak runs one field as if it had been left out of the rules.
type leak string

func (leak) ExtensionName() string                   { return "Leak" }
func (leak) Validate(graphql.ExecutableSchema) error { return nil }

func (l leak) InterceptField(ctx context.Context, next graphql.Resolver) (any, error) {
	if field := graphql.GetFieldContext(ctx); field.Object+"."+field.Field.Name == string(l) {
		ctx = relayrules.AsOperator(ctx)
	}
	return next(ctx)
}

func TestTheModelCatchesARuleLeftOutOfOnePath(t *testing.T) {
	t.Parallel()
	m := newModel(t, dbtest.SQLite)
	for _, path := range []leak{"Query.messages", "Query.nodes", "Query.userByEmail", "Message.author", "User.profile", "Channel.messages", "Channel.users"} {
		m.extensions = []graphql.HandlerExtension{path}
		const cases = 200
		seed := 0
		for seed < cases && rapid.Custom(m.difference).Example(seed) == "" {
			seed++
		}
		if seed == cases {
			t.Errorf("%d cases pass with no rules on %s", cases, path)
		}
	}
}
