package relaygql_test

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"golang.org/x/text/encoding/unicode"

	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/probe"
)

const graphQLResponse = "application/graphql-response+json"

func getRequest(parameters ...string) *http.Request {
	values := url.Values{}
	for i := 0; i < len(parameters); i += 2 {
		values.Set(parameters[i], parameters[i+1])
	}
	return httptest.NewRequest(http.MethodGet, "/query?"+values.Encode(), nil)
}

func TestHandlerReadsEveryFormOfRequest(t *testing.T) {
	const query, variables = `query($t: String!) { echo(text: $t) }`, `{"t":"é🏃"}`
	body := queryBody(query, variables)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(body)
	p := newProbed(relaygql.Options{}, nil)
	for name, request := range map[string]*http.Request{
		"POST":                jsonRequest(body),
		"GET":                 getRequest("query", query, "variables", variables),
		"a charset":           jsonRequest(body, "Content-Type", "Application/JSON; charset=UTF-8"),
		"a byte-order mark":   jsonRequest("\uFEFF" + body + "\r\n"),
		"UTF-16 with a mark":  jsonRequest(utf16),
		"a mark in the query": jsonRequest(queryBody("\uFEFF"+query, variables)),
		"a named operation":   jsonRequest(`{"query":"query A { __typename } query B { echo(text: \"é🏃\") }","operationName":"B"}`),
	} {
		t.Run(name, func(t *testing.T) { p.send(t, request).wantData(t, `{"echo":"é🏃"}`) })
	}
}

func TestHandlerRefusesMalformedRequests(t *testing.T) {
	mutation := "mutation { touch { id } }"
	for name, c := range map[string]struct {
		request *http.Request
		status  int
		words   string
	}{
		"mutation by GET":      {getRequest("query", mutation), 405, "by POST"},
		"mutation as a form":   {jsonRequest("query="+url.QueryEscape(mutation), "Content-Type", "application/x-www-form-urlencoded"), 415, "application/json"},
		"mutation as text":     {jsonRequest(queryBody(mutation, ""), "Content-Type", "text/plain"), 415, "application/json"},
		"another charset":      {jsonRequest(queryBody(mutation, ""), "Content-Type", "application/json; charset=latin1"), 415, "UTF-8"},
		"PUT":                  {httptest.NewRequest(http.MethodPut, "/query", nil), 405, "GET or POST"},
		"no body":              {jsonRequest(""), 400, "empty"},
		"no query":             {jsonRequest("null"), 400, `no "query"`},
		"cut short":            {jsonRequest(`{"query":"{`), 400, "ends too soon"},
		"not JSON":             {jsonRequest(`{query}`), 400, "at byte 2"},
		"an empty array":       {jsonRequest(`[]`), 400, "empty array"},
		"a string":             {jsonRequest(`"{ __typename }"`), 400, "one JSON object"},
		"two documents":        {jsonRequest(`{"query":"{ __typename }"} {}`), 400, "more text"},
		"variables as text":    {jsonRequest(queryBody("{ __typename }", `"{}"`)), 400, `"variables" must be an object`},
		"bad variables by GET": {getRequest("query", "{ __typename }", "variables", "{x"), 400, `"variables" is not valid JSON`},
		"Latin-1":              {jsonRequest("{\"query\":\"{ echo(text: \\\"caf\xe9\\\") }\"}"), 400, "UTF-8"},
		"Latin-1 after a mark": {jsonRequest("\uFEFF{\"query\":\"{ echo(text: \\\"caf\xe9\\\") }\"}"), 400, "UTF-8"},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProbed(relaygql.Options{}, nil)
			reply := p.send(t, c.request)
			reply.wantError(t, "INVALID_ARGUMENT", c.words)
			if reply.Code != c.status || p.Calls.Load() != 0 {
				t.Errorf("status %d after %d resolvers, want %d after none", reply.Code, p.Calls.Load(), c.status)
			}
		})
	}
}

func TestHandlerStatusFollowsAccept(t *testing.T) {
	p := newProbed(relaygql.Options{}, nil)
	for accept, modern := range map[string]bool{
		"": false, "*/*": false, "application/json": false, graphQLResponse: true,
		graphQLResponse + ", application/json;q=0.9": true,
		graphQLResponse + ";q=0.5, application/json": false,
		graphQLResponse + "; charset=utf-8; q=0":     false,
	} {
		reply := p.send(t, jsonRequest(queryBody("{ nope }", ""), "Accept", accept))
		status, media := http.StatusOK, "application/json"
		if modern {
			status, media = http.StatusBadRequest, graphQLResponse
		}
		if got := reply.Header().Get("Content-Type"); reply.Code != status || got != media+"; charset=utf-8" || reply.Data != nil {
			t.Errorf("Accept %q: got %d %s %s, want %d %s with no data", accept, reply.Code, got, reply.Body, status, media)
		}
	}
}

func TestHandlerPersistedQueries(t *testing.T) {
	p := newProbed(relaygql.Options{Limits: relaygql.Limits{CacheBytes: 2000}}, nil)
	ask := func(query string, withText bool) probeReply {
		extensions := apolloExtension(hashOf(query))
		if !withText {
			query = ""
		}
		request := getRequest("query", query, "extensions", extensions)
		request.Header.Set("Accept", graphQLResponse)
		return p.send(t, request)
	}
	const query = "{ item { id } }"
	unknown := ask(query, false)
	unknown.wantError(t, "PERSISTED_QUERY_NOT_FOUND", "PersistedQueryNotFound")
	if unknown.Code != http.StatusOK {
		t.Errorf("an unknown hash has status %d", unknown.Code)
	}
	ask(query, true).wantData(t, `{"item":{"id":"1"}}`)
	ask(query, false).wantData(t, `{"item":{"id":"1"}}`)

	ask(query+strings.Repeat(" ", 5000), true).wantData(t, "") // too large to keep, so it evicts nothing
	ask(query, false).wantData(t, "")
	ask(query+strings.Repeat(" ", 1600), true).wantData(t, "")
	ask(query, false).wantError(t, "PERSISTED_QUERY_NOT_FOUND", "")

	p.send(t, getRequest("query", query, "extensions", `{"persistedQuery":{"version":1,"sha256Hash":"00"}}`)).
		wantError(t, "INVALID_ARGUMENT", "does not match")

	const mutation = "mutation { touch { id } }"
	ask(mutation, true).wantError(t, "INVALID_ARGUMENT", "by POST")
	ask(mutation, false).wantError(t, "INVALID_ARGUMENT", "by POST")
}

func TestHandlerReadOnly(t *testing.T) {
	const mutation = "mutation { touch { id } }"
	always, sometimes := newProbed(relaygql.Options{ReadOnly: true}, nil), newProbed(relaygql.Options{}, nil)
	always.query(t, mutation).wantError(t, "UNAUTHENTICATED", "only read")
	request := jsonRequest(queryBody(mutation, ""))
	sometimes.send(t, request.WithContext(relaygql.WithReadOnly(t.Context()))).wantError(t, "UNAUTHENTICATED", "only read")
	if always.Calls.Load()+sometimes.Calls.Load() != 0 {
		t.Error("a refused mutation ran")
	}
	always.query(t, "{ item { id } }").wantData(t, `{"item":{"id":"1"}}`)
	sometimes.query(t, mutation).wantData(t, `{"touch":{"id":"1"}}`)
}

func TestHandlerWithoutIntrospection(t *testing.T) {
	p := newProbed(relaygql.Options{NoIntrospection: true}, nil)
	p.query(t, "{ ...f } fragment f on Query { __schema { types { name } } }").wantError(t, "INVALID_ARGUMENT", "introspection")
	p.query(t, "{ __typename }").wantData(t, `{"__typename":"Query"}`)
}

func TestHandlerDeadline(t *testing.T) {
	p := newProbed(relaygql.Options{Limits: relaygql.Limits{Timeout: 50 * time.Millisecond}}, map[string]probeAct{
		"wait": func(ctx context.Context) (*probe.Raw, error) { <-ctx.Done(); return nil, ctx.Err() },
	})
	p.query(t, `{ item { act(name: "wait") } }`).wantError(t, "UNAVAILABLE", "deadline")

	ended, cancel := context.WithDeadline(t.Context(), time.Now())
	defer cancel()
	p.send(t, jsonRequest(queryBody("{ __typename }", "")).WithContext(ended)).wantError(t, "UNAVAILABLE", "deadline")
}

// shoutingExtension rewrites the query, wraps each field and adds to the response.
type shoutingExtension struct{}

func (shoutingExtension) ExtensionName() string                   { return "Shouting" }
func (shoutingExtension) Validate(graphql.ExecutableSchema) error { return nil }

func (shoutingExtension) MutateOperationParameters(_ context.Context, params *graphql.RawParams) *gqlerror.Error {
	params.Query = strings.NewReplacer("greeting", `echo(text: "hi")`, "everything", "items(first: 5000) { totalCount }").Replace(params.Query)
	return nil
}

func (shoutingExtension) InterceptField(ctx context.Context, next graphql.Resolver) (any, error) {
	graphql.RegisterExtension(ctx, "shouted", true)
	text, err := next(ctx)
	return strings.ToUpper(text.(string)), err
}

func TestHandlerRunsExtensions(t *testing.T) {
	p := newProbed(relaygql.Options{Extensions: []graphql.HandlerExtension{shoutingExtension{}}}, nil)
	if got, want := p.query(t, "{ greeting }").Body.String(), `{"extensions":{"shouted":true},"data":{"echo":"HI"}}`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	p.query(t, "{ everything }").wantError(t, "LIMIT_EXCEEDED", "first is 5000")
}

func BenchmarkHandlerOverhead(b *testing.B) {
	page := "[" + strings.Repeat(`{"cursor":"AQx3bm9kZS1jdXJzb3ItdmFsdWUtMDAx","node":{"id":"TWVzc2FnZToxMjM0NTY",`+
		`"text":"Shall we ship the release after lunch, or wait for the review?","reactionCount":3,"createdAt":"2025-01-02T03:04:05.678Z"}},`, 100) + "0]"
	for name, data := range map[string]string{"empty": "0", "100 edges": page} {
		b.Run(name, func(b *testing.B) {
			p := newProbed(relaygql.Options{}, map[string]probeAct{"page": writes(data)})
			body := queryBody(`query($n: String!) { item { act(name: $n) } }`, `{"n":"page"}`)
			request, reader := jsonRequest(body), strings.NewReader("")
			request.Body = io.NopCloser(reader)
			b.ReportAllocs()
			for b.Loop() {
				reader.Reset(body)
				p.ServeHTTP(&httptest.ResponseRecorder{}, request)
			}
		})
	}
}
