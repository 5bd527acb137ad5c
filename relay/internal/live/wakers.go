package live

import (
	"context"
	"slices"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
)

// wakers are a watch's places in the hubs of its list's feeds.
type wakers struct {
	feeds    []*feedreader.Feed
	watchers []*feedreader.Watcher
	wake     chan struct{}
}

func newWakers(r reading, s standing) *wakers {
	w := &wakers{feeds: r.feeds, wake: make(chan struct{}, 1)}
	for i, f := range r.feeds {
		w.watchers = append(w.watchers, f.Watch(r.values, s.at[i], r.concernsWith(f, s), w.wake))
	}
	return w
}

func (w *wakers) close() {
	if w != nil {
		for _, watcher := range w.watchers {
			watcher.Close()
		}
	}
}

// wait returns the positions to go on from, and which feeds may have something after them. None has if the time has come.
func (w *wakers) wait(ctx context.Context, until time.Time) (at []feed.Position, due []*feedreader.Feed, _ error) {
	timer := time.NewTimer(time.Until(until))
	defer timer.Stop()
	at = make([]feed.Position, len(w.feeds))
	for isTime := false; ; {
		for i, watcher := range w.watchers {
			position, mustRead, err := watcher.Take()
			if at[i] = position; err != nil {
				return nil, nil, err
			} else if mustRead {
				due = append(due, w.feeds[i])
			}
		}
		if isTime || len(due) > 0 {
			return at, due, nil
		}
		select {
		case <-w.wake:
		case <-timer.C:
			isTime = true
		case <-ctx.Done():
			return nil, nil, ctx.Err()
		}
	}
}

// reached records where a read has ended. With hasMore, the next wait returns at once.
func (w *wakers) reached(at []feed.Position, hasMore bool) {
	for i, watcher := range w.watchers {
		watcher.Reached(at[i], hasMore)
	}
}

// refocus is for when the rights or the window have changed, in the feeds whose tables have any of some roles.
func (w *wakers) refocus(r reading, s standing, roles role) {
	for i, f := range w.feeds {
		if r.rolesOf(f)&roles != 0 {
			w.watchers[i].SetConcerns(r.concernsWith(f, s))
		}
	}
}

// concernsWith returns the entries of a feed that a watch must wake for, while its rights and its window stay as they are.
func (p *plan) concernsWith(f *feedreader.Feed, s standing) (all []feedreader.Concern) {
	for _, n := range p.needs {
		switch {
		case n.feed != f:
		case n.role&(own|ownUnscoped) != 0:
			all = append(all, s.concerns...)
		case n.role == shown && len(n.path) == 1 && s.window != nil:
			all = append(all, f.Narrow(n.concern, n.key[0].Column, s.window.leadsOf(slices.Index(p.shownRelations(), n.path[0]))))
		default:
			all = append(all, n.concern)
		}
	}
	return all
}
