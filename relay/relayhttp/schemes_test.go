package relayhttp_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayhttp"
)

// walk is one order and filter, as REST and as the plain connection are asked for it, with the connection's answer.
type walk struct {
	handler      http.Handler
	query        url.Values
	args         relay.Args
	limit        int
	ids, cursors []string
}

func drawWalk(t *rapid.T, h http.Handler, fields ...string) *walk {
	w := &walk{
		handler: h, query: url.Values{}, ids: []string{}, cursors: []string{},
		args: relay.Args{First: new(1000)}, limit: rapid.SampledFrom([]int{9, 14, 5, 50, 7, 2}).Draw(t, "limit"),
	}
	var keys []string
	for _, field := range rapid.SliceOfNDistinct(rapid.SampledFrom(fields), 0, len(fields), rapid.ID).Draw(t, "fields") {
		o := relay.Order{Field: field, Desc: rapid.Bool().Draw(t, "desc"), NullsFirst: rapid.Bool().Draw(t, "nullsFirst")}
		if o.Desc {
			field = "-" + field
		}
		if o.NullsFirst {
			field += ":nulls_first"
		}
		keys, w.args.OrderBy = append(keys, field), append(w.args.OrderBy, o)
	}
	w.query.Set("order_by", strings.Join(keys, ","))

	if author := rapid.Int64Range(0, 8).Draw(t, "author"); author > 4 { // the last of these wrote nothing
		id := authors.ID(&Author{ID: author - 4})
		w.query.Set("author", id)
		w.args.Where = relay.Where("author", "eq", id)
	}
	from := rapid.IntRange(0, 2).Draw(t, "from")
	for _, bound := range []struct {
		name, op string
		day      int
	}{{"since", "gte", from}, {"until", "lt", from + rapid.IntRange(1, 3).Draw(t, "days")}} {
		at := epoch.AddDate(0, 0, bound.day)
		spellings := []string{"", at.Format(time.DateOnly), fmt.Sprint(at.Unix()), at.In(time.FixedZone("", 19800)).Format(time.RFC3339)}
		if text := rapid.SampledFrom(spellings).Draw(t, bound.name); text != "" {
			w.query.Set(bound.name, text)
			w.args.Where = relay.And(w.args.Where, relay.Where("CreatedAt", bound.op, at))
		}
	}
	return w
}

func expect[N any](t tester, w *walk, page *relay.Connection[N], id func(N) string) {
	edges, err := page.Edges()
	check(t, err)
	for _, edge := range edges {
		w.ids, w.cursors = append(w.ids, id(edge.Node)), append(w.cursors, edge.Cursor)
	}
}

// page asks for a page, and holds all of the answer against the rows of the plain connection from..to.
func (w *walk) page(t tester, name, value string, from, to int) answer {
	t.Helper()
	page := get(t, w.handler, fmt.Sprintf("/posts?%s&limit=%d&%s=%s", w.query.Encode(), w.limit, name, value))
	from, to = max(from, 0), min(to, len(w.ids))
	same(t, name+": rows", page.ids(), w.ids[from:to])
	var next, prev string
	if to < len(w.ids) {
		next = w.cursors[to-1]
	}
	if from > 0 {
		prev = w.cursors[from]
	}
	same(t, name+": cursors", []string{page.Metadata.Next, page.Metadata.Prev}, []string{next, prev})
	if name == "before" || name == "ending_before" {
		same(t, name+": has_more", page.HasMore, prev != "")
	} else {
		same(t, name+": has_more", page.HasMore, next != "")
	}
	return page
}

// follow walks by links alone.
func (w *walk) follow(t tester, page answer, start, step string) {
	t.Helper()
	ids := []string{}
	for link := page.Links[start]; link != "" && len(ids) <= len(w.ids); link = page.Links[step] {
		if page = get(t, w.handler, link); step == "next" {
			ids = append(ids, page.ids()...)
		} else {
			ids = append(page.ids(), ids...)
		}
	}
	same(t, "following "+step, ids, w.ids)
}

func (w *walk) byCursor(t tester) {
	page := w.page(t, "cursor", "", 0, w.limit)
	for from := w.limit; page.HasMore; from += w.limit {
		page = w.page(t, "cursor", page.Metadata.Next, from, from+w.limit)
	}
	w.follow(t, page, "first", "next")
	page = w.page(t, "before", "end", len(w.ids)-w.limit, len(w.ids))
	for to := len(w.ids) - w.limit; page.HasMore; to -= w.limit {
		page = w.page(t, "before", page.Metadata.Prev, to-w.limit, to)
	}
	w.follow(t, page, "last", "prev")
}

func (w *walk) byID(t *rapid.T) {
	name := rapid.SampledFrom([]string{"starting_after", "since_id"}).Draw(t, "name")
	for from := 1; from < len(w.ids); from += w.limit {
		w.page(t, name, w.ids[from-1], from, from+w.limit)
	}
	for to := len(w.ids) - 1; to > 0; to -= w.limit {
		w.page(t, "ending_before", w.ids[to], to-w.limit, to)
	}
}

func (w *walk) byNumber(t *rapid.T) {
	total, pages := len(w.ids), 0
	for from := 0; from < total; from += w.limit {
		pages++
	}
	for n := 1; n <= max(pages, 1); n++ {
		page := w.page(t, "page", fmt.Sprint(n), (n-1)*w.limit, n*w.limit)
		same(t, "paging", page.Paging, &paging{total, n, pages})
	}
	offset := rapid.IntRange(0, max(total-1, 0)).Draw(t, "offset")
	for _, page := range []answer{w.page(t, "offset", fmt.Sprint(offset), offset, offset+w.limit), w.page(t, "page", "1", 0, w.limit)} {
		w.follow(t, page, "first", "next")
		w.follow(t, page, "last", "prev")
	}
}

func (w *walk) byStream(t *rapid.T) {
	resumed := rapid.IntRange(0, len(w.ids)).Draw(t, "resumed")
	for _, from := range []int{0, resumed} {
		cursor := slices.Concat([]string{""}, w.cursors)[from]
		lines, last := getStream(t, w.handler, "/posts?"+w.query.Encode()+"&cursor="+cursor)
		ids, cursors := []string{}, []string{}
		for _, l := range lines {
			ids, cursors = append(ids, l.Node["id"].(string)), append(cursors, l.Cursor)
		}
		same(t, "streamed rows", ids, w.ids[from:])
		same(t, "streamed cursors", cursors, w.cursors[from:])
		same(t, "last line", last, line{Done: true})
	}
}

func TestEverySchemeWalksThePlainConnection(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := s.Address(t)
		plain, sealed := fill(t, s.Connect(t, address), 36), s.Connect(t, address)
		check(t, sealed.Use(relay.Settings{CursorKeys: []string{"sixteen bytes or more"}}))
		rapid.Check(t, func(t *rapid.T) {
			list, db := posts, plain
			if rapid.IntRange(0, 3).Draw(t, "offsets") == 3 {
				list = postsByOffset
			}
			if rapid.Bool().Draw(t, "sealed") {
				db = sealed
			}
			w := drawWalk(t, handlerOf(postSource(list, db)), "title", "score", "created_at")
			page, err := list.Page(t.Context(), db, w.args)
			check(t, err)
			expect(t, w, page, list.ID)

			w.byCursor(t)
			w.byNumber(t)
			w.byStream(t)
			if list == posts {
				w.byID(t)
			}
		})
	})
}

func TestMergedListWalksThePlainConnection(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		east, west := fill(t, s.Open(t), 25), fill(t, dbtest.SQLite.Open(t), 20)
		sources := []relayhttp.Source{postSource(posts, east), postSource(posts, west)}
		sources[0].Name, sources[1].Name = "east", "west"
		h := relayhttp.Must(relayhttp.Merge("everywhere", sources...))
		h.Logger = slog.New(slog.DiscardHandler)
		rapid.Check(t, func(t *rapid.T) {
			w := drawWalk(t, h, "score", "created_at")
			page, err := relay.Merge[*Post](t.Context(), "everywhere", w.args, posts.Source("east", east), posts.Source("west", west))
			check(t, err)
			expect(t, w, page, posts.ID)

			w.byCursor(t)
			w.byStream(t)
		})

		for _, name := range []string{"page", "offset", "starting_after", "ending_before", "since_id"} {
			refused(t, do(h, "GET", "/?"+name+"=1", ""), 400, relay.ErrInvalidArgument, name+" cannot be used: this list has several sources")
		}
		refused(t, do(h, "GET", "/?order_by=title", ""), 400, relay.ErrInvalidArgument, "order_by: everywhere has several sources")
		disconnect(t, west)
		refused(t, do(h, "GET", "/", ""), 503, relay.ErrUnavailable, `the source "west" did not answer`)
	})
}
