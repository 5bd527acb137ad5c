package budget

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
)

// One write can wake every subscriber. So that they do not all read, render and send at once, each event waits for a
// turn, and a large one also for room in memory. Both are the whole process's, and are given in order of arrival.

const (
	// An event that is waiting, for a slow client or for SQL, should not keep its turn. So a turn ends after turnTime,
	// unless the processors are busy: one more event at a time would then only make everything slower.
	turnTime    = 50 * time.Millisecond
	longestTurn = time.Second

	roomBytes = 96 << 20
	// Events that are smaller than this take no room, so clients that have stopped reading cannot hold them up.
	smallEvent = 48 << 10
)

var (
	turnCount = max(8, 2*runtime.GOMAXPROCS(0))
	turns     = semaphore.NewWeighted(int64(turnCount))
	room      = semaphore.NewWeighted(roomBytes)
)

type pacedKey struct{ ctxreads.Ignored }

// PaceEvents marks the context of a subscriber that asks for its next event as soon as it has sent the last.
func PaceEvents(ctx context.Context) context.Context { return context.WithValue(ctx, pacedKey{}, true) }

// Event holds a turn and room for one subscriber's current event. The nil Event never waits.
type Event struct {
	roomTime         time.Duration
	endTurn, endRoom func() // nil if it holds none
}

// NewEvent returns nil unless the context is from PaceEvents. An event gives up its room after roomTime at the latest.
func NewEvent(ctx context.Context, roomTime time.Duration) *Event {
	if ctx.Value(pacedKey{}) == nil {
		return nil
	}
	return &Event{roomTime: roomTime}
}

// AwaitTurn waits until the event may be read.
func (e *Event) AwaitTurn(ctx context.Context) error {
	if e == nil {
		return nil
	}
	if err := turns.Acquire(ctx, 1); err != nil {
		return err
	}
	e.endTurn = holdTurn()
	return nil
}

// TakeRoom reports whether an event of about so many bytes may go on now. If not, the caller drops what it has read,
// and calls AwaitRoom.
func (e *Event) TakeRoom(bytes int) bool {
	if e == nil || e.endRoom != nil || bytes < smallEvent {
		return true
	}
	size := int64(min(bytes, roomBytes))
	if !room.TryAcquire(size) {
		return false
	}
	e.endRoom = releaseAfter(e.roomTime, room, size)
	return true
}

// AwaitRoom gives up the turn, and waits for room and then for another turn.
func (e *Event) AwaitRoom(ctx context.Context, bytes int) error {
	e.End()
	size := int64(min(bytes, roomBytes))
	if err := room.Acquire(ctx, size); err != nil {
		return err
	}
	e.endRoom = releaseAfter(e.roomTime, room, size)
	return e.AwaitTurn(ctx)
}

// End gives up whatever is held, once the event has been sent.
func (e *Event) End() {
	if e == nil {
		return
	}
	for _, end := range []func(){e.endTurn, e.endRoom} {
		if end != nil {
			end()
		}
	}
	e.endTurn, e.endRoom = nil, nil
}

// holdTurn ends a turn when its time is up, or when the function that it returns is called.
func holdTurn() (end func()) {
	var hasEnded atomic.Bool
	end = func() {
		if !hasEnded.Swap(true) {
			turns.Release(1)
		}
	}
	start := time.Now()
	var review func()
	review = func() {
		if !hasEnded.Load() && time.Since(start) < longestTurn && areProcessorsBusy() {
			time.AfterFunc(turnTime, review)
		} else {
			end()
		}
	}
	time.AfterFunc(turnTime, review)
	return end
}

// releaseAfter releases n after a delay, or when the function that it returns is called, whichever is first.
func releaseAfter(delay time.Duration, from *semaphore.Weighted, n int64) func() {
	release := sync.OnceFunc(func() { from.Release(n) })
	timer := time.AfterFunc(delay, release)
	return func() {
		timer.Stop()
		release()
	}
}
