package relayfeed_test

import (
	"context"
	"slices"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
)

func TestTheChangesOfAPageAreThoseOfItsList(t *testing.T) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		// Each part of the page keeps back one post: its context, its query, its parent and its filter.
		ended, end := context.WithCancel(as(t, 1))
		args := relay.Args{Where: relay.Where("stars", "gt", 0), OrderBy: []relay.Order{{Field: "Stars", Desc: true}}}
		open := func(ctx context.Context) *relay.Connection[*Post] {
			return must(roomPosts.Page(ctx, db.Where("editor_id = 1"), &Room{ID: 1}, args))(t)
		}
		page := open(ended)
		since := relay.ChangeArgs{Since: must(page.ChangeToken())(t)}
		end()
		exec(t, db, `INSERT INTO posts VALUES (1, 1, 1, 1, 'a', 1, NULL), (2, 1, 1, 1, 'b', 2, NULL),
			(3, 2, 1, 1, 'c', 1, NULL), (4, 1, 1, 2, 'd', 1, NULL), (5, 1, 2, 1, 'e', 1, NULL), (6, 1, 1, 1, 'f', 0, NULL)`)

		read := open(as(t, 1))
		want := must(read.Edges())(t)
		equal(t, "the list's length", len(want), 2)
		wantList := func(what string, changes *relay.Changes[*Post]) {
			var got []*relay.Edge[*Post]
			for _, upsert := range changes.Upserts {
				got = append(got, upsert.Edge)
			}
			equal(t, what, got, want)
			equal(t, "the removals in "+what, slices.DeleteFunc(changes.RemovedIDs, func(id string) bool { return id == "6" }), nil)
		}
		wantList("the changes", must(relay.ChangesOf(as(t, 2), page, since))(t))
		for event, err := range relay.WatchChangesOf(as(t, 2), page, since) {
			if check(t, err); len(event.Upserts) > 0 {
				wantList("the event", event)
				break
			}
		}

		_, err := relay.ChangesOf(ended, open(as(t, 1)), since)
		equal(t, "changes outlast their context", err == nil, false)
		_, err = relay.ChangesOf(t.Context(), read, since)
		wantError(t, err, relay.ErrInternal, "were read before its changes")
		_, err = relay.ChangesOf[Post](t.Context(), nil, since)
		wantError(t, err, relay.ErrNotFound, "the list is null")
		related := must(posts.Page(as(t, 1), db, relay.Args{OrderBy: []relay.Order{{Field: "room.orgID"}}}))(t)
		for _, err = range relay.WatchChangesOf(t.Context(), related, since) {
			break
		}
		wantError(t, err, relay.ErrUnavailable, "edgewise feed install rooms")
	})
}
