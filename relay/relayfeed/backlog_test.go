package relayfeed_test

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"gorm.io/gorm"
	"gorm.io/plugin/dbresolver"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

// tooMany is more changes than one event may hold in these tests.
const tooMany = 30

func limitEvents(t *testing.T, db *gorm.DB) *gorm.DB {
	check(t, db.Use(relay.Settings{MaxPageSize: 20}))
	return db
}

// firstEvent subscribes as a client with a window does, and returns how many changes come at once.
func firstEvent(t *testing.T, db *gorm.DB, token string, where relay.Filter) int {
	t.Helper()
	for changes, err := range posts.Watch(as(t, 1), db, relay.ChangeArgs{Since: token, Where: where}) {
		check(t, err)
		return len(changes.RemovedIDs) + len(changes.Upserts)
	}
	panic("a watch ends only with an error")
}

func TestATokenFromAfterABulkWriteDoesNotReplayIt(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := newAddress(t, s)
		db, ctx := limitEvents(t, forum(t, s.Connect(t, address))), as(t, 1)
		install(t, db, postsFeed)

		t.Run("many pages on one connection", func(t *testing.T) {
			one := limitEvents(t, s.Connect(t, address))
			must(one.DB())(t).SetMaxOpenConns(1)
			earlier := must(tokenOf(ctx, posts, one, inRoom(1)))(t)
			const bulk = 5000 + tooMany // more than a tick takes
			logBulkWrite(t, db, 1, bulk)
			tokens, errs := make([]string, 8), make([]error, 8)
			var pages sync.WaitGroup
			for i := range tokens {
				pages.Go(func() { tokens[i], errs[i] = tokenOf(ctx, posts, one, inRoom(1)) })
			}
			pages.Wait()
			for i, token := range tokens {
				check(t, errs[i])
				equal(t, "changes", must(posts.Changes(ctx, db, relay.ChangeArgs{Since: token, Where: inRoom(1)}))(t).RemovedIDs, nil)
			}
			equal(t, "changes in the first event", firstEvent(t, db, tokens[0], inRoom(1)), 0)
			equal(t, "an earlier token has more", must(posts.Changes(ctx, db, relay.ChangeArgs{Since: earlier, Where: inRoom(1)}))(t).HasMore, true)
		})

		t.Run("a replica that was looked at just before", func(t *testing.T) {
			if s == dbtest.SQLite {
				t.Skip("SQLite has no replicas")
			}
			replicated := limitEvents(t, s.Connect(t, address))
			replica := dbtest.Dialector(s.Name, must(s.Connect(t, address).DB())(t))
			check(t, replicated.Use(dbresolver.Register(dbresolver.Config{Replicas: []gorm.Dialector{replica}})))
			logBulkWrite(t, db, 1, tooMany)
			equal(t, "changes", firstEvent(t, db, must(tokenOf(ctx, posts, replicated, inRoom(1)))(t), inRoom(1)), 0)
		})

		t.Run("an operation whose first list is untouched", func(t *testing.T) {
			logBulkWrite(t, db, 2, tooMany)
			operation := relay.WithBatching(ctx)
			must(tokenOf(operation, posts, db, inRoom(1)))(t)
			equal(t, "changes", firstEvent(t, db, must(tokenOf(operation, posts, db, inRoom(2)))(t), inRoom(2)), 0)
		})

		t.Run("a batch whose first parent is untouched", func(t *testing.T) {
			logBulkWrite(t, db, 2, tooMany)
			operation := relay.WithBatching(ctx)
			for _, room := range must(must(rooms.Page(operation, db, relay.Args{}))(t).Nodes())(t) {
				token := must(must(roomPosts.Page(operation, db, room, relay.Args{}))(t).ChangeToken())(t)
				equal(t, "changes", firstEvent(t, db, token, inRoom(room.ID)), 0)
			}
		})
	})
}

func TestABulkWriteAfterABatchIsNotSkipped(t *testing.T) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		ctx := relay.WithBatching(as(t, 1))
		parents := must(must(rooms.Page(ctx, limitEvents(t, db), relay.Args{}))(t).Nodes())(t)
		first := must(roomPosts.Page(ctx, db, parents[0], relay.Args{}))(t)
		must(first.ChangeToken())(t)
		must(first.Nodes())(t) // which reads the second room's too

		post(t, db, 1, 2)
		logBulkWrite(t, db, 2, tooMany)
		must(tokenOf(as(t, 1), posts, db, inRoom(2)))(t) // another request finds the backlog
		second := must(roomPosts.Page(ctx, db, parents[1], relay.Args{}))(t)
		token, held := must(second.ChangeToken())(t), must(second.Nodes())(t)
		changes := must(posts.Changes(ctx, db, relay.ChangeArgs{Since: token, Where: inRoom(2)}))(t)
		equal(t, "rows and changes", []int{len(held), len(changes.Upserts)}, []int{0, 1})
	})
}

func TestAPageThatNeedNotOrCannotStampStillGetsItsToken(t *testing.T) {
	for _, s := range []dbtest.Server{dbtest.Postgres, dbtest.MySQL} {
		t.Run(s.Name, func(t *testing.T) {
			address := newAddress(t, s)
			db, ctx := limitEvents(t, forum(t, s.Connect(t, address))), as(t, 1)
			install(t, db, postsFeed)
			var tokens []string
			take := func(ctx context.Context, what string, on *gorm.DB) {
				t.Helper()
				before := pendingEntries(t, db)
				tokens = append(tokens, must(tokenOf(ctx, posts, on, inRoom(1)))(t))
				equal(t, "entries with no tick, after a page "+what, pendingEntries(t, db), before)
			}

			post(t, db, 1, 1)
			take(ctx, "behind one write", db)
			logBulkWrite(t, db, 2, tooMany)
			take(ctx, "behind another list's bulk write", db)
			logBulkWrite(t, db, 1, tooMany)

			one := limitEvents(t, s.Connect(t, address))
			must(one.DB())(t).SetMaxOpenConns(1)
			check(t, one.Transaction(func(tx *gorm.DB) error {
				take(ctx, "in a transaction", tx)
				return nil
			}))

			reader, name := newRole(t, s, address)
			exec(t, db, "GRANT SELECT ON "+map[string]string{"postgres": "ALL TABLES IN SCHEMA public", "mysql": "*"}[s.Name]+" TO "+name)
			reconnect(t, reader)
			take(ctx, "with no right to write", limitEvents(t, reader))

			stuck := db.Begin()
			defer stuck.Rollback()
			exec(t, stuck, "INSERT INTO edgewise_ticks_posts VALUES (2, 0, 0)")
			hurried, cancel := context.WithTimeout(ctx, 2*time.Second)
			defer cancel()
			take(hurried, "behind a server that is stuck as it stamps", db)
			check(t, hurried.Err())
			stuck.Rollback()

			for i, token := range tokens {
				changes := must(posts.Changes(ctx, db, relay.ChangeArgs{Since: token, Where: inRoom(1)}))(t)
				equal(t, fmt.Sprint("upserts since token ", i), len(changes.Upserts), 1)
			}
		})
	}
}
