package relayhttp_test

import (
	"bytes"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayhttp"
)

func disconnect(t tester, db *gorm.DB) {
	pool, err := db.DB()
	check(t, err)
	check(t, pool.Close())
}

func TestBadInputIsNamed(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := fill(t, s.Open(t), 5)
		h := handlerOf(postSource(posts, db))
		first := get(t, h, "/?limit=1")
		cursor, id, author := first.Metadata.Next, first.ids()[0], authors.ID(&Author{ID: 1})
		const invalid, badCursor, tooMuch = relay.ErrInvalidArgument, relay.ErrInvalidCursor, relay.ErrLimitExceeded
		for _, c := range []struct {
			query  string
			code   relay.Code
			detail string
		}{
			{"limt=5", invalid, `"limt" is not a parameter of this list; use author, before, count, cursor, ending_before, limit,`},
			{"secret=hidden", invalid, `"secret" is not a parameter`},
			{"limit=1&limit=1", invalid, "limit is given 2 times"},
			{"author=" + author + "&author=", invalid, "author is given 2 times"},
			{"limit=1;page=2", invalid, "the query string cannot be read"},
			{"cursor=%zz", invalid, "the query string cannot be read"},
			{"limit=0", invalid, `limit is "0"; it must be a whole number, 1 or more`},
			{"limit=1.5", invalid, `limit is "1.5"`},
			{"limit=1001", tooMuch, `limit is "1001"; ask for at most 1000`},
			{"page=0", invalid, `page is "0"`},
			{"page=1002&limit=1000", tooMuch, "ask for at most 1001"},
			{"page=99999999999999999999", tooMuch, "page is"},
			{"offset=-1", invalid, `offset is "-1"`},
			{"offset=1000001", tooMuch, "offset is"},
			{"starting_after=" + id + "&ending_before=" + id, invalid, "starting_after and ending_before cannot be used together"},
			{"page=1&offset=0", invalid, "page and offset cannot"},
			{"page=2&cursor=" + cursor, invalid, "cursor and page cannot"},
			{"cursor=x", badCursor, "cursor is not a valid cursor"},
			{"cursor=end", badCursor, "cursor is not a valid cursor"},
			{"before=" + cursor[:len(cursor)-4], badCursor, "before is not a valid cursor"},
			{"order_by=title&cursor=" + cursor, badCursor, "cursor is a cursor of another list or another order; keep order_by the same"},
			{"cursor=" + strings.Repeat("A", 70_000), tooMuch, "cursor is longer than"},
			{"starting_after=7", invalid, `starting_after: "7" is not an id`},
			{"ending_before=" + author, invalid, `ending_before: "` + author + `" is the id of a "Author"`},
			{"since_id=" + posts.ID(&Post{ID: 99}), relay.ErrNotFound, "since_id: there is no Post"},
			{"order_by=secret", invalid, `order_by: Post cannot be ordered by "secret"; use one of title, score, created_at`},
			{"order_by=title,-title", invalid, `order_by names "title" twice`},
			{"order_by=title,", invalid, `order_by has the key ""`},
			{"order_by=title:desc", invalid, `order_by has the key "title:desc"`},
			{"author=", invalid, `author: "" is not an id`},
			{"author=" + id, invalid, `author: "` + id + `" is the id of a "Post"`},
			{"score=high", invalid, `score is "high"; it must be a whole number`},
			{"title=%00", invalid, "title must be UTF-8 text"},
			{"since=yesterday", invalid, `since is "yesterday"; it must be a time in RFC 3339`},
			{"since=2024-02-30", invalid, "since is"},
			{"until=2024-05-01T09", invalid, "until is"}, // no zone
			{"until=1714521600000", invalid, "until is"}, // milliseconds
			{"until=999999999999", invalid, "years 1 to 9999"},
			{"since=2024-05-02&until=2024-05-01", invalid, "since is later than until"},
		} {
			t.Run(c.query[:min(len(c.query), 30)], func(t *testing.T) {
				status := http.StatusBadRequest
				if c.code == relay.ErrNotFound {
					status = http.StatusNotFound
				}
				refused(t, do(h, "GET", "/?"+c.query, ""), status, c.code, c.detail)
			})
		}
		refused(t, do(h, "GET", "/?cursor=x", ndjson), 400, badCursor, "cursor is not")
		refused(t, do(h, "GET", "/?limit=5&page=2", ndjson), 400, invalid, "limit and page cannot be used with Accept")
		byOffset := handlerOf(relayhttp.Source{List: postsByOffset, DB: db})
		refused(t, do(byOffset, "GET", "/?starting_after="+id, ""), 400, invalid, "starting_after cannot be used: this list is paged by offset")
		refused(t, do(byOffset, "GET", "/?since=0", ""), 400, invalid, "since cannot be used")
	})
}

func TestSpellingsOfOneRequest(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		h := handlerOf(postSource(posts, fill(t, s.Open(t), 15)))
		cursor := get(t, h, "/?limit=2").Metadata.Next
		for _, queries := range [][]string{
			{
				"cursor=" + cursor, "cursor=" + cursor + "==", "cursor=" + cursor + "%3D", "cursor=+" + cursor + "%20%0A",
				"cursor=%" + strconv.FormatInt(int64(cursor[0]), 16) + cursor[1:], "before=&page=&cursor=" + cursor,
			},
			{"order_by=-score,created_at", "order_by=-SCORE,+createdAt", "order_by=-score:nulls_last,%2BCreatedAt"},
			{"since=2024-05-02", "since=1714608000", "since=1714607999.5", "since=2024-05-02T02:00:00+02:00", "since=2024-05-02t00:00:00z"},
			{"since=2024-05-02T00:00:00.5Z", "since=1714608000.000001"},
		} {
			want := get(t, h, "/?"+queries[0]).ids()
			if len(want) == 0 {
				t.Fatalf("%s gives no rows to compare", queries[0])
			}
			for _, query := range queries[1:] {
				same(t, query, get(t, h, "/?"+query).ids(), want)
			}
		}
	})
}

func TestPositionsAtTheEdges(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := fill(t, s.Open(t), 9)
		check(t, db.Use(relay.Settings{MaxSkip: 4, DefaultPageSize: 2}))
		h := handlerOf(postSource(posts, db))
		all := get(t, h, "/?limit=9")
		ids := all.ids()

		same(t, "past the last row", get(t, h, "/?since_id="+ids[8]).Links,
			map[string]string{"prev": "/?before=end", "first": "/", "last": "/?before=end"})
		same(t, "before the first", get(t, h, "/?ending_before="+ids[0]).Links,
			map[string]string{"next": "/", "first": "/", "last": "/?before=end"})
		same(t, "past the last page", get(t, h, "/?page=2&until=0").Links,
			map[string]string{"first": "/?page=1&until=0", "last": "/?page=1&until=0"})

		deepest := get(t, h, "/?page=3")
		same(t, "links past the largest skip", deepest.Links,
			map[string]string{"next": "/?cursor=" + deepest.Metadata.Next, "prev": "/?page=2", "first": "/?page=1", "last": "/?before=end"})

		day := all.Data[8]["createdAt"].(string)
		same(t, "a row outside the filter still marks a place",
			get(t, h, "/?since="+day+"&starting_after="+ids[0]).ids(), get(t, h, "/?since="+day).ids())
	})
}

func TestLinksHoldNothingUnescaped(t *testing.T) {
	db := fill(t, dbtest.SQLite.Open(t), 3)
	h := handlerOf(postSource(posts, db))
	awkward := "a>; rel=\"next\",\r\nB: é"
	for target, want := range map[string]string{
		"/posts?title=" + url.QueryEscape(awkward): "/posts?title=a%3E%3B+rel%3D%22next%22%2C%0D%0AB%3A+%C3%A9",
		`/a>;b,"c"/%0D%0Aé`:                        "/a%3E%3Bb%2C%22c%22/%0D%0A%C3%A9",
		"/a%2Fb":                                   "/a%2Fb",
		"//other.example/posts":                    "/.//other.example/posts",
		`/\other.example`:                          "/%5Cother.example",
		"http://other.example/posts":               "/posts",
	} {
		same(t, target, get(t, h, target).Links["first"], want)
	}

	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/v1/posts", nil)
	r.Host = "other.example"
	h.BaseURL = "https://api.example/"
	http.StripPrefix("/v1", h).ServeHTTP(w, r)
	same(t, "Link", w.Header().Get("Link"),
		`<https://api.example/v1/posts>; rel="first", <https://api.example/v1/posts?before=end>; rel="last"`)
}

func TestMethods(t *testing.T) {
	h := handlerOf(postSource(posts, fill(t, dbtest.SQLite.Open(t), 3)))
	for _, c := range [][2]string{{"/?limit=1", ""}, {"/", ndjson}, {"/?limit=x", ""}} {
		got, head := do(h, "GET", c[0], c[1]), do(h, "HEAD", c[0], c[1])
		same(t, "HEAD's status", head.Code, got.Code)
		same(t, "HEAD's headers", head.Header(), got.Header())
		same(t, "HEAD's body", head.Body.String(), "")
		same(t, "Vary", got.Header().Get("Vary"), "Accept")
	}
	for _, method := range []string{"POST", "PUT", "DELETE", "OPTIONS"} {
		w := do(h, method, "/", "")
		refused(t, w, 405, relay.ErrInvalidArgument, "use GET or HEAD")
		same(t, "Allow", w.Header().Get("Allow"), "GET, HEAD")
	}
	for accept, want := range map[string]string{
		"*/*":                                   "application/json",
		"text/html":                             "application/json",
		"Application/X-NDJSON; charset=utf-8":   ndjson,
		"application/json;q=0.5, " + ndjson:     ndjson,
		"application/json, " + ndjson + ";q=.9": "application/json",
		ndjson + ";q=0":                         "application/json",
	} {
		same(t, accept, do(h, "GET", "/", accept).Header().Get("Content-Type"), want)
	}
}

func TestQueryHoldsForEveryScheme(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := fill(t, s.Open(t), 150)
		var own []Post
		check(t, db.Where("author_id IN (1, 2)").Order("created_at, id").Find(&own).Error)
		var other Post
		check(t, db.Take(&other, "author_id = 3").Error)
		h := handlerOf(relayhttp.Source{
			List: posts, DB: db, Filters: []string{"author"},
			Query: func(r *http.Request, db *gorm.DB) (*gorm.DB, error) {
				if r.URL.Path != "/ours" {
					return nil, relay.ErrUnauthenticated.Errorf("sign in")
				}
				return db.Where("author_id = 1").Or("author_id = 2"), nil
			},
		})
		page := get(t, h, "/ours?page=1&limit=1")
		same(t, "rows, with no field that was not chosen", page.Data, []row{{"id": posts.ID(&own[0])}})
		same(t, "total", page.Paging.Total, len(own))
		lines, _ := getStream(t, h, "/ours?since_id="+posts.ID(&own[0]))
		same(t, "streamed", len(lines), len(own)-1)
		same(t, "another's rows", get(t, h, "/ours?author="+authors.ID(&Author{ID: 3})).ids(), []string{})
		refused(t, do(h, "GET", "/ours?since_id="+posts.ID(&other), ""), 404, relay.ErrNotFound, "there is no Post")
		refused(t, do(h, "GET", "/theirs", ndjson), 401, relay.ErrUnauthenticated, "sign in")
	})
}

func TestServersFaultsAreLoggedAndNotShown(t *testing.T) {
	db := fill(t, dbtest.SQLite.Open(t), 3)
	var logs bytes.Buffer
	for cause, query := range map[string]func(*http.Request, *gorm.DB) (*gorm.DB, error){
		"no such column": func(_ *http.Request, db *gorm.DB) (*gorm.DB, error) { return db.Where("missing = 1"), nil },
		"private text":   func(*http.Request, *gorm.DB) (*gorm.DB, error) { return nil, errors.New("private text") },
	} {
		h := handlerOf(relayhttp.Source{List: posts, DB: db, Query: query})
		h.Logger = slog.New(slog.NewTextHandler(&logs, nil))
		w := do(h, "GET", "/", "")
		refused(t, w, 500, relay.ErrInternal, "internal error")
		if strings.Contains(w.Body.String(), cause) || !strings.Contains(logs.String(), cause) {
			t.Errorf("%q should be in the log alone\nanswer: %slog: %s", cause, w.Body, &logs)
		}
	}
	disconnect(t, db)
	w := do(handlerOf(postSource(posts, db)), "GET", "/", "")
	refused(t, w, 503, relay.ErrUnavailable, "try again")
	same(t, "Retry-After", w.Header().Get("Retry-After"), "1")
}

func TestWrongDefinitionsFailAtOnce(t *testing.T) {
	db := dbtest.SQLite.Open(t)
	type source = relayhttp.Source
	limited := relay.MustList[Post](relay.Config{Aliases: map[string]string{"limit": "Score"}})
	for want, sources := range map[string][]source{
		"needs a List and a DB":                     {{List: (*relay.List[Post])(nil), DB: db}},
		`Fields names "titel", which is neither`:    {{List: posts, DB: db, Fields: []string{"titel"}}},
		`Fields names "title" twice`:                {{List: posts, DB: db, Fields: []string{"title", "title"}}},
		`Filters names "editor"`:                    {{List: posts, DB: db, Filters: []string{"editor"}}},
		`"limit", which is a paging parameter`:      {{List: limited, DB: db, Filters: []string{"limit"}}},
		"a parameter cannot hold a []string":        {{List: samples, DB: db, Filters: []string{"tags"}}},
		`Time names "title"`:                        {{List: posts, DB: db, Time: "title"}},
		"at least one source":                       {},
		"a Name of its own":                         {{List: posts, DB: db}, {List: authors, DB: db}},
		`its Filters and Time must be those of "a"`: {{Name: "a", List: posts, DB: db, Time: "createdAt"}, {List: authors, DB: db}},
		"so it must have its List and Fields too":   {{Name: "a", List: posts, DB: db}, {List: posts, DB: db, Fields: []string{"secret"}}},
	} {
		_, err := relayhttp.Merge("merged", sources...)
		if len(sources) == 1 {
			_, err = relayhttp.New(sources[0])
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %s", err, want)
		}
	}
}
