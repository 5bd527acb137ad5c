package feedreader

import (
	"context"
	"database/sql"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/feed"
)

// A position cannot pass an entry that has no tick. So a token that is taken just after a bulk write would replay all of
// it, which is too much for a subscription, and so would the next token until the stamping is over. Such a token is
// taken after the backlog instead.

type backlog struct {
	after    atomic.Pointer[feed.Position] // the head, when a backlog was last seen
	stamping singleflight.Group
}

// longestWait is for a caller with no deadline, or a distant one.
const longestWait = 20 * time.Second

// noteBacklog looks whether more than so many entries wait behind the head. If it cannot tell, a token is still right.
func (f *Feed) noteBacklog(ctx context.Context, on gorm.ConnPool, head feed.Position, tolerated int) {
	if isLong, _ := f.HasPending(ctx, on, tolerated); isLong {
		f.backlog.after.Store(&head)
	}
}

// IsBeforeBacklog reports whether [Feed.Start] has seen a backlog that comes after a position.
func (f *Feed) IsBeforeBacklog(at feed.Position) bool {
	head := f.backlog.after.Load()
	return head != nil && at.Epoch == head.Epoch && at.Tick <= head.Tick
}

// StartAfterBacklog is [Feed.Start] on the pool, once the backlog has been stamped and the replicas have it. It waits
// for half of the time that ctx has left at most. If that is too little, or stamping fails, the position is only earlier.
func (f *Feed) StartAfterBacklog(ctx context.Context, replicas []*sql.DB, tolerated int) (feed.Position, error) {
	wait := longestWait
	if deadline, ok := ctx.Deadline(); ok {
		wait = min(wait, time.Until(deadline)/2)
	}
	waiting, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	for hasMore := true; hasMore; {
		select {
		case result := <-f.backlog.stamping.DoChan("", func() (any, error) { return f.stampOneTick(ctx, tolerated), nil }):
			hasMore = result.Val.(bool)
		case <-waiting.Done():
			hasMore = false
		}
	}
	f.awaitReplicas(waiting, replicas)
	return f.Start(ctx, f.Reader, replicas, tolerated)
}

// stampOneTick reports whether there was a backlog, and it has got shorter. It serves all who wait, so it does not end
// with the context of the one who began it.
func (f *Feed) stampOneTick(values context.Context, tolerated int) bool {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(values), 2*patience)
	defer cancel()
	if isLong, _ := f.HasPending(ctx, f.Reader, tolerated); !isLong {
		return false
	}
	before, err := f.State(ctx, f.Reader, feed.Position{})
	if err != nil {
		return false
	}
	_ = f.StampOneTick(ctx, f.Writer) // it may fail only because another server has won the tick, so the head tells more
	after, err := f.State(ctx, f.Reader, feed.Position{})
	return err == nil && after.Head != before.Head
}
