package engine

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/aside"
	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/witness"
)

// QuietFor is how long a watch goes without an event. An empty one then moves the token along.
var QuietFor = 30 * time.Second

// Watch waits for a list's changes. It holds only a position, and reads when it is asked, so one that is asked slowly
// takes no more memory.
type Watch struct {
	list     *List
	db       *gorm.DB
	args     ChangeArgs
	isWhole  bool
	settings *Settings
	found    foundFeeds
	feed     *feed.Feed
	watcher  *feed.Watcher
	event    *budget.Event

	lastEvent time.Time
	notBefore int64 // on the clock of reads: it takes part in none that began earlier
}

// Watch checks the arguments. If isWhole is set, each event has all the changes so far, with their places. The caller
// closes the watch.
func (l *List) Watch(ctx context.Context, db *gorm.DB, args ChangeArgs, isWhole bool) (w *Watch, err error) {
	if db != nil && seek.IsOneConnection(unprepared(db.Statement.ConnPool)) {
		return nil, fault.New(fault.Internal, "%s cannot be watched in a transaction, which would last as long as the watch", l.Name)
	}
	aside.Do(func() { w, err = l.watch(ctx, db, args, isWhole) })
	return w, err
}

func (l *List) watch(ctx context.Context, db *gorm.DB, args ChangeArgs, isWhole bool) (*Watch, error) {
	w := &Watch{list: l, db: db, args: args, isWhole: isWhole}
	r, from, err := l.reading(ctx, db, args, isWhole, &w.found)
	if err != nil {
		return nil, err
	}
	w.settings, w.feed, w.notBefore = r.settings, r.feed, reads.clock.Add(1)
	if w.settings.watches.Add(1) > int64(w.settings.MaxWatches) {
		w.settings.watches.Add(-1)
		return nil, fault.New(fault.Unavailable, "the server has its limit of %d subscriptions; try again, or try another server", w.settings.MaxWatches)
	}
	var equalities []feed.Equality
	for _, c := range r.onLogged {
		if c.Op == seek.Eq || c.Op == seek.In {
			equalities = append(equalities, feed.Equality{Column: c.Field.Column, Values: c.Values})
		}
	}
	w.watcher, w.event = r.feed.Watch(r.values, from, equalities), budget.NewEvent(ctx, w.settings.WatchTimeout)
	return w, nil
}

// Close may be called once.
func (w *Watch) Close() {
	w.event.End()
	w.watcher.Close()
	w.settings.watches.Add(-1)
}

// Next returns the next event. The first comes at once.
func (w *Watch) Next(ctx context.Context) (*Changes, error) {
	for {
		w.event.End()
		due := w.lastEvent.Add(QuietFor)
		from, mustRead, err := w.watcher.Wait(ctx, due)
		if err != nil {
			return nil, fault.Of(err)
		}
		changes, err := w.lookInTurn(ctx, from, mustRead)
		if err != nil {
			return nil, err
		}
		if len(changes.Removed)+len(changes.Upserts) > 0 || !time.Now().Before(due) {
			w.lastEvent = time.Now()
			return changes, nil
		}
	}
}

// lookInTurn holds no rows while it waits. An event that there is no room for is dropped, and read again when there is.
func (w *Watch) lookInTurn(ctx context.Context, from feed.Position, mustRead bool) (changes *Changes, err error) {
	for err = w.event.AwaitTurn(ctx); err == nil; {
		var needed int
		aside.Do(func() { changes, needed, err = w.look(ctx, from, mustRead) })
		if changes != nil || err != nil {
			return changes, err
		}
		err = w.event.AwaitRoom(ctx, needed)
	}
	return nil, fault.Of(err)
}

// look returns the changes after a position, or else the bytes of room that they need.
func (w *Watch) look(ctx context.Context, from feed.Position, mustRead bool) (_ *Changes, needed int, _ error) {
	// The read may serve other watchers too, so it is no part of this one's operation.
	ctx, cancel := context.WithTimeout(budget.Without(ctx), w.settings.WatchTimeout)
	defer cancel()
	// Scopes run again, so that a caller whose rights have changed no longer matches the token.
	r, _, err := w.list.reading(ctx, w.db, w.args, w.isWhole, &w.found)
	switch {
	case err != nil:
		return nil, 0, err
	case r.feed != w.feed: // whose changes would never wake this watch
		return nil, 0, fault.New(fault.TokenExpired, "the list is now read from another table or database"+walkAgain)
	case !mustRead:
		return &Changes{Token: r.token(from)}, 0, nil
	}
	read := w.share(ctx, r, from)
	if read.err != nil {
		return nil, 0, read.err
	}
	if !w.event.TakeRoom(read.size) {
		return nil, read.size, nil
	}
	w.notBefore = read.ended
	if read.changes.HasMore && read.changes.position == from { // what is left has no tick yet, and its tick will wake us
		w.watcher.Reached(from, false)
	} else {
		w.watcher.Reached(read.changes.position, read.changes.HasMore)
	}
	return read.changes.clone(), 0, nil
}

// clone gives a watcher nodes of its own, which its resolvers may write to.
func (c *Changes) clone() *Changes {
	own := *c
	own.Removed, own.Upserts = slices.Clone(c.Removed), slices.Clone(c.Upserts)
	for i, u := range own.Upserts {
		node := reflect.New(reflect.TypeOf(u.Node).Elem())
		node.Elem().Set(reflect.ValueOf(u.Node).Elem())
		own.Upserts[i].Node = node.Interface()
	}
	return &own
}

// Watchers share a read as parents share a batch: if their requests and handles are the same, and their contexts agree
// in all that the read asked of the first one's, the pool's questions as it lent the connection included.

type readKey struct {
	list    *List // two lists of one model may write ids and cursors differently
	feed    *feed.Feed
	from    feed.Position
	request string
}

type sharedRead struct {
	query        signature
	record       witness.Record
	begun, ended int64
	done         chan struct{}
	changes      *Changes
	size         int // of the changes
	err          error
}

var reads = struct {
	sync.Mutex
	clock  atomic.Int64
	recent map[readKey][]*sharedRead
}{recent: map[readKey][]*sharedRead{}}

const (
	sharedFor = 250 * time.Millisecond
	// mostVariants bounds the reads that a watcher waits for, to learn whether its context would give the same.
	mostVariants = 4
)

func (w *Watch) share(ctx context.Context, r reading, from feed.Position) *sharedRead {
	order := fingerprint("", r.order)
	key := readKey{w.list, r.feed, from, fmt.Sprint(r.fingerprint, order, r.limit, r.isWhole) + string(appendFilter(
		appendAll(nil, textOf(w.args.From), textOf(w.args.Through)), r.base.Filter))}
	query, scoped, isSigned := w.list.sign(ctx, w.db)
	own := &sharedRead{query: query, done: make(chan struct{}), err: fault.New(fault.Internal, "internal error")}
	for tried := []*sharedRead(nil); isSigned && len(tried) < mostVariants; {
		other := w.join(key, own, tried)
		if other == own {
			defer time.AfterFunc(sharedFor, func() { forget(key, own) })
			break
		}
		select {
		case <-other.done:
		case <-ctx.Done():
			return &sharedRead{err: fault.Of(ctx.Err())}
		}
		if tried = append(tried, other); other.err == nil && other.record.Agrees(scoped) && other.record.Agrees(r.values) {
			return other
		}
	}
	defer close(own.done) // after a panic, the others find an error, and read alone
	end, err := r.feed.TakeTurn(ctx)
	if err != nil {
		return &sharedRead{err: fault.Of(err)}
	}
	defer end()
	r.followed = new(*r.followed)
	r.table = r.watchedBy(&own.record)
	own.changes, own.err = r.read(ctx, from)
	if own.err == nil {
		own.size = own.changes.size(w.list)
	}
	own.ended = reads.clock.Add(1)
	return own
}

// join returns a read that the watcher may share, or else registers its own.
func (w *Watch) join(key readKey, own *sharedRead, tried []*sharedRead) *sharedRead {
	reads.Lock()
	defer reads.Unlock()
	for _, other := range reads.recent[key] {
		if other.begun > w.notBefore && !slices.Contains(tried, other) && other.query.equals(&own.query) {
			return other
		}
	}
	own.begun, reads.recent[key] = reads.clock.Add(1), append(reads.recent[key], own)
	return own
}

func forget(key readKey, read *sharedRead) {
	reads.Lock()
	defer reads.Unlock()
	if reads.recent[key] = slices.DeleteFunc(reads.recent[key], func(other *sharedRead) bool { return other == read }); len(reads.recent[key]) == 0 {
		delete(reads.recent, key)
	}
}

func textOf(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}
