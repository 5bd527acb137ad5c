package relayfeed_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

var inFirstOrg = relay.Where("room", "some", relay.Where("OrgID", "eq", 1))

// eachFollowedForum has a feed on rooms too, and a post in each room.
func eachFollowedForum(t *testing.T, test func(t *testing.T, db *gorm.DB)) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		for room := 1; room <= 4; room++ {
			post(t, db, room, room)
		}
		check(t, relayfeed.Table{Name: "rooms"}.Install(t.Context(), db))
		must(posts.Changes(as(t, 1), db, relay.ChangeArgs{Since: must(tokenOf(as(t, 1), posts, db, relay.Filter{}))(t)}))(t) // which stamps
		test(t, db)
	})
}

func watchFrom(t *testing.T, db *gorm.DB, args relay.ChangeArgs) watcher {
	ctx, cancel := context.WithTimeout(as(t, 1), time.Minute)
	w := watcher{t: t}
	w.next, w.stop = iter.Pull2(posts.Watch(ctx, db, args))
	t.Cleanup(func() { cancel(); w.stop() })
	return w
}

func TestARelatedWriteIsADifferenceToAWatchAndAGapToAnyoneElse(t *testing.T) {
	eachFollowedForum(t, func(t *testing.T, db *gorm.DB) {
		args := relay.ChangeArgs{Where: inFirstOrg, Since: must(tokenOf(as(t, 1), posts, db, inFirstOrg))(t), Count: true}
		w := watch(as(t, 1), t, db, args)
		exec(t, db, "UPDATE rooms SET org_id = 3 - org_id WHERE id IN (2, 3)")
		equal(t, "the difference", w.event(), "-2 p3")

		_, err := posts.Changes(as(t, 1), db, args)
		wantError(t, err, relay.ErrTokenExpired, "depends on")
		watchFrom(t, db, args).ends(relay.ErrTokenExpired, "depends on")

		args.MayReplace = true
		whole, err, _ := watchFrom(t, db, args).next()
		check(t, err)
		equal(t, "the whole window", fmt.Sprint(whole.Replaces, whole.TotalCount, len(whole.Upserts)), "true 2 2")
		equal(t, "the second's place", *whole.Upserts[1].PreviousCursor, whole.Upserts[0].Edge.Cursor)
	})
}

func TestACountChangesWithRowsOutsideTheWindow(t *testing.T) {
	eachFollowedForum(t, func(t *testing.T, db *gorm.DB) {
		through := must(posts.Edge(as(t, 1), db, "1", nil))(t).Cursor
		w := watch(as(t, 1), t, db, relay.ChangeArgs{Where: inFirstOrg, Through: &through, Count: true})
		exec(t, db, "UPDATE rooms SET org_id = 1")
		changes, err, _ := w.next()
		check(t, err)
		equal(t, "the event", fmt.Sprint(changes.TotalCount, changes.RemovedIDs, changes.Upserts), "4 [] []")
	})
}

func TestAWatchSleepsThroughWritesThatCannotMatter(t *testing.T) {
	eachFollowedForum(t, func(t *testing.T, db *gorm.DB) {
		var reads atomic.Int64
		check(t, db.Callback().Query().After("gorm:query").Register("count", func(tx *gorm.DB) {
			if _, isAsleep := tx.Get("asleep"); isAsleep && !tx.DryRun {
				reads.Add(1)
			}
		}))
		// Another watch's events show that both hubs have seen the writes.
		awake := watch(as(t, 1), t, db, relay.ChangeArgs{Where: relay.Where("room", "some", relay.Where("OrgID", "eq", 2))})
		awaits := func(change string) {
			for !strings.Contains(awake.event(), change) { //nolint:revive // an earlier change may come again
			}
		}
		post(t, db, 6, 4)
		awaits("p6")
		exec(t, db, "INSERT INTO orgs VALUES (3)", "UPDATE rooms SET org_id = 3 WHERE id = 4")
		awaits("-4")
		must(posts.Changes(as(t, 1), db, relay.ChangeArgs{Since: must(tokenOf(as(t, 1), posts, db, inFirstOrg))(t), Where: inFirstOrg}))(t) // which stamps

		asleep := watch(as(t, 1), t, db.Set("asleep", true).Session(&gorm.Session{}), relay.ChangeArgs{Where: inFirstOrg})
		event := make(chan string)
		go func() { event <- asleep.event() }()
		reads.Store(0)
		post(t, db, 5, 3)
		awaits("p5")
		exec(t, db, "UPDATE rooms SET org_id = 2 WHERE id = 4")
		awaits("p4")
		equal(t, "reads", reads.Load(), 0)
		exec(t, db, "UPDATE rooms SET org_id = 1 WHERE id = 3")
		equal(t, "the room's posts", <-event, "p3 p5")
	})
}

func TestAWindowIsComparedAPageAtATimeUpToALimit(t *testing.T) {
	eachFollowedForum(t, func(t *testing.T, db *gorm.DB) {
		check(t, db.Use(relay.Settings{MaxPageSize: 2, DefaultPageSize: 2}))
		grow := func(from, to int) {
			var rows []string
			for id := from; id <= to; id++ {
				rows = append(rows, fmt.Sprintf("(%d, 1, 1, NULL, 'p%[1]d', 0, NULL)", id))
			}
			exec(t, db, "INSERT INTO posts VALUES "+strings.Join(rows, ", "))
		}
		grow(5, 40)
		w := watch(as(t, 1), t, db, relay.ChangeArgs{Where: inFirstOrg})
		exec(t, db, "UPDATE rooms SET org_id = 1 WHERE id = 3")
		equal(t, "one row more than 38", w.event(), "p3")
		exec(t, db, "UPDATE rooms SET org_id = 2 WHERE id = 1")
		w.ends(relay.ErrTokenExpired, "too many for one event")

		exec(t, db, "UPDATE rooms SET org_id = 1")
		grow(41, 50)
		tooLong := watch(as(t, 1), t, db, relay.ChangeArgs{Where: inFirstOrg})
		post(t, db, 51, 1)
		equal(t, "its own table's change", tooLong.event(), "p51")
		exec(t, db, "UPDATE rooms SET org_id = 2 WHERE id = 4")
		tooLong.ends(relay.ErrTokenExpired, "depends on")

		joined := db.Joins("JOIN rooms ON rooms.id = room_id").Session(&gorm.Session{})
		watchFrom(t, joined, relay.ChangeArgs{Since: must(tokenOf(as(t, 1), posts, joined, relay.Filter{}))(t)}).ends(relay.ErrLimitExceeded, "more than 40")
	})
}

func TestAWindowTooLongToReplaceIsKeptInFreshTokens(t *testing.T) {
	defer func(was time.Duration) { live.QuietFor = was }(live.QuietFor)
	live.QuietFor = time.Hour
	eachFollowedForum(t, func(t *testing.T, db *gorm.DB) {
		args := relay.ChangeArgs{Where: inFirstOrg, First: new(1), MayReplace: true}
		w := watch(as(t, 1), t, db, args)
		exec(t, db, "INSERT INTO rooms (id, org_id) VALUES (5, 1)") // which has no post

		// A token from before that write was stamped is followed by another.
		for resumed := error(relay.ErrTokenExpired); resumed != nil; {
			renewal, err, _ := w.next()
			check(t, err)
			equal(t, "rows", len(renewal.Upserts)+len(renewal.RemovedIDs), 0)
			args.Since = renewal.Token
			_, resumed, _ = watchFrom(t, db, args).next()
		}
	})
}

func tokenOfTwoFeeds(t testing.TB) (*gorm.DB, string) {
	db := forum(t, open(t, dbtest.SQLite))
	check(t, errors.Join(postsFeed.Install(t.Context(), db), relayfeed.Table{Name: "rooms"}.Install(t.Context(), db)))
	exec(t, db, "UPDATE edgewise_log_posts SET relay_nonce = 100 + relay_tick", "UPDATE edgewise_log_rooms SET relay_nonce = 200 + relay_tick")
	return db, must(tokenOf(as(t, 1), posts, db, inFirstOrg))(t)
}

// Clients hold tokens. If this test fails, the change is wrong, and not the test.
func TestTheFormatOfATokenOfSeveralFeedsNeverChanges(t *testing.T) {
	_, token := tokenOfTwoFeeds(t)
	equal(t, "the token", token, "B4jrvGJ9IAPI6YSUBwPIAQMCAwADygED7q6C2w8DkAMDAgMAA5ID")
}

func FuzzSince(f *testing.F) {
	db, token := tokenOfTwoFeeds(f)
	for _, seed := range []string{token, token[:len(token)-4], token[:20], "BKz7wuQajAPIAQMCAwADygE", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, since string) {
		_, err := posts.Changes(as(t, 1), db, relay.ChangeArgs{Since: since, Where: inFirstOrg})
		if err != nil && !errors.Is(err, relay.ErrInvalidArgument) && !errors.Is(err, relay.ErrTokenExpired) {
			t.Error(err)
		}
	})
}

func TestAWatchOfTextWakesForAllThatTheDatabaseHoldsEqual(t *testing.T) {
	type Label struct {
		ID   int
		Name string
	}
	labels := relay.MustList[Label](relay.Config{RawIDs: true})
	type spelling struct{ setUp, column, wanted, written string }
	cases := map[string][]spelling{
		"sqlite": {{"", "text COLLATE NOCASE", "ann", "ANN"}, {"", "text COLLATE RTRIM", "ann", "ann  "}},
		"postgres": {{"", "char(9)", "ann", "ann "}, {
			"CREATE COLLATION loose (provider = icu, locale = 'und-u-ka-shifted', deterministic = false)", "text COLLATE loose", "ann", "a-n-n",
		}},
		"mysql": {{"", "varchar(9) COLLATE utf8mb4_general_ci", "ann", "ÁNN "}, {"", "varchar(9) COLLATE utf8mb4_roman_ci", "ivy", "juy"}},
	}
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		for i, c := range cases[s.Name] {
			db := open(t, s)
			if c.setUp != "" {
				exec(t, db, c.setUp)
			}
			exec(t, db, "CREATE TABLE labels (id integer PRIMARY KEY, name "+c.column+")")
			check(t, relayfeed.Table{Name: "labels", Columns: []string{"name"}}.Install(t.Context(), db))
			ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second) // before a quiet event
			follow := func(db *gorm.DB, name string) (next func() int) {
				where := relay.Where("Name", "eq", name)
				pull, stop := iter.Pull2(labels.Watch(ctx, db, relay.ChangeArgs{Where: where, Since: must(tokenOf(ctx, labels, db, where))(t)}))
				t.Cleanup(func() { cancel(); stop() })
				next = func() int {
					changes, err, _ := pull()
					return len(must(changes, err)(t).Upserts)
				}
				next()
				return next
			}
			next := follow(db, c.wanted)
			for id := range 2 { // the first may be found by the hub's first look
				check(t, db.Create(&Label{id + 1, c.written}).Error)
				equal(t, c.column+" gives rows", next() > 0, true)
			}

			pool := must(db.DB())(t)
			name := must(feed.ParseName(db.Name(), "labels"))(t)
			f := must(feedreader.Open(ctx, feedreader.DB{Dialect: db.Name(), Reader: pool, Writer: pool}, pool, name))(t)
			isAsleep := !f.Narrow(nil, "name", []any{"bo"}).Matches([]string{"name"}, []any{"ann"})
			equal(t, "under "+c.column+", another's watch sleeps", isAsleep, i == 0 || s == dbtest.SQLite)
		}
	})
}
