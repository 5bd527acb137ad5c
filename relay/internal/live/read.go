package live

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/totals"
)

// standing is what is known of a follower's copy of the list.
type standing struct {
	at   []feed.Position // in each of the list's feeds; zero in one that the token does not cover
	lost error           // why the copy cannot be mended by a replay, if it cannot

	// These are set once a watch has read.
	rights     *rights
	concerns   []feedreader.Concern // with the list's own table
	isSurveyed bool
	window     *window // nil if the list needs none, or it is too long
}

// outcome is what one snapshot showed. Watches share it, so it is never changed.
type outcome struct {
	changes *Changes
	news    []news
	at      []feed.Position

	// A quick read leaves these out.
	rights          *rights
	concerns        []feedreader.Concern
	isSurveyed      bool
	window          *window
	lastPendingTick int64
}

func (o *outcome) hasLostAFeed() bool {
	return slices.ContainsFunc(o.news, func(n news) bool { return n.isLost })
}

func expired(format string, args ...any) error {
	return fault.New(fault.TokenExpired, format+walkAgain, args...)
}

func isExpired(err error) bool {
	coded, ok := errors.AsType[*fault.Error](err)
	return ok && coded.Code == fault.TokenExpired
}

// inSnapshot runs reads that all see one moment, unless the caller has a transaction of their own.
func (r reading) inSnapshot(ctx context.Context, read func(context.Context, reading) (*outcome, error)) (*outcome, error) {
	ctx, end, err := gormrun.TakeTurn(ctx, r.on)
	if err != nil {
		return nil, fault.Of(err)
	}
	defer end()
	on := r.on
	if pool, isPool := on.(*sql.DB); isPool {
		tx, err := r.feeds[0].Snapshot(r.forPool(ctx), pool)
		if err != nil {
			return nil, r.feeds[0].Blame(r.forFeeds(ctx), err)
		}
		defer func() { _ = tx.Rollback() }() // it has written nothing
		on = tx
	}
	r.followed = r.pinned(on)
	return read(ctx, r)
}

// readQuickly replays under the rights that the follower had last. Whoever uses the outcome must first look in its news
// for what a replay cannot answer for.
func (r reading) readQuickly(ctx context.Context, s standing, skips func(*feedreader.Feed) bool) (*outcome, error) {
	return r.inSnapshot(ctx, func(ctx context.Context, r reading) (_ *outcome, err error) {
		o := new(outcome)
		if o.news, err = r.readNews(ctx, s.at, skips); err != nil {
			return nil, err
		}
		r.followed = r.under(s.rights)
		if err := r.replay(ctx, s.at, o); err != nil {
			return nil, err
		}
		return o, r.count(ctx, o.changes)
	})
}

// readFully works out the caller's rights, and finds the changes in whichever way it can.
func (r reading) readFully(ctx context.Context, s standing) (*outcome, error) {
	return r.inSnapshot(ctx, func(ctx context.Context, r reading) (_ *outcome, err error) {
		o := new(outcome)
		if o.news, err = r.readNews(ctx, s.at, func(*feedreader.Feed) bool { return false }); err != nil {
			return nil, err
		}
		if o.rights, err = r.presentRights(ctx); err != nil {
			return nil, err
		}
		r.followed = r.under(o.rights)
		if err = r.whyNoReplay(s, o); err == nil {
			err = r.replay(ctx, s.at, o)
		}
		if isExpired(err) {
			err = r.mend(ctx, s, o, err)
		} else if err == nil && r.wantsWindow() && !s.isSurveyed && !o.changes.HasMore {
			err = r.remember(ctx, o)
		}
		if err == nil && r.isWatch {
			o.concerns, err = r.ownConcerns(ctx, o.rights)
		}
		if err == nil && r.isWatch {
			o.lastPendingTick, err = r.lastPendingTick(ctx, o.news[0])
		}
		if err != nil {
			return nil, err
		}
		return o, r.count(ctx, o.changes)
	})
}

func (r reading) whyNoReplay(s standing, o *outcome) error {
	moved := r.moved(o.news)
	switch {
	case s.lost != nil:
		return s.lost
	case o.hasLostAFeed():
		return errTooOld()
	case moved&(decidesRule|decidesParent) != 0 && !s.rights.areUnchangedIn(o.rights), s.rights == nil && o.rights.isOrphan:
		return expired("the caller's rights may have changed")
	case moved&(decidesRows|decidesShown) != 0:
		return expired("a table that the list depends on has changed")
	case moved&ownUnscoped != 0 && s.window != nil: // a survey can also tell which rows are gone
		return errUnscoped()
	}
	return nil
}

func errTooOld() error {
	return expired("since is older than the changes that are kept, or the table has been reset, emptied or restored")
}

func (r reading) count(ctx context.Context, changes *Changes) (err error) {
	if r.selection.Count {
		changes.TotalCount, err = r.Count(ctx, 0)
	}
	if wanted := r.selection.Totals; wanted != nil && err == nil {
		changes.Totals, err = totals.Of(ctx, r.Query, *wanted)
	}
	return err
}
