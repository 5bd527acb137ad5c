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
	"gorm.io/gorm"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/graph"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/querytest"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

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
		hideChannelTwo(t, w)

		fast, slow := w.handler(relaygql.Options{}), w.handler(relaygql.Options{NoFastPath: true})
		schema := graph.NewSchema(graph.Config{Resolvers: w.Resolver}).Schema()
		var narrowed, failed int
		rapid.Check(t, func(t *rapid.T) {
			for range 3 {
				query := querytest.Draw(t, schema, nil)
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

// foreignRoot has bindings that were made for some executor, and that would be wrong for any other.
type foreignRoot struct {
	*graph.Resolver
	executor graphql.ExecutableSchema
}

func (r foreignRoot) RelayBindings() any {
	return relaygql.Bind(r.executor, nil, map[string]relaygql.Binding{
		"UserConnection": {Plain: map[string]string{"nodes": "Nodes"}},
		"User":           {List: model.Users, Plain: map[string]string{"id": "Name"}},
	})
}

func TestBindingsHoldOnlyForTheirOwnExecutor(t *testing.T) {
	w := open(t, dbtest.SQLite)
	user, _ := w.chat(t)
	own := graph.NewExecutableSchema(graph.Config{Resolvers: w.Resolver})
	for want, executor := range map[string]graphql.ExecutableSchema{"u": own, user: struct{ graphql.ExecutableSchema }{own}} {
		es := graph.NewExecutableSchema(graph.Config{Resolvers: foreignRoot{w.Resolver, executor}})
		w.Client = client.New(relaygql.NewHandler(es, relaygql.Options{}))
		equal(t, "the id", w.page(t, `{ users { nodes { id } } }`, nil).Nodes[0].ID, want)
	}
}

// spoiler puts data that is not JSON in place of an answer's, with the same length.
type spoiler struct{ censor }

func (spoiler) InterceptResponse(ctx context.Context, next graphql.ResponseHandler) *graphql.Response {
	response := next(ctx)
	response.Data = bytes.Replace(response.Data, []byte(`"id":`), []byte(`"id";`), 1)
	return response
}

func TestAPageThatAnExtensionHasRewrittenIsCheckedAgain(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	h := w.handler(relaygql.Options{Extensions: []graphql.HandlerExtension{spoiler{}}})
	outcomeOf(t, post(t, h, `{ messages { nodes { id } } }`, "")).wantStopped(t, "INTERNAL", "internal error")
}
