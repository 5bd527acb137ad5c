package live

import (
	"context"
	"math"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/feed"
)

// Entries with no tick are read again once they have one. If the caller has gained rights meanwhile, some may be of rows that
// went before the caller could read them. So until those have been passed, a watch names only the rows that it remembers.

// wariness is the zero value while there is nothing to be wary of.
type wariness struct {
	from  []feed.Position // where the watch stood before the rights changed
	until int64           // a tick of the list's own feed, by which every earlier entry has one
}

// mayGainRights reports whether the entries that the caller may be told of can change with a write to another table.
func (p *plan) mayGainRights() bool {
	return p.has(own) && p.has(decidesRule|decidesRows|decidesParent)
}

// lastPendingTick returns a tick by which all the entries in a snapshot have one. The next may already be on its way without
// them, and the one after takes the oldest that there are.
func (r reading) lastPendingTick(ctx context.Context, own news) (int64, error) {
	if !own.hasPending || !r.mayGainRights() {
		return own.head.Tick, nil
	}
	isBacklog, err := r.feeds[0].HasPending(r.forFeeds(ctx), r.Pin, feed.EntriesPerTick/2)
	if err != nil {
		return 0, r.feeds[0].Blame(r.forFeeds(ctx), err)
	} else if isBacklog {
		return math.MaxInt64, nil
	}
	return own.head.Tick + 2, nil
}

// keepBackStrangers drops the removals of rows that may have gone before the caller had any right to them.
func (w *Watch) keepBackStrangers(r reading, o *outcome, changes *Changes) error {
	if !r.mayGainRights() {
		w.wary = wariness{}
		return nil
	}
	if o.isSurveyed && w.wakers != nil || w.standing.lost != nil || o.changes.Replaces || r.moved(o.news)&decidesRule != 0 {
		if w.wary.until = o.lastPendingTick; w.wary.from == nil {
			w.wary.from = slices.Clone(w.standing.at)
		}
	}
	if held := w.standing.window; w.wary.from != nil && len(changes.Removed) > 0 {
		if held == nil {
			return expired("the caller's rights may have changed, and the window is too long to tell which rows it held")
		}
		changes.Removed = slices.DeleteFunc(changes.Removed, func(id string) bool { return held.rows[id] == 0 })
	}
	if !o.news[0].hasPending && !o.changes.HasMore || o.at[0].Covers(w.wary.until) {
		w.wary = wariness{}
	}
	return nil
}

// token stays behind a change of rights while the watch is wary. Whoever went on from a later one would have no window by
// which to keep strangers back.
func (w *Watch) token(r reading) string {
	if w.wary.from != nil {
		return r.token(w.wary.from)
	}
	return r.token(w.standing.at)
}
