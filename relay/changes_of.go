package relay

import (
	"context"
	"iter"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/session"
)

// ChangesOf is [List.Changes] for the list that a page is of, so that one function can decide who sees which rows for
// pages and changes alike. It takes the page's query, filter, parent and order, and the values of its context. It ignores
// the page's size and cursors, and lasts as long as ctx. A Where in args narrows the list further.
//
// A page whose rows have been read is refused, since whatever was checked in them would not hold for the changes.
func ChangesOf[T any](ctx context.Context, page *Connection[*T], args ChangeArgs) (*Changes[*T], error) {
	of, err := live.ChangesOfPage(ctx, pager.PageOf(page), args.engine())
	if err != nil {
		return nil, err
	}
	return changesFrom(page)(live.ReadChanges(of.Context, of.List, of.DB, of.Args))
}

// WatchChangesOf is [List.Watch] for the list that a page is of, as in [ChangesOf].
func WatchChangesOf[T any](ctx context.Context, page *Connection[*T], args ChangeArgs) iter.Seq2[*Changes[*T], error] {
	of, err := live.ChangesOfPage(ctx, pager.PageOf(page), args.engine())
	if err != nil {
		return func(yield func(*Changes[*T], error) bool) { yield(nil, err) }
	}
	convert := changesFrom(page) // so that the page itself is not kept
	return session.LimitEvents(session.AlsoOf(of.Context, ctx), func(ctx context.Context) iter.Seq2[*Changes[*T], error] {
		return live.Events(ctx, of.List, of.DB, of.Args, convert)
	})
}

// changesFrom returns the conversion for a page's changes.
func changesFrom[N any](page *Connection[N]) func(*live.Changes, error) (*Changes[N], error) {
	paired := engine.IfPaired(pager.PageOf(page))
	return func(read *live.Changes, err error) (*Changes[N], error) {
		changes, err := changesOf[N](read, err)
		for i := 0; err == nil && i < len(changes.Upserts); i++ {
			engine.NotePageOf(changes.Upserts[i], paired)
		}
		return changes, err
	}
}
