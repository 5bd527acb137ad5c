package relayfeed_test

import (
	"context"
	"fmt"
	"iter"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/live"
)

// watcher pulls events.
type watcher struct {
	t    *testing.T
	next func() (*relay.Changes[*Post], error, bool)
	stop func()
}

// watch takes the first event, which is empty.
func watch(ctx context.Context, t *testing.T, db *gorm.DB, args relay.ChangeArgs) watcher {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	args.Since = must(tokenOf(ctx, posts, db, args.Where))(t)
	w := watcher{t: t}
	w.next, w.stop = iter.Pull2(posts.Watch(ctx, db, args))
	t.Cleanup(func() { cancel(); w.stop() })
	equal(t, "the first event", w.event(), "")
	return w
}

func (w watcher) event() string {
	w.t.Helper()
	changes, err, _ := w.next()
	check(w.t, err)
	var parts []string
	for _, id := range changes.RemovedIDs {
		parts = append(parts, "-"+id)
	}
	for _, u := range changes.Upserts {
		parts = append(parts, u.Edge.Node.Slug)
	}
	return strings.Join(parts, " ")
}

func (w watcher) ends(code relay.Code, mentions string) {
	w.t.Helper()
	for {
		if _, err, _ := w.next(); err != nil {
			wantError(w.t, err, code, mentions)
			return
		}
	}
}

func countReads(t *testing.T, db *gorm.DB) *atomic.Int64 {
	reads := new(atomic.Int64)
	check(t, db.Callback().Query().After("gorm:query").Register("count", func(tx *gorm.DB) {
		if !tx.DryRun && strings.Contains(tx.Statement.SQL.String(), "edgewise_log") {
			reads.Add(1)
		}
	}))
	return reads
}

func TestWatchersShareAReadAndSleepThroughOthersChanges(t *testing.T) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		reads := countReads(t, db)
		var inRoom [3][]watcher
		for i := range 40 {
			inRoom[1+i%2] = append(inRoom[1+i%2], watch(as(t, 1), t, db, relay.ChangeArgs{Where: relay.Where("RoomID", "eq", 1+i%2)}))
		}
		for id := 1; id <= 4; id++ {
			reads.Store(0)
			post(t, db, id, 1+id%2)
			for _, w := range inRoom[1+id%2] {
				for !strings.Contains(w.event(), fmt.Sprint("p", id)) { //nolint:revive // an earlier post may come again
				}
			}
		}
		if reads.Load() > 5 {
			t.Errorf("one post for 20 watchers took %d reads", reads.Load())
		}
	})
}

type maskKey struct{}

func TestWatchersShareNothingThatTheirContextsTellApart(t *testing.T) {
	db := forum(t, open(t, dbtest.SQLite))
	check(t, postsFeed.Install(t.Context(), db))
	check(t, db.Callback().Query().After("gorm:query").Register("mask", func(tx *gorm.DB) {
		if rows, ok := tx.Statement.Dest.(*[]*Post); ok && tx.Statement.Context.Value(maskKey{}) != nil {
			for _, p := range *rows {
				p.Slug = "masked"
			}
		}
	}))
	watchers := map[string]watcher{
		"p1": watch(as(t, 1), t, db, relay.ChangeArgs{}), "other": watch(as(t, 2), t, db, relay.ChangeArgs{}),
		"masked": watch(context.WithValue(as(t, 1), maskKey{}, true), t, db, relay.ChangeArgs{}),
	}
	exec(t, db, "INSERT INTO posts VALUES (1, 1, 1, NULL, 'p1', 0, NULL), (2, 2, 1, NULL, 'other', 0, NULL)")
	for want, w := range watchers {
		equal(t, "the event", w.event(), want)
	}
}

func TestAWatchEndsWithItsReason(t *testing.T) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		check(t, db.Use(relay.Settings{MaxWatches: 2}))
		small, other := watch(as(t, 1), t, db, relay.ChangeArgs{First: new(2)}), watch(as(t, 2), t, db, relay.ChangeArgs{})
		for _, err := range posts.Watch(as(t, 1), db, relay.ChangeArgs{Since: must(tokenOf(as(t, 1), posts, db, relay.Filter{}))(t)}) {
			wantError(t, err, relay.ErrUnavailable, "limit of 2 subscriptions")
		}

		post(t, db, 1, 1)
		for stars := range 9 {
			exec(t, db, fmt.Sprint("UPDATE posts SET stars = ", stars+1))
		}
		equal(t, "many changes to one row", small.event(), "p1")
		exec(t, db, "INSERT INTO posts VALUES (2, 1, 1, NULL, 'a', 0, NULL), (3, 1, 1, NULL, 'b', 0, NULL), (4, 1, 1, NULL, 'c', 0, NULL)")
		small.ends(relay.ErrTokenExpired, "more than 2 rows")
		small.stop()

		check(t, postsFeed.Reset(t.Context(), db))
		other.ends(relay.ErrTokenExpired, "reset")

		tenant := new(1)
		demoted := watch(context.WithValue(t.Context(), tenantKey{}, tenant), t, db, relay.ChangeArgs{Where: relay.Where("ID", "eq", 9)})
		*tenant = 2
		post(t, db, 9, 1)
		demoted.ends(relay.ErrTokenExpired, "the list's scope")
	})
}

func TestAQuietWatchMovesItsTokenAlongWithNoRead(t *testing.T) {
	defer func(was time.Duration) { live.QuietFor = was }(live.QuietFor)
	live.QuietFor = 100 * time.Millisecond
	db := forum(t, open(t, dbtest.SQLite))
	check(t, postsFeed.Install(t.Context(), db))
	reads, where := countReads(t, db), relay.Where("RoomID", "eq", 1)
	w := watch(as(t, 1), t, db, relay.ChangeArgs{Where: where})
	for range 3 { // by then the hub has had its first round
		w.event()
	}
	reads.Store(0)
	post(t, db, 1, 2)
	want := must(tokenOf(as(t, 1), posts, db, where))(t)
	dbtest.Eventually(t, "the newest token", func() bool {
		changes, err, _ := w.next()
		check(t, err)
		return changes.Token == want
	})
	equal(t, "reads", reads.Load(), 0)
}
