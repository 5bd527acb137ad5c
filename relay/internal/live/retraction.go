package live

import (
	"sync/atomic"
	"time"
)

// Whoever renders a watch's events may take one back. The rows that an upsert shows are read after its snapshot, so one
// may have gone by then, and a field that cannot be null then fails the whole event.

// given is an event that a watch has returned, while the next has not been asked for.
type given struct {
	watch       *Watch
	token       string
	ids         []string
	replaces    bool
	isRetracted atomic.Bool
}

// Retract says that the event with this token will not reach the client. If it reports true, the next comes at once and
// makes up for it.
func (d *Delivery) Retract(token string) bool {
	last := d.latest.Load()
	if last == nil || last.token != token {
		return false
	}
	last.isRetracted.Store(true)
	return d.latest.Load() == last // or else the watch has gone on without seeing that
}

// offerRetraction is called with each event that is about to be returned.
func (w *Watch) offerRetraction(changes *Changes) {
	if w.standing.window == nil || len(w.standing.window.shown) == 0 || len(changes.Upserts) == 0 {
		return
	}
	last := &given{watch: w, token: changes.Token, ids: append([]string(nil), changes.Removed...), replaces: changes.Replaces}
	for _, u := range changes.Upserts {
		last.ids = append(last.ids, u.id)
	}
	w.delivery.latest.Store(last)
}

// heedRetraction has the watch survey its window, if the last event was taken back.
func (w *Watch) heedRetraction() {
	last := w.delivery.latest.Load()
	if last == nil || last.watch != w || !w.delivery.latest.CompareAndSwap(last, nil) || !last.isRetracted.Load() {
		return
	}
	const unlikeAnyRow digest = 2 // theirs are odd
	s := &w.standing
	for _, id := range last.ids {
		s.window.rows[id] = unlikeAnyRow
	}
	if last.replaces { // nothing is known of what the client holds
		s.window = nil
	}
	s.rights, s.lost, w.lastEvent = nil, expired("rows changed while they were being sent"), time.Time{}
	w.wakers.reached(s.at, true)
}
