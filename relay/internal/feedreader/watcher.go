package feedreader

import (
	"context"

	"github.com/edgewise-go/edgewise/relay/internal/feed"
)

// Watcher is told when a feed may have entries for it.
type Watcher struct {
	feed   *Feed
	values context.Context
	wake   chan<- struct{}

	// The hub's lock guards these.
	concerns []Concern
	at       feed.Position
	due      int64 // the last tick that may concern it
	mustRead bool
	err      error
}

// Watch starts from a position that a read has reached, and sends on wake without waiting when an entry meets any of the
// concerns. The values of ctx are those under which the pool leads to this feed. The caller closes the watcher.
func (f *Feed) Watch(ctx context.Context, from feed.Position, concerns []Concern, wake chan<- struct{}) *Watcher {
	w := &Watcher{feed: f, values: context.WithoutCancel(ctx), wake: wake, at: from}
	h := &f.hub
	h.Lock()
	defer h.Unlock()
	if !h.isPolling {
		h.watchers, h.columns = map[*Watcher]struct{}{}, map[column]int{}
		h.head, h.isPolling = feed.Position{}, true
		go f.poll()
	}
	h.watchers[w] = struct{}{}
	w.mustRead = h.head != (feed.Position{}) && h.head.Epoch != from.Epoch
	w.setConcerns(concerns)
	return w
}

// SetConcerns replaces the watcher's. They hold from its position on.
func (w *Watcher) SetConcerns(concerns []Concern) {
	w.feed.hub.Lock()
	defer w.feed.hub.Unlock()
	w.setConcerns(concerns)
}

func (w *Watcher) setConcerns(concerns []Concern) {
	h := &w.feed.hub
	h.countColumns(w.concerns, -1)
	h.countColumns(concerns, 1)
	w.concerns, w.due = concerns, h.head.Tick // what the hub has passed was tested against other concerns
}

// Close may be called once.
func (w *Watcher) Close() {
	h := &w.feed.hub
	h.Lock()
	defer h.Unlock()
	delete(h.watchers, w)
	h.countColumns(w.concerns, -1)
}

// Take returns the position to go on from, and whether there may be something after it.
func (w *Watcher) Take() (_ feed.Position, mustRead bool, _ error) {
	h := &w.feed.hub
	h.Lock()
	defer h.Unlock()
	w.advance(h.head)
	mustRead, w.mustRead = w.mustRead || !w.at.Covers(w.due), false
	return w.at, mustRead, w.err
}

// Reached records where a read has ended. With hasMore, the next Take says to read again.
func (w *Watcher) Reached(at feed.Position, hasMore bool) {
	w.feed.hub.Lock()
	defer w.feed.hub.Unlock()
	w.at, w.mustRead = at, w.mustRead || hasMore
}

// advance passes over entries that the hub has found to be of no concern.
func (w *Watcher) advance(to feed.Position) {
	if !w.mustRead && w.at.Covers(w.due) && w.at.Epoch == to.Epoch && !w.at.Covers(to.Tick) {
		w.at = to
	}
}

func (w *Watcher) signal() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}
