package live

import (
	"context"
	"database/sql"
	"sync"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// ChangeToken returns where to follow the page's list from. It must be called before the page's rows are read.
func ChangeToken(p *pager.Page) (string, error) {
	return p.Token(func(isRead bool) (string, error) {
		origin := engine.OriginOf(p)
		switch {
		case origin == nil:
			return "", errNoQuery()
		case isRead:
			return "", fault.New(fault.Internal, "the change token of %s was asked for after its rows, so a change between the two would be lost; "+
				"ask for it first, or under gqlgen use relaygql.Extension", origin.List.Name)
		}
		return takeToken(p.Context(), origin)
	})
}

func takeToken(ctx context.Context, origin *engine.Origin) (string, error) {
	op := engine.KeptFor[operation](ctx)
	if op == nil {
		op = new(operation)
	}
	q, of := *origin.Query, withinOf(origin)
	q.Request.Filter, q.Request.Link, q.Request.Parents = nil, nil, nil
	of.narrow(&q)
	f, err := follow(ctx, &q, request{selection: SelectionOf(ctx, q.List), parent: of.parent, isForToken: true}, &op.feeds)
	if err != nil {
		return "", err
	}
	starts := make([]feed.Position, len(f.feeds))
	for i := range starts {
		if starts[i], err = op.startOf(ctx, f, f.feeds[i], origin.IsBatched()); err != nil {
			return "", err
		}
	}
	origin.NoteToken()
	return f.token(starts), nil
}

// operation is what the pages of one request share when they take their tokens.
type operation struct {
	feeds foundFeeds

	mu     sync.Mutex
	starts map[startKey]feed.Position
}

type startKey struct {
	feed *feedreader.Feed
	on   gorm.ConnPool
	kind startKind
}

type startKind int

const (
	plainStart startKind = iota
	startAfterBacklog
	startAfterPending
	startOfBatches // whichever of those the first batched page was given
)

// startOf returns the position in one feed for a page's token.
//
// A page waits for a backlog of entries to be stamped only if its own list would replay them. But a batch also reads the
// rows of pages whose tokens have yet to be asked for, so the first batched page decides for all of them.
func (op *operation) startOf(ctx context.Context, f *followed, log *feedreader.Feed, isBatched bool) (feed.Position, error) {
	ctx, end, err := gormrun.TakeTurn(ctx, f.on)
	if err != nil {
		return feed.Position{}, fault.Of(err)
	}
	defer end()
	op.mu.Lock()
	defer op.mu.Unlock()

	replicas := gormrun.ReplicasOf(f.DB, log.Reader)
	tolerated := f.Settings.MaxPageSize / 2 // which leaves half of a subscription's first event for what comes meanwhile
	choose := func() (feed.Position, error) {
		if f.rolesOf(log) != own || f.has(decidesRule|decidesRows) { // an older entry may be of a row that was never the caller's
			return op.once(f, log, startAfterPending, func() (feed.Position, error) { return log.StartAfterPending(f.forFeeds(ctx), f.feedsOn(), replicas) })
		}
		start, err := op.once(f, log, plainStart, func() (feed.Position, error) { return log.Start(f.forFeeds(ctx), f.feedsOn(), replicas, tolerated) })
		// A transaction may not see new ticks, and may hold the connection or the locks that stamping needs.
		_, isPool := f.on.(*sql.DB)
		if err != nil || !isPool || !log.IsBeforeBacklog(start) || !isBatched && !f.hasEntries(ctx, start, tolerated) {
			return start, err
		}
		return op.once(f, log, startAfterBacklog, func() (feed.Position, error) { return log.StartAfterBacklog(f.forFeeds(ctx), replicas, tolerated) })
	}
	if isBatched {
		return op.once(f, log, startOfBatches, choose)
	}
	return choose()
}

// once reads each kind of position once for each feed and connection. The caller holds the operation's lock.
func (op *operation) once(f *followed, log *feedreader.Feed, kind startKind, read func() (feed.Position, error)) (feed.Position, error) {
	key := startKey{log, f.on, kind}
	if start, ok := op.starts[key]; ok {
		return start, nil
	}
	start, err := read()
	if err != nil {
		return start, err
	}
	if op.starts == nil {
		op.starts = map[startKey]feed.Position{}
	}
	op.starts[key] = start
	return start, nil
}

// hasEntries reports whether the list is known to have more than so many entries after a position.
func (f *followed) hasEntries(ctx context.Context, from feed.Position, moreThan int) bool {
	entries, _ := reading{followed: f.pinned(f.on)}.entries(ctx, from, moreThan+1)
	return len(entries) > moreThan
}
