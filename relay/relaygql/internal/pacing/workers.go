package pacing

import (
	"context"
	"sync"
	"sync/atomic"
)

// Work is some calls that may run side by side.
type Work struct {
	Calls int
	Limit int // on the calls at once, or 0
	Width int // the goroutines that one call may come to have
	Do    func(i int)
}

// SideBySide makes the calls, and reports false if the run stopped before all were made.
//
// A call that blocks holds up no other, as a data loader needs, for as long as the budget has goroutines. They are never
// waited for: the caller's own is always enough. Only one spare is started at a time, and it starts the next only once it
// has been given a turn, so calls that do not block share a few stacks.
func (r *Run) SideBySide(ctx context.Context, work Work) (isWhole bool) {
	w := &workers{Work: work, ctx: ctx, run: r}
	w.work()
	w.spares.Wait()
	if w.taken.Load() < int64(w.Calls) {
		r.cutShort(ctx)
		return false
	}
	return true
}

type workers struct {
	Work
	ctx     context.Context
	run     *Run
	taken   atomic.Int64 // calls
	started atomic.Int64 // spares
	spares  sync.WaitGroup
}

func (w *workers) work() {
	for needsSpare := true; !w.run.isStopped(); {
		i := int(w.taken.Add(1)) - 1
		if i >= w.Calls {
			return
		}
		if needsSpare && i+1 < w.Calls {
			needsSpare = !w.startSpare()
		}
		w.Do(i)
		if w.run != nil {
			w.run.account.GiveWay()
			w.run.countErrors(w.ctx, w.Width)
		}
	}
}

// startSpare is only ever called by the newest worker.
func (w *workers) startSpare() bool {
	account := w.run.budget()
	if int(w.started.Load())+1 == w.Limit || !account.AddGoroutines(w.Width) {
		return false
	}
	w.started.Add(1)
	w.spares.Go(func() {
		defer account.EndGoroutines(w.Width)
		w.work()
	})
	return true
}
