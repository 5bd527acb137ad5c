package feedreader

import (
	"context"
	"database/sql"
	"sync"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
)

// A walk's pages may come from any replica, so it must start from a position that all of them have passed.

type replicas struct {
	sync.Mutex
	seen map[*sql.DB]sighting
}

type sighting struct {
	head feed.Position
	at   time.Time
}

const (
	freshFor = 100 * time.Millisecond
	// Other servers may still read a replica that this one has lost, so its last position counts for a while.
	countsFor      = time.Minute
	replicaTimeout = time.Second
)

// Start returns the position that a walk which begins now must follow changes from. More than the tolerated number of
// entries with no tick are a backlog, which it notes for [Feed.IsBeforeBacklog].
func (f *Feed) Start(ctx context.Context, on gorm.ConnPool, others []*sql.DB, tolerated int) (feed.Position, error) {
	state, err := f.State(ctx, on, feed.Position{})
	if err != nil {
		return feed.Position{}, f.Blame(ctx, err)
	}
	if pool, isPool := on.(*sql.DB); isPool && state.HasPending {
		f.noteBacklog(ctx, pool, state.Head, tolerated)
	}
	return f.passedByAll(ctx, state, others)
}

// passedByAll returns the primary's head, or the earliest of the replicas'.
func (f *Feed) passedByAll(ctx context.Context, state feed.State, others []*sql.DB) (feed.Position, error) {
	for _, replica := range others {
		err := f.look(ctx, replica)
		// After a while, a pool that lacks the feed is taken for another database's.
		if err != nil && (ctx.Err() != nil || fault.Of(err).Code == fault.Internal && state.Age < countsFor) {
			return feed.Position{}, &fault.Error{Code: fault.Unavailable, Message: "a replica does not have the feed yet; try again", Cause: err}
		}
	}
	start := state.Head
	f.replicas.Lock()
	defer f.replicas.Unlock()
	for replica, s := range f.replicas.seen {
		switch isFormer := s.head.Epoch != state.Head.Epoch; {
		case time.Since(s.at) > countsFor:
			delete(f.replicas.seen, replica)
		case isFormer && time.Since(s.at) > replicaTimeout: // it is down, and must catch up before it is read again
		case isFormer:
			return feed.Position{}, fault.New(fault.Unavailable, "a replica has not caught up since the feed was reset, or dbresolver also has another database with this feed; try again")
		case s.head.Tick < start.Tick:
			start = s.head
		}
	}
	return start, nil
}

// StartAfterPending is [Feed.Start] for a table that a list only depends on. Any entry after that position may cost the
// follower its token, so those that wait for a tick are given one first. If that fails, the position is only earlier.
func (f *Feed) StartAfterPending(ctx context.Context, on gorm.ConnPool, others []*sql.DB) (feed.Position, error) {
	state, err := f.State(ctx, on, feed.Position{})
	if _, isPool := on.(*sql.DB); isPool && err == nil && state.HasPending {
		_ = f.StampPending(ctx, f.Writer)
		state, err = f.State(ctx, on, feed.Position{})
	}
	if err != nil {
		return feed.Position{}, f.Blame(ctx, err)
	}
	return f.passedByAll(ctx, state, others)
}

// awaitReplicas waits for each to reach the primary's head, unless it fails or stands still.
func (f *Feed) awaitReplicas(ctx context.Context, others []*sql.DB) {
	if len(others) == 0 {
		return
	}
	primary, err := f.State(ctx, f.Reader, feed.Position{})
	if err != nil {
		return
	}
	for _, replica := range others {
		var last feed.Position
		for movedAt := time.Now(); time.Since(movedAt) < replicaTimeout && f.look(ctx, replica) == nil; {
			head := f.lastSighting(replica).head
			if head.Epoch != primary.Head.Epoch || head.Tick >= primary.Head.Tick {
				break
			} else if head != last {
				last, movedAt = head, time.Now()
			}
			select {
			case <-time.After(freshFor):
			case <-ctx.Done():
				return
			}
		}
	}
}

func (f *Feed) lastSighting(replica *sql.DB) sighting {
	f.replicas.Lock()
	defer f.replicas.Unlock()
	return f.replicas.seen[replica]
}

func (f *Feed) look(ctx context.Context, replica *sql.DB) error {
	if time.Since(f.lastSighting(replica).at) < freshFor {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, replicaTimeout)
	defer cancel()
	state, err := f.State(ctx, replica, feed.Position{})
	if ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil {
		return err
	}
	f.replicas.Lock()
	defer f.replicas.Unlock()
	if f.replicas.seen == nil {
		f.replicas.seen = map[*sql.DB]sighting{}
	}
	f.replicas.seen[replica] = sighting{state.Head, time.Now()}
	return nil
}
