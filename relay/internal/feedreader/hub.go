package feedreader

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/feed"
)

// While a feed has watchers, one goroutine stamps its entries and wakes the watchers that the new entries may concern. It
// moves the other watchers' positions along, so they run no SQL.

const (
	pollInterval = 50 * time.Millisecond
	// patience is how long polling may fail before the watchers are told.
	patience = 5 * time.Second
	// mostReaders leaves connections for queries. Under load, watchers wait, and then read several ticks as one.
	mostReaders = 4
)

type hub struct {
	sync.Mutex
	head      feed.Position // every entry up to here has been looked at; zero until the first round
	watchers  map[*Watcher]struct{}
	columns   map[column]int // how many concerns test each
	isPolling bool
}

func (h *hub) countColumns(concerns []Concern, change int) {
	for _, c := range concerns {
		for _, w := range c {
			if h.columns[w.column] += change; h.columns[w.column] == 0 {
				delete(h.columns, w.column)
			}
		}
	}
}

// TakeTurn waits until a watcher may read.
func (f *Feed) TakeTurn(ctx context.Context) (end func(), _ error) {
	select {
	case f.turns <- struct{}{}:
		return func() { <-f.turns }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (f *Feed) poll() {
	h, wasWell := &f.hub, time.Now()
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for ; ; <-ticker.C {
		head, values := h.beginRound()
		if values == nil {
			return
		}
		ctx, cancel := context.WithTimeout(values, 2*patience)
		if err := f.round(ctx, head); err == nil {
			wasWell = time.Now()
		} else if time.Since(wasWell) > patience {
			h.fail(f.Blame(ctx, err))
		}
		cancel()
	}
}

// beginRound returns the values of any watcher's context, since a pool may take its role or its database from them.
// If there is no watcher it returns nil, and polling has stopped.
func (h *hub) beginRound() (head feed.Position, values context.Context) {
	h.Lock()
	defer h.Unlock()
	for w := range h.watchers {
		return h.head, w.values
	}
	h.isPolling = false
	return h.head, nil
}

// round polls the feed once. While nothing changes, that takes one statement.
func (f *Feed) round(ctx context.Context, last feed.Position) error {
	if err := f.Serves(ctx, f.Reader, nil, ""); err != nil {
		return err
	}
	state, err := f.State(ctx, f.Reader, last)
	var unstamped error
	if err == nil && state.HasPending {
		unstamped = f.StampPending(ctx, f.Writer)
		state, err = f.State(ctx, f.Reader, last)
	}
	if err != nil || state.Head == last {
		return cmp.Or(err, unstamped) // if the head has moved, another server can stamp
	}

	var news touched
	if state.Holds {
		if news, err = f.touchedBetween(ctx, last, state.Head); err != nil {
			return err
		}
	}

	h := &f.hub
	h.Lock()
	defer h.Unlock()
	for w := range h.watchers {
		if !state.Holds || slices.ContainsFunc(w.concerns, news.mayMatch) {
			w.mustRead = w.mustRead || !state.Holds && w.at != state.Head
			w.advance(last)
			w.due = state.Head.Tick
			w.signal()
		}
	}
	h.head = state.Head
	return nil
}

// touchedBetween reads the columns that watchers test, of the entries after one position and up to another.
func (f *Feed) touchedBetween(ctx context.Context, from, to feed.Position) (touched, error) {
	f.hub.Lock()
	columns := slices.SortedFunc(maps.Keys(f.hub.columns), func(a, b column) int { return strings.Compare(a.name, b.name) })
	f.hub.Unlock()
	if len(columns) == 0 {
		return nil, nil
	}
	news, entries, names := newTouched(columns), 0, make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	err := f.ReadColumns(ctx, f.Reader, names, from.Tick, to.Tick, func(entry []any) {
		entries++
		news.add(columns, entry)
	})
	if entries == feed.EntriesPerTick { // there may be more
		return nil, err
	}
	return news, err
}

func (h *hub) fail(err error) {
	h.Lock()
	defer h.Unlock()
	for w := range h.watchers {
		w.err = err
		w.signal()
	}
}
