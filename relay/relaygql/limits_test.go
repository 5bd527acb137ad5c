package relaygql_test

import (
	"fmt"
	"io"
	"math"
	"net/http"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql/introspection"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// numbered repeats a format with 0, 1, 2… as its first argument, and the next number as its second.
func numbered(count int, format string) string {
	var text strings.Builder
	for i := range count {
		text.WriteString(strings.NewReplacer("%d", fmt.Sprint(i), "%next", fmt.Sprint(i+1)).Replace(format))
	}
	return text.String()
}

func nestedText(depth int, open, inner, closing string) string {
	return strings.Repeat(open, depth) + inner + strings.Repeat(closing, depth)
}

const filtered = `query($w: ItemWhere) { items(where: $w) { totalCount } }`

// Each limit lets its own figure through, and refuses one more.
func TestLimitsAreExact(t *testing.T) {
	for words, c := range map[string]struct {
		limit int
		body  func(n int) string
	}{
		"1048576 bytes": {1 << 20, func(n int) string {
			body := queryBody("{ item { id } }", "")
			return body + strings.Repeat(" ", n-len(body))
		}},
		"15000 tokens": {15_000, func(n int) string { return queryBody("{ item { id } }"+strings.Repeat("#\n", n-6), "") }},
		"depth of 26": {25, func(n int) string {
			return queryBody("{ item { ...f } } fragment f on Item {"+nestedText(n-2, "self {", "id", "}")+"}", "")
		}},
		"501 aliases":    {500, func(n int) string { return queryBody("{ item {"+numbered(n, "a%d: id ")+"} }", "") }},
		"256 characters": {256, func(n int) string { return queryBody("{ item {"+strings.Repeat("a", n)+": id } }", "") }},
		"501 directives": {500, func(n int) string {
			return queryBody("{ item {"+numbered(n/2, "a%d: id @skip(if: false) @include(if: true) ")+strings.Repeat("id @skip(if: false)", n%2)+"} }", "")
		}},
		"200 connection fields": {200, func(n int) string { return queryBody("{"+numbered(n, "a%d: items { totalCount } ")+"}", "") }},
		"limit of 200 connection": {198, func(n int) string { // each list is split on its own
			return queryBody(fmt.Sprintf("{ items(first: %d) { nodes { children { splits(into: 2) } } } }", n), "")
		}},
		"100001 nodes": {100_000, func(n int) string { // edges and nodes are the same rows
			return queryBody(`query($n: Int) { a: items(last: $n) { nodes { id } }
				items(first: 1000) { edges { node { id } } nodes { children(first: 98) { nodes { id self { id } } edges { node { id } } } } }
				b: items(first: 500) { nodes { id } } }`, fmt.Sprintf(`{"n":%d}`, n-99_500))
		}},
		"first is 1001": {1000, func(n int) string { return queryBody(fmt.Sprintf("{ items(first: %d) { totalCount } }", n), "") }},
		"last is 1001": {1000, func(n int) string {
			return queryBody(fmt.Sprintf("query($n: Int = %d) { item { children(last: $n) { totalCount } } }", n), "")
		}},
		"skip is 1000001": {1_000_000, func(n int) string { // gqlgen takes a string for an Int
			return queryBody("query($n: Int) { items(skip: $n) { totalCount } }", fmt.Sprintf(`{"n":"%d"}`, n))
		}},
		"after has 65537": {65_536, func(n int) string {
			return queryBody(`{ items(after: "`+strings.Repeat("A", n)+`") { totalCount } }`, "")
		}},
		"ids has 1001": {1000, func(n int) string { return queryBody("{ nodes(ids: ["+numbered(n, `"%d" `)+"]) { id } }", "") }},
		"in has 1001": {1000, func(n int) string {
			return queryBody("query($in: [Int!]) { items(where: {not: {size: {in: $in}}}) { totalCount } }", `{"in":[`+numbered(n-1, "%d,")+"0]}")
		}},
		"8 levels": {8, func(n int) string {
			return queryBody(filtered, `{"w":`+nestedText(n-1, `{"or":[`, `{"size":{"eq":1}}`, "]}")+"}")
		}},
		"200 terms": {200, func(n int) string {
			return queryBody("{ items(where: {or: ["+numbered(n, "{size: {eq: %d}}")+"]}) { totalCount } }", "")
		}},
	} {
		t.Run(words, func(t *testing.T) {
			p := newProbed(relaygql.Options{}, nil)
			p.send(t, jsonRequest(c.body(c.limit+1))).wantError(t, "LIMIT_EXCEEDED", words)
			if p.Calls.Load() != 0 {
				t.Error("a resolver ran")
			}
			p.send(t, jsonRequest(c.body(c.limit))).wantData(t, "")
		})
	}
}

// costlyBodies are requests within the limit on bytes that would take gqlparser or gqlgen long.
func costlyBodies() map[string]string {
	query := func(text string) string { return queryBody(text, "") }
	return map[string]string{
		"ten nested pages":                query("{ item {" + nestedText(10, "children(first: 1000) { nodes {", "id", "} }") + "} }"),
		"doubling fragments":              query("{ item { ...f0 } }" + numbered(30, "fragment f%d on Item { ...f%next ...f%next }") + "fragment f30 on Item { id }"),
		"fragments doubling past 2^64":    query("{ ...f0 }" + numbered(200, "fragment f%d on Query { ...f%next ...f%next }") + "fragment f200 on Query { __typename }"),
		"unused doubling fragments":       query("{ __typename }" + numbered(40, "fragment f%d on Item { a: self { ...f%next } b: self { ...f%next } }")),
		"a chain of fragments":            query("{ ...f0 }" + numbered(1500, "fragment f%d on Query { ...f%next }") + "fragment f1500 on Query { __typename }"),
		"fragments side by side":          query("{" + numbered(1400, "...f%d ") + "}" + numbered(1400, "fragment f%d on Query { __typename }")),
		"one fragment in many operations": query(numbered(1000, "query q%d { ...f }") + "fragment f on Query {" + numbered(400, `a%d: echo(text: "") `) + "}"),
		"aliases":                         query("{" + numbered(4000, "a%d: __typename ") + "}"),
		"directives":                      query("{ __typename" + strings.Repeat(" @a", 7000) + "}"),
		"one field, repeated":             query("{" + strings.Repeat("__typename ", 14_000) + "}"),
		"one object, repeated":            query("{" + strings.Repeat("item { id } ", 3000) + "}"),
		"repeats within inline fragments": query("{" + nestedText(60, "... {", strings.Repeat("__typename ", 300), "}") + "}"),
		"nested brackets":                 query("{ items(where: " + nestedText(900, "{not: ", "{}", "}") + ") { totalCount } }"),
		"aliases on each row":             query("{ items(first: 1000) { nodes { children(first: 99) { nodes {" + numbered(400, "a%d: id ") + "} } } } }"),
		"aliased rows":                    query("{ items(first: 1000) { nodes { children(first: 99) {" + numbered(100, "a%d: nodes { id } ") + "} } } }"),
		"a long list for each row": queryBody(
			"query($in: [Int!]) { items(first: 1000) { nodes { children(first: 50) { nodes { children(where: {size: {in: $in}}) { totalCount } } } } } }",
			`{"in":[`+numbered(999, "%d,")+"0]}"),
		"pages under ids":     query("{ nodes(ids: [" + numbered(1000, `"%d" `) + "]) { ... on Item { children(first: 1000) { nodes { id } } } } }"),
		"empty filters":       queryBody(filtered, `{"w":{"or":[`+strings.Repeat("{},", 300_000)+"{}]}}"),
		"fewer empty filters": queryBody(filtered, `{"w":{"or":[`+strings.Repeat("{},", 14_000)+"{}]}}"),
		"introspection":       query("{ __schema { types { fields { type { fields { args {" + numbered(450, "a%d: name ") + "} } } } } } }"),
		"a default from another operation": `{"operationName":"A","query":"query A($n: Int = 1000) { ...f } query B($n: Int = 1) { ...f } ` +
			`fragment f on Query { items(first: $n) { nodes { children(first: $n) { nodes { id } } } } }"}`,
	}
}

func TestCostlyOperationsAreRefused(t *testing.T) {
	for name, body := range costlyBodies() {
		t.Run(name, func(t *testing.T) {
			p := newProbed(relaygql.Options{}, nil)
			p.send(t, jsonRequest(body)).wantError(t, "LIMIT_EXCEEDED", "")
			if p.Calls.Load() != 0 {
				t.Error("a resolver ran")
			}
		})
	}
}

func BenchmarkRefusal(b *testing.B) {
	for name, body := range costlyBodies() {
		b.Run(name, func(b *testing.B) {
			p := newProbed(relaygql.Options{}, nil)
			for b.Loop() {
				p.send(b, jsonRequest(body))
			}
		})
	}
}

func TestCostCannotOverflow(t *testing.T) {
	p := newProbed(relaygql.Options{
		Limits:   relaygql.Limits{MaxNodes: math.MaxInt - 1, MaxFields: math.MaxInt},
		Settings: relay.Settings{MaxPageSize: 1 << 16},
	}, nil)
	// 2^64 rows, which would wrap to none.
	p.query(t, "{ item {"+nestedText(4, "children(first: 65536) { nodes {", "id", "} }")+"} }").wantError(t, "LIMIT_EXCEEDED", "nodes")
}

func TestOrdinaryOperationsAreAdmitted(t *testing.T) {
	p := newProbed(relaygql.Options{}, nil)
	for name, query := range map[string]string{
		"a Relay page of 200 components": "{ item { " + numbered(20, "...s%d ") + "} }" +
			numbered(20, "fragment s%d on Item { id __typename p%d: self { id "+numbered(9, "...c%d ")+"} }") +
			numbered(9, "fragment c%d on Item { id __typename self { id __typename } }"),
		"counts for many parents":        "{ items(first: 1000) { nodes { children(first: 50) { nodes { children { totalCount } } } } } }",
		"first narrowed by last":         "{ items(first: 1000, last: 2) { nodes { children(first: 1000) { nodes { id } } } } }",
		"inline fragments at each level": "{ item {" + nestedText(23, "... on Item { self {", "id", "} }") + "} }",
	} {
		t.Run(name, func(t *testing.T) { p.query(t, query).wantData(t, "") })
	}
	newProbed(relaygql.Options{Limits: relaygql.Limits{MaxDepth: 3}}, nil).query(t, introspection.Query).wantData(t, "")
}

func TestBodyOfUnknownLengthIsBounded(t *testing.T) {
	request := jsonRequest("")
	body := strings.NewReader(strings.Repeat(" ", 1<<20))
	request.Body, request.ContentLength = io.NopCloser(body), -1
	p := newProbed(relaygql.Options{Limits: relaygql.Limits{MaxBodyBytes: 100}}, nil)
	reply := p.send(t, request)
	reply.wantError(t, "LIMIT_EXCEEDED", "100 bytes")
	if read := 1<<20 - body.Len(); reply.Code != http.StatusRequestEntityTooLarge || read > 101 {
		t.Errorf("status %d after reading %d bytes", reply.Code, read)
	}
	p.send(t, getRequest("query", strings.Repeat("a", 101))).wantError(t, "LIMIT_EXCEEDED", "100 bytes")
}
