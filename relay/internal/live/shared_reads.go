package live

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Watches share a read by the rule that parents share a batch. Their requests and handles must be the same, and their
// contexts must give the same values for all the keys that the read asked for. That includes what the pool asked as it
// lent the connection.

type readKey struct {
	list                           *model.List // two lists of one model may write ids and cursors differently
	request, from, through, totals string
	limit                          int
	isWhole, count, mayReplace     bool
}

type sharedRead struct {
	*outcome
	audience     *engine.Audience
	from         []feed.Position
	query        gormrun.Signature
	record       ctxreads.Record
	begun, ended int64
	done         chan struct{}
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

// shareQuickRead is [reading.readQuickly]. Callers whose rules differ share it, if their rights in this list do not.
func (w *Watch) shareQuickRead(ctx context.Context, r reading, skips func(*feedreader.Feed) bool) *sharedRead {
	s := w.standing
	request := fmt.Append(nil, "quick", r.rows, s.at[0], s.rights.description)
	for _, f := range r.feeds {
		request = fmt.Appendf(request, "%p %v %d", f, skips(f), r.rolesOf(f))
	}
	return w.share(ctx, r, string(request), func(r reading) (*outcome, error) { return r.readQuickly(ctx, s, skips) })
}

// shareFullRead is [reading.readFully], for watches of one list whose clients hold the same.
func (w *Watch) shareFullRead(ctx context.Context, r reading) *sharedRead {
	s := w.standing
	request := fmt.Append(nil, "full", r.standing, s.at, s.lost, s.isSurveyed, s.window.sum())
	for _, f := range r.feeds {
		request = fmt.Appendf(request, "%p", f)
	}
	if s.rights != nil {
		request = fmt.Append(request, "rights", s.rights.description)
	}
	return w.share(ctx, r, string(request), func(r reading) (*outcome, error) { return r.readFully(ctx, s) })
}

func (w *Watch) share(ctx context.Context, r reading, request string, read func(reading) (*outcome, error)) *sharedRead {
	key := readKey{w.list, request, textOf(w.args.From), textOf(w.args.Through), r.selection.describeTotals(), r.limit, r.isWhole, r.selection.Count, r.selection.MayReplace}
	query, scoped, isSigned := gormrun.Sign(ctx, w.list, w.db)
	mine := &sharedRead{from: w.standing.at, query: query, done: make(chan struct{}), err: fault.New(fault.Internal, "internal error")}
	for tried := []*sharedRead(nil); isSigned && len(tried) < mostVariants; {
		other := w.join(key, mine, tried)
		if other == mine {
			defer time.AfterFunc(sharedFor, func() { forget(key, mine) })
			break
		}
		select {
		case <-other.done:
		case <-ctx.Done():
			return &sharedRead{err: fault.Of(ctx.Err())}
		}
		tried = append(tried, other)
		if other.err == nil && other.record.Agrees(scoped) && other.record.Agrees(r.values) {
			return other
		}
	}
	defer close(mine.done) // after a panic, the others find an error, and read alone
	end, err := r.feeds[0].TakeTurn(ctx)
	if err != nil {
		return &sharedRead{err: fault.Of(err)}
	}
	defer end()
	r.followed = r.with(r.RecordedBy(&mine.record))
	mine.outcome, mine.err = read(r)
	if mine.err == nil {
		mine.size, mine.audience = mine.changes.size(w.list), engine.NewAudience(mine.changes.nodes())
	}
	mine.ended = reads.clock.Add(1)
	return mine
}

// join returns a read that the watcher may share, or else registers its own.
func (w *Watch) join(key readKey, mine *sharedRead, tried []*sharedRead) *sharedRead {
	reads.Lock()
	defer reads.Unlock()
	for _, other := range reads.recent[key] {
		if other.begun > w.notBefore && !slices.Contains(tried, other) && startsNoLater(other.from, mine.from) && other.query.Equals(&mine.query) {
			return other
		}
	}
	mine.begun, reads.recent[key] = reads.clock.Add(1), append(reads.recent[key], mine)
	return mine
}

// startsNoLater reports whether a read from some positions has all the news that one from others would.
func startsNoLater(these, others []feed.Position) bool {
	for i, at := range these {
		if at != others[i] && (at.Epoch != others[i].Epoch || at.Tick >= others[i].Tick) {
			return false
		}
	}
	return true
}

func forget(key readKey, read *sharedRead) {
	reads.Lock()
	defer reads.Unlock()
	reads.recent[key] = slices.DeleteFunc(reads.recent[key], func(other *sharedRead) bool { return other == read })
	if len(reads.recent[key]) == 0 {
		delete(reads.recent, key)
	}
}

func textOf(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}
