package relaysearch_test

import (
	"iter"
	"slices"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

func TestASearchedListCanBeLive(t *testing.T) {
	eachIndexed(t, func(t *testing.T, db *gorm.DB) {
		ctx := t.Context()
		check(t, relayfeed.Table{Name: "tickets", Columns: []string{"title"}}.Install(ctx, db))
		file(t, db, 1, "jam jam")
		file(t, db, 2, "jam in the second tray")
		page := must(tickets.Page(ctx, db, relay.Args{Search: new("jam"), OrderBy: bestFirst}))(t)
		token := must(page.ChangeToken())(t)
		held := must(page.Edges())(t)

		_, err := tickets.Changes(ctx, db, relay.ChangeArgs{Since: token, Search: new("tray")})
		wantError(t, err, relay.ErrTokenExpired, "another list")

		exec(t, db, "UPDATE tickets SET title = 'mended' WHERE id = 2")
		file(t, db, 3, "a jam")
		next, stop := iter.Pull2(tickets.Watch(ctx, db, relay.ChangeArgs{Since: token, Search: new("jam"), OrderBy: bestFirst, Count: true}))
		defer stop()
		event, err, _ := next()
		check(t, err)
		held = apply(held, event)
		equal(t, "the count", event.TotalCount, 2)
		equal(t, "the list", heldIDs(held), []int{1, 3})

		file(t, db, 4, "jam jam jam")
		for len(held) < 3 {
			event, err, _ = next()
			check(t, err)
			held = apply(held, event)
		}
		equal(t, "the list", heldIDs(held), []int{4, 1, 3})
	})
}

type edge = relay.Edge[*Ticket]

func heldIDs(held []*edge) (ids []int) {
	for _, e := range held {
		ids = append(ids, e.Node.ID)
	}
	return ids
}

func apply(held []*edge, event *relay.Changes[*Ticket]) []*edge {
	held = slices.DeleteFunc(held, func(e *edge) bool {
		return slices.Contains(event.RemovedIDs, tickets.ID(e.Node)) ||
			slices.ContainsFunc(event.Upserts, func(u *relay.Upsert[*Ticket]) bool { return u.Edge.Node.ID == e.Node.ID })
	})
	for _, u := range event.Upserts {
		previous := slices.IndexFunc(held, func(e *edge) bool { return u.PreviousCursor != nil && e.Cursor == *u.PreviousCursor })
		held = slices.Insert(held, previous+1, u.Edge)
	}
	return held
}
