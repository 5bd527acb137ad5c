package engine

import (
	"context"
	"database/sql"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// ChangeToken returns where to follow the page's list from. It must come before the page's rows.
func (p *Page) ChangeToken() (string, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.token == "" && p.tokenErr == nil {
		p.token, p.tokenErr = p.takeToken()
	}
	return p.token, p.tokenErr
}

func (p *Page) takeToken() (string, error) {
	switch {
	case p.table == nil:
		return "", errMerged()
	case p.loaded:
		return "", fault.New(fault.Internal, "the change token of %s was asked for after its rows, so a change between the two would be lost; "+
			"ask for it first, or under gqlgen use relaygql.Extension", p.Model.Name)
	}
	ofParent, err := p.parentConditions()
	if err != nil {
		return "", err
	}
	var found *foundFeeds
	if b, isBatching := p.ctx.Value(batchingKey{}).(*batching); isBatching {
		found = &b.feeds
	}
	f, err := p.table.follow(p.ctx, found, ofParent...)
	if err != nil {
		return "", err
	}
	s, isShare := p.source.(*share)
	start, err := f.start(p.ctx, isShare)
	if err != nil {
		return "", err
	}
	if isShare {
		s.isTracked = true
	}
	return f.token(start), nil
}

func errMerged() error {
	return fault.New(fault.InvalidArgument, "the changes of a merged list cannot be followed; follow each of its sources")
}

func (p *Page) parentConditions() (conditions []seek.Filter, _ error) {
	link := p.table.base.Link
	switch {
	case link == nil:
		return nil, nil
	case link.Through != "":
		return nil, p.Model.cannotFollow("a join table")
	case p.parent == nil:
		return []seek.Filter{{Op: seek.Or}}, nil
	}
	return conjuncts(new(anyOfKeys("", link.To, [][]any{p.parent}))), nil
}

// startKind tells apart the positions that an operation keeps for one feed and connection.
type startKind int

const (
	plainStart startKind = iota
	startAfterBacklog
	startOfShares // one of those two
)

// start returns the position for a page's token. A page waits for a backlog only if its list would replay that. But a
// batch reads the rows of shares whose tokens are yet to be asked for, so the first share decides for all of them.
func (f *followed) start(ctx context.Context, isShare bool) (feed.Position, error) {
	ctx, end, err := takeTurn(ctx, f.on)
	if err != nil {
		return feed.Position{}, fault.Of(err)
	}
	defer end()
	b, isBatching := ctx.Value(batchingKey{}).(*batching)
	if !isBatching {
		b = new(batching)
	}
	b.starting.Lock()
	defer b.starting.Unlock()

	replicas := replicasOf(f.db, f.feed.Reader)
	tolerated := f.settings.MaxPageSize / 2 // which leaves half of a subscription's first event for what comes meanwhile
	choose := func() (feed.Position, error) {
		start, err := f.once(b, plainStart, func() (feed.Position, error) { return f.feed.Start(f.forPool(ctx), f.on, replicas, tolerated) })
		// A transaction may not see new ticks, and may hold the connection or the locks that stamping needs.
		_, isPool := f.on.(*sql.DB)
		if err != nil || !isPool || !f.feed.IsBeforeBacklog(start) || !isShare && !f.hasEntries(ctx, start, tolerated) {
			return start, err
		}
		return f.once(b, startAfterBacklog, func() (feed.Position, error) { return f.feed.StartAfterBacklog(f.forPool(ctx), replicas, tolerated) })
	}
	if isShare {
		return f.once(b, startOfShares, choose)
	}
	return choose()
}

// once reads each kind of position once for an operation. The caller holds b.starting.
func (f *followed) once(b *batching, kind startKind, read func() (feed.Position, error)) (feed.Position, error) {
	key := [2]any{f.feed, [2]any{f.on, kind}}
	if start, ok := b.starts[key]; ok {
		return start, nil
	}
	start, err := read()
	if err != nil {
		return start, err
	}
	if b.starts == nil {
		b.starts = map[[2]any]feed.Position{}
	}
	b.starts[key] = start
	return start, nil
}

// hasEntries reports whether the list is known to have more than so many entries after a position.
func (f *followed) hasEntries(ctx context.Context, from feed.Position, moreThan int) bool {
	entries, _ := reading{followed: f.pinned(f.on)}.entries(ctx, from, moreThan+1)
	return len(entries) > moreThan
}

func (f *followed) token(at feed.Position) string {
	encoder := cursor.Encoder{Keys: f.settings.Keys}
	text, _ := encoder.Append(nil, cursor.Cursor{ // integers cannot fail
		Format: cursor.Token, Fingerprint: f.fingerprint, Values: []any{at.Epoch, at.Tick, at.Number, at.Nonce},
	})
	return string(text)
}

const (
	longestToken = 200
	walkAgain    = "; take a new token, and read the list again"
)

// position reads a token. One that no key opens is expired, since keys are rotated and walking again is the remedy.
func (f *followed) position(token string) (at feed.Position, _ error) {
	invalid := fault.New(fault.InvalidArgument, "since is not a change token; pass the changeToken of a page, or the token of the last changes")
	if len(token) > longestToken || !cursor.MayBeToken(token) {
		return at, invalid
	}
	decoded, err := cursor.Decode(token, f.settings.Keys)
	if err != nil {
		return at, fault.New(fault.TokenExpired, "since cannot be read: %v"+walkAgain, err)
	}
	parts := []*int64{&at.Epoch, &at.Tick, &at.Number, &at.Nonce}
	if decoded.Format != cursor.Token || len(decoded.Values) != len(parts) || !areIntegers(decoded.Values) {
		return at, invalid
	}
	if decoded.Fingerprint != f.fingerprint {
		return at, fault.New(fault.TokenExpired, "since is a token of another list, filter or caller"+walkAgain)
	}
	for i, part := range parts {
		*part = decoded.Values[i].(int64)
	}
	return at, nil
}
