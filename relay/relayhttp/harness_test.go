package relayhttp_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayhttp"
)

// TestMain fixes rapid's seed. The command line can still give another.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "6", "rapid.checks": "30", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	m.Run()
}

type Author struct {
	ID        int64
	Name      string
	CreatedAt time.Time
}

type Post struct {
	ID        int64
	AuthorID  *int64
	Title     string `gorm:"size:4000"`
	Score     *int
	Secret    string
	CreatedAt time.Time
}

var (
	oldestFirst = []relay.Order{{Field: "CreatedAt"}}
	sortable    = []string{"Title", "Score", "CreatedAt"}

	authors       = relay.MustList[Author](relay.Config{Order: oldestFirst})
	posts         = relay.MustList[Post](relay.Config{Sortable: sortable, Order: oldestFirst})
	postsByOffset = relay.MustList[Post](relay.Config{Sortable: sortable, Order: oldestFirst, Offsets: true})
	_             = relay.MustRelate(posts, "author", authors)
	_             = relay.MustRelate(postsByOffset, "author", authors)

	epoch = time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC)
)

// fill adds three authors and n posts, with ties and NULLs in every key that can have them.
func fill(t testing.TB, db *gorm.DB, n int) *gorm.DB {
	t.Helper()
	check(t, db.AutoMigrate(&Author{}, &Post{}))
	for i := range 3 {
		check(t, db.Create(&Author{Name: fmt.Sprint("author ", i), CreatedAt: epoch.AddDate(0, 0, i)}).Error)
	}
	random := rand.New(rand.NewPCG(6, uint64(n)))
	rows := make([]Post, n)
	for i := range rows {
		rows[i] = Post{
			Title:     []string{"a", "A", "b", "é\n\"<"}[random.IntN(4)],
			Secret:    "hidden",
			CreatedAt: epoch.Add(time.Duration(random.IntN(8)) * 12 * time.Hour),
		}
		if author := random.Int64N(4); author > 0 {
			rows[i].AuthorID = &author
		}
		if score := random.IntN(4); score > 0 {
			rows[i].Score = &score
		}
	}
	if n > 0 {
		check(t, db.CreateInBatches(rows, 500).Error)
	}
	return db
}

func postSource(list relay.AnyList, db *gorm.DB) relayhttp.Source {
	return relayhttp.Source{
		List: list, DB: db, Time: "createdAt",
		Fields: []string{"title", "score", "createdAt", "author"}, Filters: []string{"author", "score", "title"},
	}
}

func handlerOf(source relayhttp.Source) *relayhttp.Handler {
	h := relayhttp.Must(relayhttp.New(source))
	h.Logger = slog.New(slog.DiscardHandler)
	return h
}

// tester is what *testing.T and *rapid.T share.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

func check(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func same[T any](t tester, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) { // many times quicker than Diff
		t.Fatalf("%s (-want +got):\n%s", what, cmp.Diff(want, got))
	}
}

type row = map[string]any

type answer struct {
	Data     []row
	HasMore  bool `json:"has_more"`
	Metadata struct {
		Next string `json:"next_cursor"`
		Prev string `json:"prev_cursor"`
	} `json:"response_metadata"`
	Paging *paging
	Links  map[string]string `json:"_links"`
}

type paging struct{ Total, Page, Pages int }

func (a answer) ids() []string {
	ids := []string{}
	for _, row := range a.Data {
		ids = append(ids, row["id"].(string))
	}
	return ids
}

type problem struct {
	Status       int
	Code, Detail string
}

type line struct {
	Cursor string
	Node   row
	Done   bool
	Error  *problem
}

const ndjson = "application/x-ndjson"

func do(h http.Handler, method, target, accept string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, target, nil)
	r.Header.Set("Accept", accept)
	h.ServeHTTP(w, r)
	return w
}

var linkPattern = regexp.MustCompile(`^<([\w\-.~%/?&=+:@$]+)>; rel="(\w+)"$`)

// get returns a page, whose Link header must say what its _links do.
func get(t tester, h http.Handler, target string) (page answer) {
	t.Helper()
	w := do(h, http.MethodGet, target, "")
	if w.Code != http.StatusOK {
		t.Fatalf("GET %s: %d %s", target, w.Code, w.Body)
	}
	check(t, json.Unmarshal(w.Body.Bytes(), &page))
	inHeader := map[string]string{}
	for link := range strings.SplitSeq(w.Header().Get("Link"), ", ") {
		parts := linkPattern.FindStringSubmatch(link)
		if parts == nil {
			t.Fatalf("GET %s: the link %s is not well formed", target, link)
		}
		inHeader[parts[2]] = parts[1]
	}
	same(t, "the Link header", inHeader, page.Links)
	return page
}

// getStream returns a stream's rows and its last line.
func getStream(t tester, h http.Handler, target string) (rows []line, last line) {
	t.Helper()
	w := do(h, http.MethodGet, target, ndjson)
	if w.Code != http.StatusOK || w.Header().Get("Content-Type") != ndjson {
		t.Fatalf("streaming %s: %d %s", target, w.Code, w.Body)
	}
	for text := range strings.Lines(w.Body.String()) {
		var l line
		check(t, json.Unmarshal([]byte(text), &l))
		rows = append(rows, l)
	}
	return rows[:len(rows)-1], rows[len(rows)-1]
}

func refused(t tester, w *httptest.ResponseRecorder, status int, code relay.Code, detail string) {
	t.Helper()
	var p problem
	check(t, json.Unmarshal(w.Body.Bytes(), &p))
	if w.Code != status || p.Status != status || p.Code != string(code) || !strings.Contains(p.Detail, detail) {
		t.Fatalf("got %d %s; want %d, %s and %q", w.Code, w.Body, status, code, detail)
	}
	same(t, "Content-Type", w.Header().Get("Content-Type"), "application/problem+json")
}
