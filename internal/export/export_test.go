package export_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/command"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

func TestMain(m *testing.M) { processtest.Main(m) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%s (-want +got):\n%.3000s", what, diff)
	}
}

func workspace(t testing.TB, on dbtest.Server, messages int, flags ...string) *processtest.Server {
	address := on.Address(t)
	processtest.Run(t, "seed", "--db", address, "--messages", fmt.Sprint(messages), "--files", "50")
	return processtest.Serve(t, append(flags, "--db", address)...)
}

// export runs the command, and returns its output and its complaints.
func export(ctx context.Context, t testing.TB, wantStatus int, args ...string) (string, string) {
	t.Helper()
	var out, complaints bytes.Buffer
	if status := command.Program().Run(ctx, append([]string{"export"}, args...), cli.Streams{Out: &out, Err: &complaints}); status != wantStatus {
		t.Fatalf("export %q ended with %d, want %d:\n%s", args, status, wantStatus, &complaints)
	}
	return out.String(), complaints.String()
}

func printed(t *testing.T, at, list string, flags ...string) string {
	t.Helper()
	out, _ := export(t.Context(), t, 0, append([]string{list, "--url", at, "--out=-"}, flags...)...)
	return out
}

func refused(t *testing.T, want string, args ...string) {
	t.Helper()
	if _, complaints := export(t.Context(), t, 1, args...); !strings.Contains(complaints, want) {
		t.Errorf("export %q said:\n%s\nwant %q", args, complaints, want)
	}
}

func idsOf(t *testing.T, ndjson string) (ids []string) {
	t.Helper()
	for line := range strings.Lines(ndjson) {
		var row struct {
			ID   string
			Node struct{ ID string }
		}
		if check(t, json.Unmarshal([]byte(line), &row)); row.ID+row.Node.ID != "" {
			ids = append(ids, row.ID+row.Node.ID)
		}
	}
	return ids
}

// streamed reads a list over REST, which shares no code with the export's client.
func streamed(t *testing.T, server *processtest.Server, path string) []string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL+path, nil)
	check(t, err)
	request.Header.Set("Accept", "application/x-ndjson")
	response, err := http.DefaultClient.Do(request)
	check(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	check(t, err)
	return idsOf(t, string(text))
}

// before puts a proxy in front of a server. Its function is given each request's number, and the way on.
func before(t testing.TB, server *processtest.Server, handle func(n int, w http.ResponseWriter, r *http.Request, pass http.Handler)) string {
	target, err := url.Parse(server.URL)
	check(t, err)
	var requests atomic.Int64
	pass := httputil.NewSingleHostReverseProxy(target)
	pass.Transport, pass.ErrorLog = &http.Transport{MaxIdleConnsPerHost: 16, DisableCompression: true}, log.New(io.Discard, "", 0)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(int(requests.Add(1)), w, r, pass) }))
	t.Cleanup(proxy.Close)
	return proxy.URL
}

func TestAnExportIsTheListInItsOrder(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		server := workspace(t, on, 1500, "--max-page-size", "100", "--cursor-key", "sixteen bytes or more")
		for list, path := range map[string]string{
			"messages": "/api/messages", "files": "/api/files", "teams { id }": "/api/teams", "directory": "/api/users",
			`messages(orderBy: [{field: EDITED_AT, direction: DESC}] where: {createdAt: {gte: "2024-06-01"}}) {id} # (é)`: "/api/messages?order_by=-edited_at&since=2024-06-01",
		} {
			want := streamed(t, server, path)
			same(t, list, idsOf(t, printed(t, server.URL, list)), want)
			same(t, "it has rows", len(want) > 0, true)
		}
		same(t, "one worker's", printed(t, server.URL, "activity", "--workers", "1"), printed(t, server.URL, "activity"))
		same(t, "an empty list", printed(t, server.URL, `messages(where: {or: []}) { id author { called: name } }`, "--format", "csv"), "id,author.called\r\n")
	})
}

func TestInCSVUsersTextStaysText(t *testing.T) {
	server := workspace(t, dbtest.SQLite, 1)
	want := [][]string{{"text", "reactionCount", "editedAt"}}
	for text, isGuarded := range map[string]bool{
		`=HYPERLINK("http://example.com")`: true, "+1": true, "-1": true, "@SUM(A1)": true, "\t=1": true, " \u200b=1": true, "＝1": true, "'quoted": true,
		"a;=1,\"b\"\n=2": false, "plain é": false,
	} {
		_, err := server.Post(server.FirstMessage(t), text, nil)
		check(t, err)
		want = append(want, []string{map[bool]string{true: "'"}[isGuarded] + text, "0", ""})
	}
	path := filepath.Join(t.TempDir(), "messages.CSV")
	export(t.Context(), t, 0, "messages { text reactionCount editedAt }", "--url", server.URL, "-o", path)
	text, err := os.ReadFile(path)
	check(t, err)
	records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	check(t, err)
	same(t, "records", append(records[:1], records[2:]...), want)
}

func TestPassingFailuresAreRetried(t *testing.T) {
	server := workspace(t, dbtest.SQLite, 600)
	flaky := before(t, server, func(n int, w http.ResponseWriter, r *http.Request, pass http.Handler) {
		switch n % 16 {
		case 1:
			http.Error(w, "<html>", http.StatusBadGateway)
		case 5:
			panic(http.ErrAbortHandler)
		case 9:
			fmt.Fprint(w, `{"errors":[{"message":"down","extensions":{"code":"UNAVAILABLE"}}],"data":null}`)
		case 13:
			whole := httptest.NewRecorder()
			pass.ServeHTTP(whole, r)
			_, _ = w.Write(whole.Body.Bytes()[:whole.Body.Len()/2])
		default:
			pass.ServeHTTP(w, r)
		}
	})
	same(t, "rows", printed(t, flaky, "messages", "--page-size", "20"), printed(t, server.URL, "messages"))
}

func TestNoRequestComesBeforeRetryAfter(t *testing.T) {
	server := workspace(t, dbtest.SQLite, 100)
	for name, header := range map[string]http.Header{
		"seconds":                 {"Retry-After": {"1"}},
		"a date by another clock": {"Retry-After": {"Mon, 01 Jan 2024 00:00:01 GMT"}, "Date": {"Mon, 01 Jan 2024 00:00:00 GMT"}},
	} {
		var refusedAt atomic.Pointer[time.Time]
		limited := before(t, server, func(n int, w http.ResponseWriter, r *http.Request, pass http.Handler) {
			if n == 3 {
				refusedAt.Store(new(time.Now()))
				w.Header()["Retry-After"], w.Header()["Date"] = header["Retry-After"], header["Date"]
				w.WriteHeader(http.StatusTooManyRequests)
				return
			}
			if at := refusedAt.Load(); at != nil && time.Since(*at) < time.Second {
				t.Errorf("%s: a request came after %s", name, time.Since(*at))
			}
			pass.ServeHTTP(w, r)
		})
		same(t, "rows", len(idsOf(t, printed(t, limited, "messages", "--workers", "1"))), 100)
	}
}

func TestAKilledExportGoesOnWithNoRowLostOrRepeated(t *testing.T) {
	server, dir := workspace(t, dbtest.SQLite, 3000), t.TempDir()
	var requests, allowed atomic.Int64
	gated := before(t, server, func(_ int, w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if requests.Add(1) <= allowed.Load() {
			pass.ServeHTTP(w, r)
		} else if _, err := io.Copy(io.Discard, r.Body); err == nil {
			<-r.Context().Done()
		}
	})
	path := filepath.Join(dir, "out.csv")
	args := []string{"messages", "--url", gated, "-o", path, "--page-size", "30"}
	for round := range 3 {
		allowed.Store(requests.Load() + 25)
		process := processtest.Start(t, dir, append([]string{"export"}, args...)...)
		dbtest.Eventually(t, "the export to stall", func() bool { return requests.Load() > allowed.Load() })
		refused(t, "another export is writing", args...)
		process.Crash()
		if _, err := os.Stat(path); !errors.Is(err, os.ErrNotExist) {
			t.Fatalf("a part of the export looks like the whole: %v", err)
		}
		// As a crash in the middle of a write would leave it.
		torn := filepath.Join(path+".export", fmt.Sprint("window-", round+1))
		text, err := os.ReadFile(torn)
		check(t, errors.Join(err, os.WriteFile(torn, text[:max(len(text)-10, 0)], 0o600)))
	}
	allowed.Store(1 << 30)
	refused(t, "holds part of another export", append(args, "--format", "ndjson")...)

	requests.Store(0)
	export(t.Context(), t, 0, append(args, "--workers", "3")...)
	if n := requests.Load(); n > 80 {
		t.Errorf("the last run made %d requests for 104 pages, so it began again", n)
	}
	text, err := os.ReadFile(path)
	check(t, err)
	same(t, "the file", string(text), printed(t, server.URL, "messages", "--format", "csv"))
	left, _ := filepath.Glob(filepath.Join(dir, "*"))
	same(t, "what is left", left, []string{path})
}

func TestAnExportThatCannotGoOnSaysWhyAndKeepsItsRows(t *testing.T) {
	server, path := workspace(t, dbtest.SQLite, 200), filepath.Join(t.TempDir(), "out")
	var answer atomic.Pointer[string]
	failing := before(t, server, func(_ int, w http.ResponseWriter, r *http.Request, pass http.Handler) {
		body, _ := io.ReadAll(r.Body)
		if r.Body = io.NopCloser(bytes.NewReader(body)); answer.Load() != nil && bytes.Contains(body, []byte(`"after":"`)) {
			fmt.Fprint(w, *answer.Load())
		} else {
			pass.ServeHTTP(w, r)
		}
	})
	args := []string{"messages", "--url", failing, "-o", path, "--workers", "1", "--page-size", "50", "--patience", "200ms"}
	for given, want := range map[string]string{
		`{"errors":[{"message":"down","extensions":{"code":"UNAVAILABLE"}}]}`:                               "UNAVAILABLE: down",
		`{"errors":[{"message":"no\u001b"}],"data":{"list":{"pageInfo":{"hasNextPage":false},"nodes":[]}}}`: "no ",
		`{"data":{"list":{"pageInfo":{"hasNextPage":false},"nodes":[null]}}}`:                               "lacks a node",
		`{"data":{"list":{"pageInfo":{"hasNextPage":true,"endCursor":null},"nodes":[]}}}`:                   "lacks a node",
		`{"data":{"list":null}}`: "Run the same command to go on",
		"<html>":                 "not with GraphQL",
	} {
		answer.Store(&given)
		refused(t, want, args...)
	}
	answer.Store(nil)
	export(t.Context(), t, 0, args...)
	text, err := os.ReadFile(path)
	check(t, err)
	same(t, "rows", idsOf(t, string(text)), streamed(t, server, "/api/messages"))
}

func TestMistakesAreNamedAndLeaveNothingBehind(t *testing.T) {
	server, dir := workspace(t, dbtest.SQLite, 20, "--token", "secret"), t.TempDir()
	taken := filepath.Join(dir, "taken")
	check(t, os.WriteFile(taken, []byte("mine"), 0o600))
	for want, args := range map[string][]string{
		"it has teams, users":            {"message"},
		"no list called node":            {"node"},
		`Cannot query field "nope"`:      {"messages { nope }"},
		"is not a GraphQL field":         {"messages(where:"},
		"must be one field":              {"messages } mutation { deleteMessage"},
		"export does the paging":         {"messages(first: 5)"},
		"UNAUTHENTICATED: the token":     {"messages", "--token", "wrong"},
		"--header must be":               {"messages", "--header", "X-A: b\r\nX-C: d"},
		"--url must be":                  {"messages", "--url", "ftp://localhost"},
		"must be 1 or more":              {"messages", "--workers", "0"},
		"at most 256 windows":            {"messages", "--workers", "257"},
		"exists, and was left untouched": {"messages", "-o", taken},
		"is not a plain file":            {"messages", "-o", dir, "--overwrite"},
		"cannot write beside":            {"messages", "-o", filepath.Join(dir, "no", "such")},
	} {
		refused(t, want, append([]string{"--url", server.URL, "--token", "secret", "-o", filepath.Join(dir, "out")}, args...)...)
	}
	left, _ := filepath.Glob(filepath.Join(dir, "*"))
	same(t, "what is left", left, []string{taken})
	out, _ := export(t.Context(), t, 0, "messages", "--url", server.URL, "--header", "Authorization: Bearer secret", "-o", taken, "--overwrite")
	same(t, "the report", strings.HasPrefix(out, "Wrote 20 rows to "), true)
}

func TestAServerThatHidesItsSchemaNeedsTheFieldsNamed(t *testing.T) {
	server := workspace(t, dbtest.SQLite, 20, "--no-introspection")
	refused(t, "name the fields", "messages", "--url", server.URL, "--out=-")
	same(t, "rows", idsOf(t, printed(t, server.URL, "messages { id }")), streamed(t, server, "/api/messages"))
}

var benchmarkRows = flag.Int("export.rows", 300_000, "messages for BenchmarkExport")

// BenchmarkExport reports how many times as fast eight workers are as one, when each request waits 20 ms more.
func BenchmarkExport(b *testing.B) {
	server := workspace(b, dbtest.SQLite, *benchmarkRows)
	distant := before(b, server, func(_ int, w http.ResponseWriter, r *http.Request, pass http.Handler) {
		time.Sleep(20 * time.Millisecond)
		pass.ServeHTTP(w, r)
	})
	for _, format := range []string{"ndjson", "csv"} {
		b.Run(format, func(b *testing.B) {
			took, path := map[string]float64{}, filepath.Join(b.TempDir(), "out")
			for b.Loop() {
				for _, workers := range []string{"1", "8"} {
					start := time.Now()
					export(b.Context(), b, 0, "messages", "--url", distant, "-o", path, "--overwrite", "--format", format, "--workers", workers)
					took[workers] += time.Since(start).Seconds()
				}
			}
			b.ReportMetric(took["1"]/took["8"], "×one-worker")
			b.ReportMetric(float64(*benchmarkRows*b.N)/took["8"], "rows/s")
		})
	}
}
