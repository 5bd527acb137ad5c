package feedreader

import (
	"cmp"
	"context"
	"maps"
	"regexp"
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
	head     feed.Position // every entry up to here has been looked at; zero until the first round
	watchers map[*Watcher]struct{}
	// byValue holds the watchers that want only rows with some value in a column. The rest are under the zero topic.
	byValue   map[topic]map[*Watcher]struct{}
	columns   map[string]int // how many watchers are narrowed by each
	isPolling bool
}

// topic is a column and one of its values. With no value, it stands for all the watchers that are narrowed by that column.
type topic struct {
	column string
	value  any
}

var isUUID = regexp.MustCompile(`^(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)

// plain returns a form of a value that is the same for any two values that some type or collation could hold equal. It
// returns nil if it knows of no such form.
func plain(value any) any {
	switch v := value.(type) {
	case int64:
		return v
	case uint64:
		return int64(v) // two that then collide only wake each other
	case []byte:
		return plain(string(v))
	case string:
		if isUUID.MatchString(v) {
			return strings.ToLower(v)
		}
	}
	return nil
}

// Equality says that a watcher wants only rows whose logged column has one of some values.
type Equality struct {
	Column string
	Values []any
}

// Watcher is told when there may be entries for it.
type Watcher struct {
	feed   *Feed
	values context.Context
	topics []topic
	column string
	wake   chan struct{}

	// The hub's lock guards these.
	at       feed.Position
	due      int64 // the last tick that may concern it
	mustRead bool
	err      error
}

// Watch starts at a position, which is first checked by reading from it. The values of ctx are those under which the
// pool leads to this feed. The caller closes the watcher.
func (f *Feed) Watch(ctx context.Context, from feed.Position, equalities []Equality) *Watcher {
	w := &Watcher{feed: f, values: context.WithoutCancel(ctx), wake: make(chan struct{}, 1), at: from, mustRead: true}
	for _, e := range equalities {
		if w.topics == nil && !slices.ContainsFunc(e.Values, func(v any) bool { return plain(v) == nil }) {
			w.column, w.topics = e.Column, []topic{{e.Column, nil}}
			for _, value := range e.Values {
				w.topics = append(w.topics, topic{e.Column, plain(value)})
			}
		}
	}
	if w.topics == nil {
		w.topics = []topic{{}}
	}

	h := &f.hub
	h.Lock()
	defer h.Unlock()
	if !h.isPolling {
		h.watchers, h.byValue, h.columns = map[*Watcher]struct{}{}, map[topic]map[*Watcher]struct{}{}, map[string]int{}
		h.head, h.isPolling = feed.Position{}, true
		go f.poll()
	}
	w.due, h.watchers[w] = h.head.Tick, struct{}{}
	h.columns[w.column]++
	for _, t := range w.topics {
		if h.byValue[t] == nil {
			h.byValue[t] = map[*Watcher]struct{}{}
		}
		h.byValue[t][w] = struct{}{}
	}
	return w
}

// Close may be called once.
func (w *Watcher) Close() {
	h := &w.feed.hub
	h.Lock()
	defer h.Unlock()
	delete(h.watchers, w)
	if h.columns[w.column]--; h.columns[w.column] == 0 {
		delete(h.columns, w.column)
	}
	for _, t := range w.topics {
		delete(h.byValue[t], w)
		if len(h.byValue[t]) == 0 {
			delete(h.byValue, t)
		}
	}
}

// Wait returns the position to read from. If nothing has come by a time, it returns how far that holds, and false.
func (w *Watcher) Wait(ctx context.Context, until time.Time) (_ feed.Position, mustRead bool, _ error) {
	timer := time.NewTimer(time.Until(until))
	defer timer.Stop()
	for isTime := false; ; {
		if at, mustRead, err := w.take(); mustRead || isTime || err != nil {
			return at, mustRead, err
		}
		select {
		case <-w.wake:
		case <-timer.C:
			isTime = true
		case <-ctx.Done():
			return feed.Position{}, false, ctx.Err()
		}
	}
}

func (w *Watcher) take() (_ feed.Position, mustRead bool, _ error) {
	h := &w.feed.hub
	h.Lock()
	defer h.Unlock()
	w.advance(h.head)
	mustRead, w.mustRead = w.mustRead || !w.at.Covers(w.due), false
	return w.at, mustRead, w.err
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

// Reached records where a read has ended. With hasMore, the next Wait returns at once.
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

	h := &f.hub
	h.Lock()
	columns := slices.DeleteFunc(slices.Sorted(maps.Keys(h.columns)), func(name string) bool { return name == "" })
	h.Unlock()
	touched, rows := map[topic]bool{{}: true}, 0
	if state.Holds && len(columns) > 0 {
		err := f.ReadColumns(ctx, f.Reader, columns, last.Tick, state.Head.Tick, func(row []any) {
			rows++
			for i, value := range row {
				if value != nil {
					touched[topic{columns[i], plain(value)}] = true
				}
			}
		})
		if err != nil {
			return err
		}
	}

	h.Lock()
	defer h.Unlock()
	for name := range h.columns {
		if rows == feed.EntriesPerTick || !state.Holds || !slices.Contains(columns, name) {
			touched[topic{name, nil}] = true
		}
	}
	for t := range touched {
		for w := range h.byValue[t] {
			w.mustRead = w.mustRead || !state.Holds
			w.advance(last)
			w.due = state.Head.Tick
			w.signal()
		}
	}
	h.head = state.Head
	return nil
}

func (h *hub) fail(err error) {
	h.Lock()
	defer h.Unlock()
	for w := range h.watchers {
		w.err = err
		w.signal()
	}
}
