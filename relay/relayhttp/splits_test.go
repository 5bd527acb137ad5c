package relayhttp_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayhttp"
)

func routed(h *relayhttp.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/posts", h)
	mux.Handle("/posts/splits", h.Splits())
	return http.StripPrefix("/v1", mux)
}

func TestTheStreamsOfASplitMakeUpTheList(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := fill(t, s.Open(t), 400)
		a, b := postSource(posts, db), postSource(posts, db)
		a.Name, b.Name = "a", "b"
		for _, h := range []*relayhttp.Handler{handlerOf(a), handlerOf(postSource(postsByOffset, db)), relayhttp.Must(relayhttp.Merge("both", a, b))} {
			for _, list := range []string{"", "order_by=-score&title=a&since=2024-05-02"} {
				var splits struct{ Streams, Cursors []string }
				check(t, json.Unmarshal(do(routed(h), http.MethodGet, "/v1/posts/splits?into=5&"+list, "").Body.Bytes(), &splits))
				same(t, "streams and cursors", []int{len(splits.Streams), len(splits.Cursors)}, []int{5, 4})
				var got []line
				for _, link := range splits.Streams {
					rows, last := getStream(t, routed(h), link)
					same(t, "the window has rows, and ends", len(rows) > 0 && last.Done, true)
					got = append(got, rows...)
				}
				want, _ := getStream(t, routed(h), "/v1/posts?before=end&"+list)
				same(t, "rows", got, want)
			}
		}
	})
}

func TestAPageHasAnEstimateOnlyWhenAsked(t *testing.T) {
	db := fill(t, dbtest.SQLite.Open(t), 30)
	h := handlerOf(postSource(posts, db))
	body := do(h, http.MethodGet, "/?count=estimate&limit=1", "").Body.String()
	same(t, "the estimate is in the page and not its links", []int{strings.Count(body, `"estimated_count":30,`), strings.Count(body, "count")}, []int{1, 1})
	same(t, "an estimate that nobody asked for", strings.Contains(do(h, http.MethodGet, "/", "").Body.String(), "count"), false)

	counted := relay.MustList[Post](relay.Config{Aliases: map[string]string{"count": "Score"}})
	page := get(t, handlerOf(relayhttp.Source{List: counted, DB: db, Fields: []string{"score"}, Filters: []string{"count"}}), "/?count=2&limit=1")
	same(t, "a filter called count", page.Data[0]["score"], any(2.0))
}

func TestSplitsAndEstimatesRefuseWhatMakesNoSense(t *testing.T) {
	h := routed(handlerOf(postSource(posts, fill(t, dbtest.SQLite.Open(t), 3))))
	for _, c := range []struct {
		target, accept string
		code           relay.Code
		detail         string
	}{
		{"/splits", "", relay.ErrInvalidArgument, `into is ""`},
		{"/splits?into=0", "", relay.ErrInvalidArgument, "1 or more"},
		{"/splits?into=257", "", relay.ErrLimitExceeded, "at most 256"},
		{"/splits?into=2&limit=5", "", relay.ErrInvalidArgument, `"limit" is not a parameter`},
		{"/splits?into=2&order_by=secret", "", relay.ErrInvalidArgument, "order_by: Post cannot be ordered"},
		{"?count=exact", "", relay.ErrInvalidArgument, "it must be estimate"},
		{"?count=estimate", ndjson, relay.ErrInvalidArgument, "count cannot be used with"},
		{"?before=nonsense", ndjson, relay.ErrInvalidCursor, "before is not a valid cursor"},
	} {
		refused(t, do(h, http.MethodGet, "/v1/posts"+c.target, c.accept), http.StatusBadRequest, c.code, c.detail)
	}
}
