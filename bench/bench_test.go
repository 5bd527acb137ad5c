package main

import (
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
)

// TestEveryPartRuns generates the peers, and so also shows that they still build and agree with Edgewise.
func TestEveryPartRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds eight servers")
	}
	available := []string{"sqlite"}
	for _, e := range engines[1:] {
		switch {
		case os.Getenv(e.variable) != "":
			available = append(available, e.flag)
		case os.Getenv("CI") == "true":
			t.Fatalf("%s is not set", e.variable)
		default:
			t.Logf("leaving out %s, since %s is not set", e.title, e.variable)
		}
	}
	work := os.Getenv("EDGEWISE_BENCH_WORK")
	if work == "" {
		work = t.TempDir()
	}
	picture := filepath.Join(t.TempDir(), "latency.svg")
	common := []string{
		"--engines", strings.Join(available, ","), "--reseed", "--cells", "--rounds=1", "--turn=10ms", "--order-time=10ms",
		"--subscribers=100", "--live-time=200ms", "--queries=2", "--query-time=100ms", "--full-runs=0", "--tables=4", "--idle-time=10ms",
	}
	// The first half mostly builds, and the second often waits. Their sizes differ, so they share no database.
	halves := [][]string{
		{"--parts=compare,memory,curve,access,policies", "--work", work, "--plot", picture, "--rows=5000", "--large-rows=8000"},
		{"--parts=depth,counts,totals,live,members,overload,open,search", "--work", filepath.Join(work, "second"), "--rows=4000", "--large-rows=7000"},
	}
	reports := make([]strings.Builder, len(halves))
	group, ctx := errgroup.WithContext(t.Context())
	for i, half := range halves {
		progress := t.Output()
		group.Go(func() error { return run(ctx, slices.Concat(common, half), &reports[i], progress) })
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	out := reports[0].String() + reports[1].String()
	onPostgres := len(pickComparing(available)) - 1
	for text, want := range map[string]int{
		"| GraphJin, limit and where ": 7 * onPostgres, // six requests and the curve
		"| at least 0.8× ":             len(standardCases) + 1,
		"| at least 0.95× ":            len(standardCases),
		"| entgql, MultiOrder ":        (len(standardCases) + 2) * (1 + onPostgres), // with a resolver, and the curve
		"| at least ":                  7 + 3*len(standardCases) + 10*onPostgres,
		"| at most 85 MB ":             2,
		"| Largest window ":            1,
		"| at most 1.2× ":              len(orders), // all but one, and access's
		"| at most 1.5× ":              len(orders),
		"| under 250 ms ":              3,
		"| under 300 ms ":              1,
		"| under 500 ms ":              1,
		"| no more than with 10 ":      len(memberLists) * len(idleWrites),
		"| under 300 MB ":              1,
		"| under 500 MB ":              1,
		"| within 10 s ":               1,
		"| under 600 MB ":              1,
		"| at most 1.3× ":              len(writes),
		"| in 250 MB ":                 2,
		"| under 5 ms ":                2,
		"| 2× or more ":                2 * onPostgres,
		"| 50× or more ":               1,
		"| within 1.2× ":               3,
		"| 1.25× or less ":             1,
		"NaN":                          0,
	} {
		if got := strings.Count(out, text); got != want {
			t.Errorf("the report has %q %d times, not %d:\n%s", text, got, want, out)
		}
	}
	svg, err := os.ReadFile(picture)
	if err != nil {
		t.Fatal(err)
	}
	if err := xml.Unmarshal(svg, new(struct{})); err != nil || strings.Contains(string(svg), "NaN") {
		t.Errorf("the plot is malformed (%v):\n%s", err, svg)
	}
}

func pickComparing(flags []string) []engine { return (&options{Engines: flags}).enginesOf("compare") }

func TestLoadAcceptsOnlyTheCheckedResponse(t *testing.T) {
	const good = `{"data":{}}`
	for _, c := range []struct {
		name   string
		status int
		body   string
		want   string
	}{
		{"the same", http.StatusOK, good, ""},
		{"a refusal", http.StatusServiceUnavailable, good, "503"},
		{"a GraphQL error", http.StatusOK, `{"errors":[]}`, "not the one that was checked"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var served atomic.Int64
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				if served.Add(1) != 3 {
					_, _ = io.WriteString(w, good)
					return
				}
				w.WriteHeader(c.status)
				_, _ = io.WriteString(w, c.body)
			}))
			defer server.Close()
			p, err := newProbe(t.Context(), server.Listener.Addr().String(), request{})
			if err != nil {
				t.Fatal(err)
			}
			turn, err := p.load(t.Context(), 4, 5*time.Millisecond)
			if (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) {
				t.Fatalf("got the error %v, want %q", err, c.want)
			}
			if want := int(served.Load()) - 1; err == nil && len(turn.latencies) != want {
				t.Errorf("counted %d requests, and the server %d", len(turn.latencies), want)
			}
		})
	}
}

func TestResponsesMustAgree(t *testing.T) {
	const reference = `{"data":{"messages":{"edges":[
		{"cursor":"c1","node":{"id":"i1","__typename":"Message","text":"one","reactionCount":3,"createdAt":"2024-01-01T10:00:00Z","author":{"id":"u","name":"A"}}},
		{"cursor":"c2","node":{"id":"i2","text":"two"}}],"pageInfo":{"hasNextPage":true,"startCursor":"c1","endCursor":"c2"}}}}`
	rowsOf := func(body string) ([]string, error) {
		a, err := decode([]byte(body))
		if err != nil {
			return nil, err
		}
		return a.rows(2)
	}
	want, err := rowsOf(reference)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		old, new string
		agree    bool
	}{
		{`"i1"`, `"its own id"`, true},
		{`"c1"`, `"its own cursor"`, true},
		{`10:00:00Z`, `11:00:00+01:00`, true},
		{`10:00:00Z`, `10:00:00.001Z`, false},
		{`"two"`, `"three"`, false},
		{`:3,`, `:4,`, false},
		{`"A"`, `"B"`, false},
		{`"Message"`, `"User"`, false},
		{`"i2"`, `"i1"`, false},
		{`"cursor":"c2",`, ``, false},
		{`true`, `false`, false},
		{`"endCursor":"c2"`, `"endCursor":"c1"`, false},
		{`"edges"`, `"nodes"`, false},
		{`{"data"`, `{"errors":[{}],"data"`, false},
	} {
		got, err := rowsOf(strings.ReplaceAll(reference, c.old, c.new))
		if err == nil {
			err = sameRows(want, got)
		}
		if (err == nil) != c.agree {
			t.Errorf("with %s in place of %s: got %v, want agreement to be %t", c.new, c.old, err, c.agree)
		}
	}
}

func TestAPlainListIsComparedWithAConnection(t *testing.T) {
	var rows [][]string
	for _, messages := range []string{
		`{"edges":[{"cursor":"c1","node":{"id":"i1","text":"one"}},{"cursor":"c2","node":{"id":"i2","text":"two"}}]}`,
		`[{"id":1,"text":"one"},{"id":2,"text":"two"}]`,
		`[{"id":2,"text":"two"},{"id":1,"text":"one"}]`,
	} {
		a, err := decode([]byte(`{"data":{"messages":` + messages + `}}`))
		if err != nil {
			t.Fatal(err)
		}
		found, err := a.rows(2)
		if err != nil {
			t.Fatal(err)
		}
		rows = append(rows, found)
	}
	if same, reversed := sameRows(rows[0], rows[1]), sameRows(rows[0], rows[2]); same != nil || reversed == nil {
		t.Errorf("the same list gave %v, and the reversed one %v", same, reversed)
	}
}

func TestTargetsPairRoundsWithTheFasterRival(t *testing.T) {
	var out strings.Builder
	b := bench{options: options{Engines: []string{"postgres"}}, out: &out}
	found := findings{ratios: map[pairing]series{}}
	scoreOf := func(c contender, rates ...float64) score {
		return score{entry: entry{server: &server{contender: c}}, rates: rates}
	}
	postgres := engines[1]
	found.add(postgres, nestedCase, []score{scoreOf(edgewise, 100, 300, 800, 900), scoreOf(graphjinKeyset, 100, 200, 200)})
	found.add(postgres, resolverCase, []score{scoreOf(app, 900, 900, 900), scoreOf(entgql, 450, 100, 100), scoreOf(entgqlMulti, 300, 300, 300)})
	found.add(postgres, firstCase, []score{scoreOf(edgewise, 100), scoreOf(graphjinKeyset, 100)}) // its other way did not run
	b.printTargets(found)
	report := out.String()
	if !strings.Contains(report, "| 1.50× (1.00–4.00) **missed** |") || !strings.Contains(report, "| 3.00× (3.00–3.00)  ") || strings.Count(report, "at least") != 2 {
		t.Errorf("want a missed 1.50× and a met 3.00×, and got\n%s", report)
	}
}
