package live

import (
	"context"
	"iter"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/internal/config"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/ownstack"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/totals"
)

// QuietFor is how long a watch goes without an event. An empty one then moves the token along.
var QuietFor = 30 * time.Second

// Watch waits for a list's changes. It holds no rows, and reads when Next is called, so a slow client costs no more memory
// than a quick one.
type Watch struct {
	list      *model.List
	db        *gorm.DB
	args      ChangeArgs
	selection Selection
	isWhole   bool
	settings  *config.Settings
	found     foundFeeds
	event     *budget.Event
	delivery  *Delivery
	plan      *plan // kept unless it is of one table, and so is cheaper to make again

	// These say which list the standing is in.
	feeds    []*feedreader.Feed
	identity string

	standing  standing
	wakers    *wakers // nil until the first read
	count     int
	totals    *totals.Totals
	wary      wariness
	lastEvent time.Time
	notBefore int64 // on the clock of reads: it takes part in none that began earlier
}

// NewWatch checks the arguments. If isWhole is set, each event has all the changes so far, with their places. The caller
// closes the watch.
func NewWatch(ctx context.Context, l *model.List, db *gorm.DB, args ChangeArgs, isWhole bool) (w *Watch, err error) {
	if db != nil && seek.IsOneConnection(gormrun.Unprepared(db.Statement.ConnPool)) {
		return nil, fault.New(fault.Internal, "%s cannot be watched in a transaction, which would last as long as the watch", l.Name)
	}
	ownstack.Do(func() { w, err = newWatch(ctx, l, db, args, isWhole) })
	return w, err
}

func newWatch(ctx context.Context, l *model.List, db *gorm.DB, args ChangeArgs, isWhole bool) (*Watch, error) {
	w := &Watch{list: l, db: db, args: args, selection: args.selection(ctx, l), isWhole: isWhole}
	r, err := w.newReading(ctx)
	if err != nil {
		return nil, err
	}
	if w.standing, err = r.standingAt(args.Since); err != nil {
		return nil, err
	} else if w.standing.lost != nil && !w.selection.MayReplace {
		return nil, w.standing.lost
	}
	for i, f := range r.feeds {
		// Where the token has no place, the watch starts from now. Entries that still wait for a tick would pass for news.
		if w.standing.at[i] == (feed.Position{}) {
			_ = f.Stamp(r.forFeeds(ctx), f.Reader, f.Writer) // the hub reports a failure that lasts
		}
	}
	r.logWarnings(ctx)
	w.delivery = deliveryOf(ctx)
	w.delivery.warnings.Store(new(r.warnings))
	w.settings, w.feeds, w.identity, w.notBefore = r.Settings, r.feeds, r.standing, reads.clock.Add(1)
	if w.settings.Watches.Add(1) > int64(w.settings.MaxWatches) {
		w.settings.Watches.Add(-1)
		return nil, fault.New(fault.Unavailable, "the server has its limit of %d subscriptions; try again, or try another server", w.settings.MaxWatches)
	}
	w.event = budget.NewEvent(ctx, w.settings.WatchTimeout)
	return w, nil
}

func (w *Watch) newReading(ctx context.Context) (reading, error) {
	r, err := newReading(ctx, w.list, w.db, w.args, request{selection: w.selection, earlier: w.plan}, manner{isWatch: true, isWhole: w.isWhole}, &w.found)
	if err == nil && len(r.needs) > 1 {
		w.plan = r.plan
	}
	return r, err
}

// Events watches a list, and gives each whole event as convert makes it. The sequence ends after an error.
func Events[E any](ctx context.Context, l *model.List, db *gorm.DB, args ChangeArgs, convert func(*Changes, error) (*E, error)) iter.Seq2[*E, error] {
	return func(yield func(*E, error) bool) {
		watch, err := NewWatch(ctx, l, db, args, true)
		if err != nil {
			yield(nil, err)
			return
		}
		defer watch.Close()
		for {
			if event, err := convert(watch.Next(ctx)); !yield(event, err) || err != nil {
				return
			}
		}
	}
}

// Close may be called once.
func (w *Watch) Close() {
	w.event.End()
	w.wakers.close()
	w.settings.Watches.Add(-1)
}

// Next returns the next event. The first comes at once.
func (w *Watch) Next(ctx context.Context) (*Changes, error) {
	w.heedRetraction()
	for {
		w.event.End()
		w.delivery.audience.Store(nil)
		due, count, totalled := w.feeds, w.count, w.totals
		if w.wakers != nil {
			var err error
			if w.standing.at, due, err = w.wakers.wait(ctx, w.lastEvent.Add(QuietFor)); err != nil {
				return nil, fault.Of(err)
			}
		}
		changes, err := w.lookInTurn(ctx, due)
		if err != nil {
			return nil, err
		}
		if len(changes.Removed)+len(changes.Upserts) > 0 || changes.Replaces || w.count != count || !sameTotals(w.totals, totalled) || time.Since(w.lastEvent) >= QuietFor {
			w.lastEvent = time.Now()
			w.offerRetraction(changes)
			return changes, nil
		}
	}
}

// lookInTurn waits for a turn to read, and holds no rows while it waits. An event that there is no memory for is dropped,
// and read again when there is.
func (w *Watch) lookInTurn(ctx context.Context, due []*feedreader.Feed) (changes *Changes, err error) {
	for err = w.event.AwaitTurn(ctx); err == nil; {
		var needed int
		ownstack.Do(func() { changes, needed, err = w.look(ctx, due) })
		if changes != nil || err != nil {
			return changes, err
		}
		err = w.event.AwaitRoom(ctx, needed)
	}
	return nil, fault.Of(err)
}

// look returns the changes after the watch's standing, given the feeds that may have some. If they do not fit the memory
// that is left, it returns how many bytes they need.
func (w *Watch) look(ctx context.Context, due []*feedreader.Feed) (_ *Changes, needed int, _ error) {
	// The read may serve other watchers too, so it is no part of this one's operation.
	ctx, cancel := context.WithTimeout(budget.Without(ctx), w.settings.WatchTimeout)
	defer cancel()
	// Scopes run again, so that a caller whose scope has changed is not left with the old one.
	r, err := w.newReading(ctx)
	if err != nil {
		return nil, 0, err
	}
	if r.standing != w.identity || !slices.Equal(r.feeds, w.feeds) {
		w.startOver(r)
	} else if len(due) == 0 {
		return &Changes{Token: w.token(r), TotalCount: w.count, Totals: w.totals}, 0, nil
	}
	read := w.read(ctx, r, due)
	if read.err != nil {
		return nil, 0, read.err
	}
	if !w.event.TakeRoom(read.size) {
		return nil, read.size, nil
	}
	w.notBefore, w.count, w.totals = read.ended, read.changes.TotalCount, read.changes.Totals
	changes := read.changes.clone()
	if err := w.keepBackStrangers(r, read.outcome, changes); err != nil {
		return nil, 0, err
	}
	w.adopt(r, read.outcome)
	if w.needsFreshToken(r, read.outcome) {
		w.lastEvent = time.Time{}
	}
	w.delivery.audience.Store(read.audience)
	changes.Token = w.token(r)
	return changes, 0, nil
}

// needsFreshToken reports whether a read has made the client's token expire, where that could cost it all its pages: its
// window is too long to be replaced in one event, or soon may be. Even an empty event is then worth sending.
func (w *Watch) needsFreshToken(r reading, o *outcome) bool {
	held := w.standing.window
	return r.selection.MayReplace && held != nil && len(held.rows) > r.limit/2 && r.moved(o.news)&surveyed != 0
}

// startOver is for when the arguments have come to mean another list, as when a scope or a policy has changed, or a
// to-one field has been given a feed.
func (w *Watch) startOver(r reading) {
	w.wakers.close()
	w.feeds, w.identity, w.wakers, w.wary = r.feeds, r.standing, nil, wariness{}
	w.standing = standing{
		at: make([]feed.Position, len(r.feeds)), window: w.standing.window,
		lost: expired("the list's scope, its policies or its feeds have changed"),
	}
}

// read takes the quick way if only the list's own rows, or those that it shows, seem to have changed.
func (w *Watch) read(ctx context.Context, r reading, due []*feedreader.Feed) *sharedRead {
	s := w.standing
	isReplayed := func(f *feedreader.Feed) bool { return r.rolesOf(f)&surveyed == 0 }
	if s.rights != nil && r.has(own) && all(due, isReplayed) && (s.isSurveyed || !r.wantsWindow()) {
		// Its hub will tell of a shown row in good time. Other tables must be seen not to have changed first.
		read := w.shareQuickRead(ctx, r, func(f *feedreader.Feed) bool { return r.rolesOf(f) == shown && !slices.Contains(due, f) })
		if read.err == nil && r.moved(read.news)&surveyed == 0 || read.err != nil && !isExpired(read.err) {
			return read
		}
	}
	return w.shareFullRead(ctx, r)
}

// adopt moves the watch on to what a read has shown.
func (w *Watch) adopt(r reading, o *outcome) {
	s, refocused := &w.standing, role(0)
	if o.rights != nil {
		s.rights, s.concerns, refocused = o.rights, o.concerns, own|ownUnscoped
	}
	if o.isSurveyed {
		s.isSurveyed, s.window, refocused = true, nil, refocused|shown
		if r.wantsWindow() {
			s.window = o.window.clone()
		}
	} else if s.window != nil && s.window.apply(o.changes, r.shownRelations()) {
		refocused |= shown
	}
	if s.window != nil && max(len(s.window.rows), len(s.window.shown)/max(len(r.shownRelations()), 1)) > r.mostRemembered() {
		s.isSurveyed = false // the next read forgets what is no longer shown, or else the whole window
	}
	if s.window != nil && r.has(decidesShown) {
		s.window.justSent = nil
		for _, u := range o.changes.Upserts {
			s.window.justSent = append(s.window.justSent, u.id)
		}
	}

	// If nothing has moved, what is left has no tick yet, and its tick will wake the watch.
	hasMore := o.changes.HasMore && o.at[0] != s.at[0]
	// A survey's positions may be from after a restore. A row that is newly shown may be loaded as early as the read was made,
	// and the hub has passed over writes to it since.
	if s.lost = nil; refocused&shown != 0 {
		s.at = o.at
	} else {
		s.at = later(s.at, o.at)
	}
	if w.wakers == nil {
		w.wakers = newWakers(r, *s)
	} else {
		w.wakers.refocus(r, *s, refocused)
	}
	w.wakers.reached(s.at, hasMore)
}

// later returns where a read has ended, or where a hub had already taken the watch by then.
func later(held, read []feed.Position) []feed.Position {
	at := slices.Clone(read)
	for i := range at {
		if held[i].Epoch == read[i].Epoch && held[i].Tick > read[i].Tick {
			at[i] = held[i]
		}
	}
	return at
}
