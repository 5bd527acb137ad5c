package relaygql_test

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/probe"
)

const (
	echoDocument = `query Echo($t: String = "é") { echo(text: $t) }`
	relayFile    = "{\n" + `"7": "query Echo($t: String = \"é\") { echo(text: $t) }"` + "\n}\n"
	apolloFile   = `{"format": "apollo-persisted-query-manifest", "version": 1,
		"operations": [{"id": "7", "name": "Echo", "type": "query", "body": "query Echo($t: String = \"\u00e9\") { echo(text: $t) }"}]}`
)

func TestParseDocumentsReadsBothFormats(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(relayFile)
	for _, file := range []string{relayFile, apolloFile, "\uFEFF" + strings.ReplaceAll(relayFile, "\n", "\r\n"), utf16} {
		documents, err := relaygql.ParseDocuments([]byte(file), new(probe.Resolver).Schema())
		if !maps.Equal(documents, map[string]string{"7": echoDocument}) {
			t.Errorf("%q: got %q, %v", file, documents, err)
		}
	}
}

var badFiles = map[string]string{
	" \n":                              "it is empty",
	"{\n\"a\": \"{ __typename }\",\n}": "line 3 is not valid JSON",
	`["{ __typename }"]`:               "not a JSON object",
	`{"a": null}`:                      `the value of "a" is not a query's text`,
	`{"": "{ __typename }"}`:           "has no id",
	"{\"a\": \"caf\xe9\"}":             "UTF-8",
	`{"a": "{ nope }"}`:                `the document "a" is not valid for the schema: Cannot query field "nope"`,
	`{"a": "{"}`:                       `the document "a" is not valid`,
	`{"a": ""}`:                        `the document "a" has no operation`,
	`{"a": "{ __typename }", "a": "{ item { id } }"}`:              `two documents have the id "a"`,
	`{"format": "apollo-persisted-query-manifest"}`:                `"operations"`,
	strings.Replace(apolloFile, `"version": 1`, `"version": 2`, 1): "version 2",

	"{\"a\": \"{ __typename }\",\n\"b\": \"{\\n item\u00a0{ id } }\"}": `line 2: the document "b" is not valid GraphQL: Cannot parse the unexpected character "U+00A0". (at its own line 2, column 6)`,
	"{\n\"a\":\u00a0\"{ __typename }\"}":                               "line 2 is not valid JSON: invalid character U+00A0",
	"{\n\n\"a\": 5}":                                                   `line 3: the value of "a"`,
	strings.Replace(apolloFile, `"id": "7"`, `"id": 7`, 1):             `line 2: an operation must have an "id"`,
	strings.Replace(apolloFile, `"version": 1`, `"operations": [{"id": "7", "body": "{ __typename }"}], "version": 1`, 1): `line 2: two documents have the id "7"`,
}

func TestParseDocumentsNamesWhatIsWrong(t *testing.T) {
	for file, words := range badFiles {
		if _, err := relaygql.ParseDocuments([]byte(file), new(probe.Resolver).Schema()); !errors.Is(err, relay.ErrInvalidArgument) || !strings.Contains(err.Error(), words) {
			t.Errorf("%q: got %v, want %q", file, err, words)
		}
	}
}

func FuzzParseDocuments(f *testing.F) {
	f.Add(relayFile)
	f.Add(apolloFile)
	for file := range badFiles {
		f.Add(file)
	}
	schema := new(probe.Resolver).Schema()
	f.Fuzz(func(t *testing.T, file string) {
		documents, err := relaygql.ParseDocuments([]byte(file), schema)
		if err != nil {
			return
		}
		asMap, _ := json.Marshal(documents)
		if again, err := relaygql.ParseDocuments(asMap, schema); err != nil || !maps.Equal(again, documents) {
			t.Errorf("read %q, and from that %q, %v", documents, again, err)
		}
	})
}

func hashOf(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

func apolloExtension(hash string) string {
	return `{"persistedQuery":{"version":1,"sha256Hash":"` + hash + `"}}`
}

func TestEveryWayToNameADocument(t *testing.T) {
	for _, only := range []bool{false, true} {
		p := newProbed(relaygql.Options{Documents: map[string]string{"7": echoDocument}, DocumentsOnly: only}, nil)
		for _, request := range []*http.Request{
			jsonRequest(`{"doc_id":"7"}`), jsonRequest(`{"doc_id":7,"query":null}`), jsonRequest(`{"documentId":"7","doc_id":"7"}`),
			jsonRequest(`{"documentId":"sha256:` + hashOf(echoDocument) + `"}`),
			jsonRequest(`{"extensions":` + apolloExtension("7") + `}`), jsonRequest(queryBody(echoDocument, "")),
			getRequest("doc_id", "7"), getRequest("documentId", "7"), getRequest("extensions", apolloExtension(hashOf(echoDocument))),
		} {
			p.send(t, request).wantData(t, `{"echo":"é"}`)
		}
		p.send(t, jsonRequest(`{"doc_id":"7","variables":{"t":"a"}}`)).wantData(t, `{"echo":"a"}`)
		p.send(t, jsonRequest(`{"doc_id":"8"}`)).wantError(t, "NOT_FOUND", `no persisted document "8"`)
		p.send(t, jsonRequest(`{"doc_id":"7","documentId":"8"}`)).wantError(t, "INVALID_ARGUMENT", "differ")
		p.send(t, jsonRequest(`{"doc_id":["7"]}`)).wantError(t, "INVALID_ARGUMENT", "must be strings")
		p.send(t, jsonRequest(`{"doc_id":"7","query":"{ __typename }"}`)).wantError(t, "INVALID_ARGUMENT", "is not the document")
	}
}

func TestADocumentIsHeldToTheSameRulesAsAQuery(t *testing.T) {
	p := newProbed(relaygql.Options{Documents: map[string]string{"large": tooMany, "write": "mutation { touch { id } }"}}, nil)
	p.send(t, jsonRequest(`{"doc_id":"large"}`)).wantError(t, "LIMIT_EXCEEDED", "nodes")
	p.send(t, getRequest("doc_id", "write")).wantError(t, "INVALID_ARGUMENT", "by POST")
}

func TestDocumentsOnlyRunsNothingElse(t *testing.T) {
	const other = "{ item { id } }"
	p := newProbed(relaygql.Options{
		Documents: map[string]string{"7": echoDocument}, DocumentsOnly: true, PersistedQueryCache: fullCache{other},
	}, nil)
	for _, request := range []*http.Request{
		jsonRequest(queryBody(other, "")), getRequest("query", other), getRequest("query", other, "doc_id", "8"),
		getRequest("query", other, "doc_id", "7"), getRequest("query", echoDocument+other),
		getRequest("query", other, "extensions", apolloExtension(hashOf(other))), getRequest("extensions", apolloExtension(hashOf(other))),
		getRequest("extensions", apolloExtension("")), getRequest("doc_id", "8", "extensions", apolloExtension(hashOf(other))),
		getRequest("extensions", `{"persistedQuery":{"version":1,"SHA256HASH":"`+hashOf(other)+`"}}`),
		jsonRequest(array(queryBody(other, ""))),
	} {
		response := httptest.NewRecorder()
		if p.ServeHTTP(response, request); p.Calls.Swap(0) > 0 || !strings.Contains(response.Body.String(), `"errors"`) {
			t.Errorf("%s gave %s", request.URL, response.Body)
		}
	}
}

// fullCache has one query under every hash, as a cache that is shared with an open server might.
type fullCache struct{ query string }

func (c fullCache) Get(context.Context, string) (string, bool) { return c.query, true }
func (fullCache) Add(context.Context, string, string)          {}
