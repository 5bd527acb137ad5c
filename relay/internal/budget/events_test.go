package budget

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestEventsTakeTurnsThatEndByThemselves(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx := PaceEvents(t.Context())
		const subscribers = 1000
		started := make(chan struct{}, subscribers)
		for range subscribers {
			go func() {
				if NewEvent(ctx, time.Minute).AwaitTurn(ctx) == nil { // and then its client never reads
					started <- struct{}{}
				}
			}()
		}
		if synctest.Wait(); len(started) != turnCount {
			t.Errorf("%d events have started at once, want %d", len(started), turnCount)
		}
		if time.Sleep(subscribers * longestTurn); len(started) != subscribers {
			t.Errorf("only %d events have had a turn", len(started))
		}
	})
}

func TestLargeEventsWaitForRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx := PaceEvents(t.Context())
		stuck, sent, next := NewEvent(ctx, time.Minute), NewEvent(ctx, time.Minute), NewEvent(ctx, time.Minute)
		if !stuck.TakeRoom(roomBytes/2) || !sent.TakeRoom(roomBytes/2) || next.TakeRoom(smallEvent) || !next.TakeRoom(smallEvent-1) {
			t.Fatal("want room for two halves, and then only for a small event")
		}
		sent.End()
		check(t, "the room of an event that has been sent", next.AwaitRoom(ctx, roomBytes/2))

		hurried, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		if err := next.AwaitRoom(hurried, 2*roomBytes); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("all the room, while some is held: got %v", err)
		}
		check(t, "more than all the room, once a stuck event has lost its own", next.AwaitRoom(ctx, 2*roomBytes))
		next.End()
	})
}
