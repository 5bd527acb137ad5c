package relaygql_test

import (
	"context"
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/probe"
)

func array(bodies ...string) string { return "[" + strings.Join(bodies, ",") + "]" }

// results gives each result's data, or else its first error's code and message.
func (p *probed) results(t *testing.T, body string) (results []string) {
	t.Helper()
	var replies []probeReply
	if text := p.raw(body, "Accept", acceptParts+", "+graphQLResponse); json.Unmarshal([]byte(text), &replies) != nil {
		t.Fatalf("the answer is not an array: %s", text)
	}
	for _, reply := range replies {
		if len(reply.Errors) > 0 {
			reply.Data = []byte(reply.Errors[0].Extensions["code"].(string) + " " + reply.Errors[0].Message)
		}
		results = append(results, string(reply.Data))
	}
	return results
}

func TestEachOperationOfAnArrayFailsByItself(t *testing.T) {
	p := newProbed(relaygql.Options{ReadOnly: true, Documents: map[string]string{"d": "{ __typename }"}}, map[string]probeAct{
		"it": writes("7"), "NaN": writes("NaN"),
		"panic": func(context.Context) (*probe.Raw, error) {
			return &probe.Raw{Write: func(io.Writer) { panic("half way") }}, nil
		},
	})
	const echo = `query($t: String = "none") { echo(text: $t) }`
	var bodies, want []string
	for _, c := range [][2]string{
		{queryBody(echo, `{"t":"a"}`), `{"echo":"a"}`},
		{queryBody(echo, ""), `{"echo":"none"}`},
		{queryBody("{ nope }", ""), `INVALID_ARGUMENT Cannot query field "nope"`},
		{`7`, "INVALID_ARGUMENT item 4 of the body must be one JSON object"},
		{`null`, `INVALID_ARGUMENT the request has no "query"`},
		{queryBody(deferredQuery, ""), `{"item":{"id":"1","act":7}}`},
		{queryBody("mutation { touch { id } }", ""), "UNAUTHENTICATED"},
		{queryBody(tooMany, ""), "LIMIT_EXCEEDED"},
		{queryBody(`{ item { act(name: "panic") } }`, ""), "INTERNAL"},
		{queryBody(`{ item { act(name: "NaN") } }`, ""), "INTERNAL"},
		{`{"doc_id":"d"}`, `{"__typename":"Query"}`},
	} {
		bodies, want = append(bodies, c[0]), append(want, c[1])
	}
	got := p.results(t, "\uFEFF\r\n"+array(bodies...))
	for i := range want {
		if len(got) != len(want) || !strings.HasPrefix(got[i], want[i]) {
			t.Fatalf("result %d should be %s: %q", i, want[i], got)
		}
	}
}

// Each limit lets an array through that meets it, and runs nothing of one that is past it.
func TestAnArrayIsWithinOneRequestsLimits(t *testing.T) {
	for unit, c := range map[string]struct {
		query string
		fit   int
	}{
		"100000 nodes":          {`{ items(first: 1000) { nodes { id } } }`, 100},
		"200 connection fields": {`{ items { totalCount } }`, 200},
		"500 aliases":           {`{ a: item { b: id } }`, 167},
		"further operations":    {`{ item { id } }`, 501},
		"500 directives":        {`{ item @skip(if: false) { id @skip(if: false) } }`, 250},
		"15000 tokens":          {`{ item { id } }` + strings.Repeat("#\n", 994), 15},
	} {
		t.Run(unit, func(t *testing.T) {
			p, body := newProbed(relaygql.Options{}, nil), queryBody(c.query, "")
			if got := p.raw(array(strings.Repeat(body+",", c.fit) + body)); !strings.Contains(got, unit) || strings.Contains(got, `"data":{`) || p.Calls.Load() > 0 {
				t.Errorf("after %d resolvers: %.300s", p.Calls.Load(), got)
			}
			if got := p.raw(array(strings.Repeat(body+",", c.fit-1) + body)); strings.Contains(got, "errors") || p.Calls.Load() != int64(c.fit) {
				t.Errorf("after %d resolvers: %.300s", p.Calls.Load(), got)
			}
		})
	}
}

func FuzzBody(f *testing.F) {
	for _, seed := range []string{
		`[{"query":"{ item { id } }"},{"doc_id":"d","variables":null}]`, `[[]]`, ` [ {} , 1 ] `, `{"documentId":7}`,
		`{"doc_id":{},"extensions":{"persistedQuery":{"sha256Hash":1}}}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, body string) {
		if strings.Contains(body, "act") {
			t.Skip("no act is set")
		}
		p := newProbed(relaygql.Options{Documents: map[string]string{"d": "{ __typename }"}}, nil)
		if got := p.raw(body); !json.Valid([]byte(got)) || p.logs.Len() > 0 {
			t.Errorf("got %s, and the log %s", got, &p.logs)
		}
	})
}
