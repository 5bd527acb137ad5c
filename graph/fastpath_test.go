package graph_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/client"
	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"gorm.io/gorm"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/graph"
	"github.com/edgewise-go/edgewise/internal/dbtest"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// queryMaker draws valid queries from the schema.
type queryMaker struct {
	*rapid.T
	schema    *ast.Schema
	fragments []string
	aliases   int
}

func (m *queryMaker) chance(oneIn int) bool {
	return rapid.IntRange(1, oneIn).Draw(m.T, "chance") == oneIn
}

func (m *queryMaker) pick(choices ...string) string {
	return rapid.SampledFrom(choices).Draw(m.T, "pick")
}

func (m *queryMaker) directive() string {
	if !m.chance(8) {
		return ""
	}
	return m.pick(" @skip(if: $yes)", " @skip(if: false)", " @include(if: $yes)", " @include(if: false)")
}

func (m *queryMaker) selection(on *ast.Definition, depth int) string {
	var parts []string
	for range rapid.IntRange(1, 4).Draw(m.T, "fields") {
		switch {
		case on.Kind == ast.Union || depth > 0 && m.chance(6):
			parts = append(parts, m.fragment(on, depth))
		case on.Name == "PageInfo" || depth > 0 || on.Fields.ForName("id") != nil:
			parts = append(parts, m.field(on, depth))
		default:
			parts = append(parts, "__typename")
		}
	}
	return "{ " + strings.Join(parts, " ") + " }"
}

func (m *queryMaker) fragment(on *ast.Definition, depth int) string {
	target := rapid.SampledFrom(m.schema.GetPossibleTypes(on)).Draw(m.T, "type")
	if len(target.Interfaces) > 0 && m.chance(5) {
		target = m.schema.Types[target.Interfaces[0]]
	}
	body := m.selection(target, depth-1)
	if m.chance(2) {
		return "... on " + target.Name + m.directive() + body
	}
	m.fragments = append(m.fragments, fmt.Sprintf("fragment F%d on %s %s", len(m.fragments), target.Name, body))
	return fmt.Sprint("...F", len(m.fragments)-1, m.directive())
}

func (m *queryMaker) field(on *ast.Definition, depth int) string {
	f := rapid.SampledFrom(slices.DeleteFunc(slices.Clone(on.Fields), func(f *ast.FieldDefinition) bool {
		isLeaf := m.schema.Types[f.Type.Name()].IsLeafType()
		return on.Name == "Query" && f.Arguments.ForName("first") == nil || depth <= 0 && !isLeaf
	})).Draw(m.T, "field")
	if on.Name != "Query" && m.chance(9) {
		return "__typename"
	}
	text := f.Name
	switch {
	case f.Arguments.ForName("first") != nil:
		text += m.pick("(first: 3)", "(last: 2)", "(first: 0)", "(first: 4, last: 2)")
	case f.Arguments.ForName("upTo") != nil:
		text += m.pick("", "(upTo: $two)", "(upTo: null)", "(upTo: 0)", "(upTo: -1)")
	}
	// Fields with different arguments may not share a key.
	if m.aliases++; len(f.Arguments) > 0 || m.chance(5) {
		text = fmt.Sprint("a", m.aliases, ": ", text)
	}
	if text += m.directive(); !m.schema.Types[f.Type.Name()].IsLeafType() {
		text += m.selection(m.schema.Types[f.Type.Name()], depth-1)
	}
	return text
}

func post(t tb, h http.Handler, query, accept string) []byte {
	body, err := json.Marshal(variables{"query": query})
	check(t, err)
	request := httptest.NewRequest(http.MethodPost, "/", bytes.NewReader(body))
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Accept", accept)
	response := httptest.NewRecorder()
	h.ServeHTTP(response, request)
	return response.Body.Bytes()
}

// answer returns the data byte for byte, and the errors, whose order gqlgen leaves to chance, sorted.
func answer(t tb, h http.Handler, query string) []string {
	var response struct {
		Data   json.RawMessage
		Errors []json.RawMessage
	}
	check(t, json.Unmarshal(post(t, h, query, "application/json"), &response))
	if response.Data == nil {
		t.Fatalf("%s was refused: %s", query, response.Errors)
	}
	errs := mapped(response.Errors, func(e json.RawMessage) string { return string(e) })
	return append(slices.Sorted(slices.Values(errs)), string(response.Data))
}

func TestTheFastPathChangesNoAnswer(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w := seeded(t, s)
		user, channel := w.chat(t)
		for _, text := range []string{"\"\\/\b\f\n\r\t\x01\x1f\x7f", "<&> \u2028\u2029 é 😀 \ufffd"} {
			_, err := w.Store.PostMessage(t.Context(), channel, user, text, nil)
			check(t, err)
		}
		if s == dbtest.SQLite {
			check(t, w.DB.Exec("UPDATE messages SET text = CAST(x'61ff62c3' AS TEXT) WHERE id = 2").Error)
		}
		// Hiding a channel leaves its messages and files with a null where none may be.
		check(t, w.DB.Callback().Query().Before("gorm:query").Register("hide", func(tx *gorm.DB) {
			if tx.Statement.Table == "channels" {
				tx.Where("channels.id <> 2")
			}
		}))

		fast, slow := w.handler(relaygql.Options{}), w.handler(relaygql.Options{NoFastPath: true})
		schema := graph.NewSchema(graph.Config{Resolvers: w.Resolver}).Schema()
		var narrowed, failed int
		rapid.Check(t, func(t *rapid.T) {
			for range 3 {
				m := &queryMaker{T: t, schema: schema}
				query := "query ($yes: Boolean = true, $two: Int = 2) { teams(first: $two) @skip(if: $yes) { totalCount } " +
					m.field(schema.Query, 6) + " } " + strings.Join(m.fragments, " ")
				var got, want []string
				fastSQL := w.sql.during(func() { got = answer(t, fast, query) })
				slowSQL := w.sql.during(func() { want = answer(t, slow, query) })
				equal(t, query, got, want)
				if len(strings.Join(fastSQL, "")) < len(strings.Join(slowSQL, "")) {
					narrowed++
				}
				failed += min(len(want)-1, 1)
			}
		})
		if narrowed < 50 || failed < 5 {
			t.Errorf("only %d queries took the fast path and %d met an error, so the test proves little", narrowed, failed)
		}
	})
}

func TestDeferredFieldsStayDeferred(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	const query = `{ messages(first: 1) { nodes { text ... @defer(label: "late") { author { name } } } } }`
	got := string(post(t, w.handler(relaygql.Options{}), query, "multipart/mixed"))
	equal(t, "the stream", got, string(post(t, w.handler(relaygql.Options{NoFastPath: true}), query, "multipart/mixed")))
	if !strings.Contains(got, `"late"`) {
		t.Errorf("nothing was deferred:\n%s", got)
	}
}

// censor replaces every message's text.
type censor struct{}

func (censor) ExtensionName() string                   { return "Censor" }
func (censor) Validate(graphql.ExecutableSchema) error { return nil }

func censored(ctx context.Context, next graphql.Resolver) (any, error) {
	if graphql.GetFieldContext(ctx).Field.Name == "text" {
		return "***", nil
	}
	return next(ctx)
}

type fieldCensor struct{ censor }

func (fieldCensor) InterceptField(ctx context.Context, next graphql.Resolver) (any, error) {
	return censored(ctx, next)
}

type operationCensor struct{ censor }

func (operationCensor) InterceptOperation(ctx context.Context, next graphql.OperationHandler) graphql.ResponseHandler {
	operation := graphql.GetOperationContext(ctx)
	inner := operation.ResolverMiddleware
	operation.ResolverMiddleware = func(ctx context.Context, next graphql.Resolver) (any, error) {
		return censored(ctx, func(ctx context.Context) (any, error) { return inner(ctx, next) })
	}
	return next(ctx)
}

func TestFieldMiddlewareSeesEveryField(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	for _, extension := range []graphql.HandlerExtension{fieldCensor{}, operationCensor{}} {
		w.Client = client.New(w.handler(relaygql.Options{Extensions: []graphql.HandlerExtension{extension}}))
		equal(t, fmt.Sprintf("%T", extension), show(w.page(t, messages, variables{"first": 2})), "******>")
	}
}

func TestOnlySelectedColumnsAreReadUnlessACallbackMayWantMore(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	readsText := func() bool {
		return strings.Contains(w.sql.during(func() { w.page(t, `{ messages { nodes { reactionCount } } }`, nil) })[0], "`text`")
	}
	equal(t, "at first", readsText(), false)
	check(t, w.DB.Callback().Query().After("gorm:query").Register("decrypt", func(*gorm.DB) {}))
	equal(t, "with a callback after the query", readsText(), true)
}

func TestAKeyInAnotherSpellingIsStillReadByTheDriver(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	check(t, w.DB.Exec("UPDATE messages SET created_at = IIF(id = 2, 1000000000, '2001-01-01T10:00:00+10:00') WHERE id IN (2, 3)").Error)
	const query = `{ messages(first: 4) { edges { cursor node { id createdAt text } } } }`
	got := answer(t, w.handler(relaygql.Options{}), query)
	equal(t, "the page", got, answer(t, w.handler(relaygql.Options{NoFastPath: true}), query))
	if !strings.Contains(got[0], `"2001-01-01T00:00:00Z"`) || !strings.Contains(got[0], `"2001-09-09T01:46:40Z"`) {
		t.Errorf("the times are wrong in %s", got)
	}
}
