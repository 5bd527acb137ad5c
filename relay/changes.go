package relay

import (
	"context"
	"iter"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/session"
	"github.com/edgewise-go/edgewise/relay/internal/totals"
)

// ChangeArgs say which changes are wanted. The query, Where and Search must select the rows that the token was taken for;
// a parent's children are the same rows as a Where by that parent.
type ChangeArgs struct {
	// Since is a [Connection.ChangeToken], or the Token of the last changes.
	Since  string
	Where  Filter
	Search *string
	// First bounds the changes in one answer. The default is a page's for [List.Changes], and the largest page's for
	// [List.Watch].
	First *int
	// OrderBy is the order of the upserts, and of their cursors.
	OrderBy []Order
	// From and Through are the cursors of the first and the last row that the caller holds, or nil at an open end.
	// A row outside them is a removal.
	From, Through *string

	// Count asks for [Changes.TotalCount]. Under gqlgen, so does a client that selects totalCount.
	Count bool
	// Totals asks for [Changes.Totals]. Under gqlgen, so does a client that selects totals.
	Totals *TotalArgs
	// MayReplace lets [List.Watch] give the whole window in place of [ErrTokenExpired], if that fits in one event. Under
	// gqlgen, so does a client that selects replaces.
	MayReplace bool
}

// Changes are rows as they are now, and not their history. One may come again though nothing has happened to it.
type Changes[N any] struct {
	// RemovedIDs are gone from the list. The caller may never have held them, but they were within its scope.
	RemovedIDs []string
	// Upserts are new or changed, in the list's order.
	Upserts []*Upsert[N]
	// Token is where to go on from.
	Token string
	// HasMore says to ask again at once.
	HasMore bool
	// TotalCount is the length of the whole list, if [ChangeArgs.Count] asked for it.
	TotalCount int
	// Totals are those of the whole list, if [ChangeArgs.Totals] asked for them.
	Totals *Totals
	// Replaces says that the upserts are all the rows from From to Through, and that any other must be dropped.
	// It is set only under [ChangeArgs.MayReplace].
	Replaces bool
}

// Upsert is a row that is new to a list, or may have changed.
type Upsert[N any] struct {
	Edge *Edge[N]
	// PreviousCursor, from [List.Watch], is that of the row before this one, or nil if this is the first from From on.
	PreviousCursor *string
}

// ChangeToken returns where to follow the list's changes from. Ask for it before the rows of a walk's first page.
// The table needs a feed: see package relayfeed.
func (c *Connection[N]) ChangeToken() (string, error) { return live.ChangeToken(c.page()) }

// Changes returns what has happened to the rows that db selects since a token. Take a token, walk the list, and apply
// changes until HasMore is false: the copy then equals the list, whoever wrote to it and in whatever order they
// committed. Where that cannot be kept, the error is [ErrTokenExpired], and the remedy is to walk again.
//
// Every table that the query reads needs a feed. A write that may matter to any but the list's own also expires the token,
// where [List.Watch] would give the difference. A condition on the clock is refused.
func (l *List[T]) Changes(ctx context.Context, db *gorm.DB, args ChangeArgs) (*Changes[*T], error) {
	return changesOf[*T](live.ReadChanges(ctx, l.engine(), db, args.engine()))
}

// Watch gives a list's changes as they happen, until ctx ends or an error does. The first event comes at once, and
// an empty one at least every 30 seconds. Each is whole, so with more changes than First the error is [ErrTokenExpired].
// After the first event, it also follows whatever joins, relations, rules and policies do to the rows from From to Through.
//
// To keep an ordered list, drop every id that an event names, and then put each upsert after its PreviousCursor.
func (l *List[T]) Watch(ctx context.Context, db *gorm.DB, args ChangeArgs) iter.Seq2[*Changes[*T], error] {
	return session.LimitEvents(ctx, func(ctx context.Context) iter.Seq2[*Changes[*T], error] {
		return live.Events(ctx, l.engine(), db, args.engine(), changesOf[*T])
	})
}

func (a ChangeArgs) engine() live.ChangeArgs {
	shared := Args{Where: a.Where, Search: a.Search, OrderBy: a.OrderBy}.engine()
	return live.ChangeArgs{
		Since: a.Since, Where: shared.Where, First: a.First, OrderBy: shared.OrderBy, From: a.From, Through: a.Through,
		Count: a.Count, Totals: (*totals.Args)(a.Totals), MayReplace: a.MayReplace,
	}
}

func changesOf[N any](c *live.Changes, err error) (*Changes[N], error) {
	if err != nil {
		return nil, err
	}
	changes := &Changes[N]{
		RemovedIDs: c.Removed, Upserts: make([]*Upsert[N], len(c.Upserts)), Token: c.Token, HasMore: c.HasMore,
		TotalCount: c.TotalCount, Totals: totalsOf(c.Totals), Replaces: c.Replaces,
	}
	for i, u := range c.Upserts {
		changes.Upserts[i] = &Upsert[N]{Edge: &Edge[N]{Node: u.Node.(N), Cursor: u.Cursor}, PreviousCursor: u.Previous}
	}
	return changes, nil
}
