package relayhttp_test

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayhttp"
)

// onStatement calls do before each of db's queries, with its number from 1, and returns the count so far.
func onStatement(t *testing.T, db *gorm.DB, do func(n int64, tx *gorm.DB)) *atomic.Int64 {
	var count atomic.Int64
	check(t, db.Callback().Query().Before("gorm:query").Register("test", func(tx *gorm.DB) { do(count.Add(1), tx) }))
	return &count
}

// open starts a stream over a real connection with small buffers. The channel closes when the handler returns.
func open(t *testing.T, h http.Handler) (body io.ReadCloser, returned chan struct{}) {
	returned = make(chan struct{})
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer close(returned)
		h.ServeHTTP(w, r)
	}))
	server.Config.WriteTimeout = 200 * time.Millisecond
	server.Config.ConnState = func(conn net.Conn, _ http.ConnState) { _ = conn.(*net.TCPConn).SetWriteBuffer(16 << 10) }
	server.Start()
	t.Cleanup(server.Close)
	r, err := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL, nil)
	check(t, err)
	r.Header.Set("Accept", ndjson)
	response, err := server.Client().Do(r)
	check(t, err)
	t.Cleanup(func() { response.Body.Close() })
	return response.Body, returned
}

func await(t *testing.T, returned chan struct{}) {
	t.Helper()
	select {
	case <-returned:
	case <-time.After(20 * time.Second):
		t.Fatal("the stream did not stop")
	}
}

// longPosts is 100 batches and 8 MB, which no buffer on the way can hold.
func longPosts(t *testing.T, s dbtest.Server) *gorm.DB {
	db := fill(t, s.Open(t), 2000)
	check(t, db.Exec("UPDATE posts SET title = ?", strings.Repeat("x", 4000)).Error)
	check(t, db.Use(relay.Settings{MaxPageSize: 20}))
	return db
}

func TestStreamStopsWithItsClient(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := longPosts(t, s)
		pool, err := db.DB()
		check(t, err)
		statements := onStatement(t, db, func(int64, *gorm.DB) {})
		h := handlerOf(postSource(posts, db))

		t.Run("one that leaves", func(t *testing.T) {
			pool.SetMaxOpenConns(1)
			body, returned := open(t, h)
			_, err := bufio.NewReader(body).ReadString('\n')
			check(t, err)
			// This could never run if the stream held the one connection while its client does not read.
			ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
			defer cancel()
			check(t, db.WithContext(ctx).Exec("DELETE FROM authors").Error)
			body.Close()
			await(t, returned)
			if n := statements.Load(); n >= 100 {
				t.Errorf("all %d batches were read for a client that had left", n)
			}
			same(t, "connections in use", pool.Stats().InUse, 0)
		})
		t.Run("one that does not read", func(t *testing.T) {
			h.Timeout = 700 * time.Millisecond
			body, returned := open(t, h)
			await(t, returned)
			if text, err := io.ReadAll(body); err == nil || strings.Contains(string(text), `"done"`) {
				t.Errorf("a stream that was cut off after %d bytes passes for a whole one", len(text))
			}
		})
	})
}

func TestStreamOutlastsItsDeadlines(t *testing.T) {
	db := fill(t, dbtest.SQLite.Open(t), 30)
	check(t, db.Use(relay.Settings{MaxPageSize: 1}))
	onStatement(t, db, func(int64, *gorm.DB) { time.Sleep(50 * time.Millisecond) })
	h := handlerOf(postSource(posts, db))
	h.Timeout = time.Second
	body, _ := open(t, h)
	text, err := io.ReadAll(body)
	check(t, err)
	same(t, "lines", strings.Count(string(text), "\n"), 31)
	same(t, "it is whole", strings.HasSuffix(string(text), `{"done":true}`+"\n"), true)
}

func TestStreamThatFailsSaysSoAndResumes(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := fill(t, s.Open(t), 50)
		check(t, db.Use(relay.Settings{MaxPageSize: 10}))
		var fail func(tx *gorm.DB)
		statements := onStatement(t, db, func(n int64, tx *gorm.DB) {
			if n == 3 && fail != nil {
				fail(tx)
			}
		})
		h := handlerOf(postSource(posts, db))
		h.Timeout = time.Second
		want, _ := getStream(t, h, "/")
		same(t, "statements", statements.Load(), 5)
		for _, c := range []struct {
			fail func(tx *gorm.DB)
			want problem
		}{
			{func(tx *gorm.DB) { _ = tx.AddError(errors.New("private text")) }, problem{500, "INTERNAL", "internal error"}},
			{func(*gorm.DB) { panic("private text") }, problem{500, "INTERNAL", "internal error"}},
			{
				func(tx *gorm.DB) { <-tx.Statement.Context.Done() },
				problem{503, "UNAVAILABLE", "the request ran past its deadline; ask for less, or try again"},
			},
		} {
			statements.Store(0)
			fail = c.fail
			some, last := getStream(t, h, "/")
			same(t, "last line", last, line{Error: &c.want})
			rest, last := getStream(t, h, "/?cursor="+some[len(some)-1].Cursor)
			same(t, "rows", slices.Concat(some, rest), want)
			same(t, "last line", last, line{Done: true})
		}
	})
}

type largestWrite struct {
	*httptest.ResponseRecorder
	most, total int
}

func (w *largestWrite) Write(p []byte) (int, error) {
	w.most, w.total = max(w.most, len(p)), w.total+len(p)
	return len(p), nil
}

func TestLongRowsComeInSmallerBatches(t *testing.T) {
	db := fill(t, dbtest.SQLite.Open(t), 300)
	check(t, db.Exec("UPDATE posts SET title = ?", strings.Repeat("x", 20_000)).Error)
	w, r := &largestWrite{ResponseRecorder: httptest.NewRecorder()}, httptest.NewRequest(http.MethodGet, "/", nil)
	r.Header.Set("Accept", ndjson)
	handlerOf(relayhttp.Source{List: posts, DB: db, Fields: []string{"title"}}).ServeHTTP(w, r)
	if w.total < 300*20_000 || w.most > 1<<20 {
		t.Errorf("%d bytes came in batches of up to %d; want 6 MB in batches of up to 1 MiB", w.total, w.most)
	}
}
