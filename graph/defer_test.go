package graph_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/formatter"
	"github.com/vektah/gqlparser/v2/parser"
	"gorm.io/gorm"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/graph"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/querytest"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

type part struct {
	Label  string
	Path   []any
	Data   json.RawMessage
	Errors []failure
}

// partsOf returns an answer's first part, and then each deferred one.
func partsOf(t tb, h http.Handler, query string) (parts []part) {
	payloads := regexp.MustCompile(`(?m)^\{.*`).FindAll(post(t, h, query, "multipart/mixed"), -1)
	for i, text := range payloads {
		var payload struct {
			part
			Incremental []part
			HasNext     bool
		}
		check(t, json.Unmarshal(text, &payload))
		equal(t, "hasNext", payload.HasNext, i < len(payloads)-1)
		if i == 0 {
			parts = append(parts, payload.part)
		}
		parts = append(parts, payload.Incremental...)
	}
	return parts
}

func showParts(parts []part) string {
	return strings.ReplaceAll(strings.Join(mapped(parts, func(p part) string {
		return fmt.Sprint(p.Label, p.Path, string(p.Data), mapped(p.Errors, func(f failure) []any { return f.Path }))
	}), " "), `"`, "")
}

// hideChannelTwo leaves that channel's messages and files with a null where none may be.
func hideChannelTwo(t *testing.T, w *workspace) {
	check(t, w.DB.Callback().Query().Before("gorm:query").Register("hide", func(tx *gorm.DB) {
		if tx.Statement.Table == "channels" {
			tx.Where("channels.id <> 2")
		}
	}))
}

func TestWhatIsDeferredIsAbsentUntilItsPart(t *testing.T) {
	w := open(t, dbtest.SQLite)
	user, _ := w.chat(t)
	team := w.page(t, `{ teams { nodes { id } } }`, nil).Nodes[0].ID
	channel := w.mutate(t, `createChannel(input: {team: %q, name: "hidden"}) { channel { id } }`, team).ID
	w.mutate(t, `postMessage(input: {channel: %q, author: %q, text: "hi"}) { message { id } }`, channel, user)
	hideChannelTwo(t, w)
	for query, want := range map[string]string{
		`{ channels { nodes { name ... @defer { team { name } } } } }`:                `[]{channels:{nodes:[{name:c}]}}[] [channels nodes 0]{team:{name:t}}[]`,
		`{ channels { nodes { team { name } ... @defer { team { name } } } } }`:       `[]{channels:{nodes:[{team:{name:t}}]}}[] [channels nodes 0]{team:{name:t}}[]`,
		`{ channels { nodes { ... @defer { team { a: name } } team { b: name } } } }`: `[]{channels:{nodes:[{team:{b:t}}]}}[] [channels nodes 0]{team:{a:t}}[]`,
		`{ channels { nodes { ... @defer(label: "plain") { name } } } }`:              `[]{channels:{nodes:[{}]}}[] plain[channels nodes 0]{name:c}[]`,
		`{ users { ... @defer { totalCount } } }`:                                     `[]{users:{}}[] [users]{totalCount:1}[]`,
		`{ users { ... @defer { estimatedCount splits(into: 2) } } }`:                 `[]{users:{}}[] [users]{estimatedCount:1,splits:[]}[]`,
		`{ __typename ... @defer { users { totalCount } } }`:                          `[]{__typename:Query}[] []{users:{totalCount:1}}[]`,
		`{ messages { nodes { text ... @defer { channel { name } } } } }`:             `[]{messages:{nodes:[{text:hi}]}}[] [messages nodes 0]null[[messages nodes 0 channel]]`,
	} {
		equal(t, query, showParts(partsOf(t, w.handler(relaygql.Options{}), query)), want)
	}
}

// flushed is a response that calls a function at each flush.
type flushed struct {
	http.ResponseWriter
	then func()
}

func (f flushed) Flush() { f.then() }

func TestADeferredCountDoesNotHoldUpThePage(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	sent, waited := make(chan struct{}, 2), false
	check(t, w.DB.Callback().Query().After("gorm:query").Register("wait", func(tx *gorm.DB) {
		if strings.Contains(tx.Statement.SQL.String(), "COUNT(") {
			select {
			case <-sent:
				waited = true
			case <-tx.Statement.Context.Done():
			}
		}
	}))
	h := w.handler(relaygql.Options{})
	parts := partsOf(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h.ServeHTTP(flushed{w, func() { sent <- struct{}{} }}, r)
	}), `{ messages(first: 1) { nodes { __typename } ... @defer { totalCount } } }`)
	equal(t, "the parts", showParts(parts), `[]{messages:{nodes:[{__typename:Message}]}}[] [messages]{totalCount:60}[]`)
	equal(t, "the count ended after the first part was sent", waited, true)
}

func TestDeferredRelationsAreBatched(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	const query = `{ channels { nodes { ... @defer { team { name } messages(first: 3) { ... @defer { totalCount } nodes { ... @defer { author { name } } } } } } } }`
	equal(t, "statements", len(w.sql.during(func() { partsOf(t, w.handler(relaygql.Options{}), query) })), 5)
}

// withDefers wraps some of a query's selections in "... @defer", and repeats some of those plainly.
func withDefers(t *rapid.T, query string) string {
	doc, err := parser.ParseQuery(&ast.Source{Input: query})
	check(t, err)
	var wrap func(ast.SelectionSet) ast.SelectionSet
	wrap = func(set ast.SelectionSet) (wrapped ast.SelectionSet) {
		for _, selection := range set {
			switch s := selection.(type) {
			case *ast.Field:
				s = new(*s)
				s.SelectionSet, selection = wrap(s.SelectionSet), s
			case *ast.InlineFragment:
				s = new(*s)
				s.SelectionSet, selection = wrap(s.SelectionSet), s
			}
			deferred := &ast.InlineFragment{Directives: ast.DirectiveList{{Name: "defer"}}, SelectionSet: ast.SelectionSet{selection}}
			wrapped = append(wrapped, []ast.SelectionSet{
				{selection}, {deferred}, {selection}, {deferred}, {deferred, selection}, {selection, deferred}, {deferred, deferred},
			}[rapid.IntRange(0, 6).Draw(t, "way")]...)
		}
		return wrapped
	}
	doc.Operations[0].SelectionSet = wrap(doc.Operations[0].SelectionSet)
	for _, fragment := range doc.Fragments {
		fragment.SelectionSet = wrap(fragment.SelectionSet)
	}
	var text bytes.Buffer
	formatter.NewFormatter(&text).FormatQueryDocument(doc)
	return strings.Join(strings.Fields(text.String()), " ")
}

func decoded(t tb, text []byte) (value any) {
	check(t, json.Unmarshal(text, &value))
	return value
}

// merge adds a part's data to what a client has, which must not say otherwise.
func merge(t tb, held, data any) {
	switch data := data.(type) {
	case map[string]any:
		for key, value := range data {
			if old, has := held.(map[string]any)[key]; has {
				merge(t, old, value)
			} else {
				held.(map[string]any)[key] = value
			}
		}
	case []any:
		for i, item := range data {
			merge(t, held.([]any)[i], item)
		}
	default:
		equal(t, "a value that is sent twice", data, held)
	}
}

var unbounded = relaygql.Options{Limits: relaygql.Limits{MaxDirectives: 1e5, MaxAliases: 1e5, MaxTokens: 1e6, MaxConnections: 1e5, MaxFields: 1e9}}

// A change token also covers the related rows that a page defers. Its first byte, the format, makes it start with B.
var tokenText = regexp.MustCompile(`"B[\w-]{20,}"`)

func withoutTokens(answer string) string { return tokenText.ReplaceAllString(answer, `"token"`) }

func TestThePartsAddUpToTheWholeAnswer(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	h := w.handler(unbounded)
	schema, later := graph.NewSchema(graph.Config{Resolvers: w.Resolver}).Schema(), 0
	rapid.Check(t, func(t *rapid.T) {
		query := withDefers(t, strings.NewReplacer("upTo: -1", "upTo: 1", "into: 0", "into: 2").Replace(querytest.Draw(t, schema, nil)))
		parts := partsOf(t, h, query)
		undeferred := answer(t, h, strings.ReplaceAll(query, "@defer", "@skip(if: true)"))
		for i := range undeferred {
			undeferred[i] = withoutTokens(undeferred[i])
		}
		equal(t, "the first part of "+query, []string{withoutTokens(string(parts[0].Data))}, undeferred)

		held := decoded(t, parts[0].Data)
		for _, p := range parts[1:] {
			at := held
			for _, step := range p.Path { // it panics if a part comes before its object
				if key, isKey := step.(string); isKey {
					at = at.(map[string]any)[key]
				} else {
					at = at.([]any)[int(step.(float64))]
				}
			}
			merge(t, at, decoded(t, p.Data))
			later++
		}
		equal(t, "all the parts of "+query, held, decoded(t, []byte(answer(t, h, query)[0])))
	})
	if later < 300 {
		t.Errorf("only %d parts were deferred, so the test proves little", later)
	}
}

func TestNoErrorIsLostBetweenParts(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	hideChannelTwo(t, w)
	h, schema, failed := w.handler(unbounded), graph.NewSchema(graph.Config{Resolvers: w.Resolver}).Schema(), 0
	rapid.Check(t, func(t *rapid.T) {
		query := withDefers(t, querytest.Draw(t, schema, nil))
		parts := partsOf(t, h, query)
		equal(t, "errors in "+query, slices.ContainsFunc(parts, func(p part) bool { return p.Errors != nil }), len(answer(t, h, query)) > 1)
		for _, p := range parts[1:] {
			if string(p.Data) == "null" {
				equal(t, "a part that is null says why: "+query, len(p.Errors) > 0, true)
				failed++
			}
		}
	})
	if failed < 5 {
		t.Errorf("only %d parts failed, so the test proves little", failed)
	}
}
