package relay

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/edgewise-go/edgewise/relay/internal/session"
)

func TestEndReachesTheRequestsThatHaveJoinedSoFar(t *testing.T) {
	var sessions Sessions
	browser := sessions.Join(t.Context(), "browser")
	both, other := sessions.Join(browser, "user"), sessions.Join(t.Context(), "user")
	sessions.End("nobody")
	sessions.End("browser")
	for name, c := range map[string]struct {
		ctx     context.Context
		isEnded bool
	}{
		"its request": {browser, true}, "a request in two sessions": {both, true},
		"another session's": {other, false}, "a later request": {sessions.Join(t.Context(), "browser"), false},
	} {
		if err := session.SignedOut(c.ctx); errors.Is(err, ErrUnauthenticated) != c.isEnded || c.ctx.Err() != nil {
			t.Errorf("%s: signed out for %v, and cancelled for %v", name, err, c.ctx.Err())
		}
	}
}

func TestARequestThatStartsDuringASignOutIsRefusedOrEnded(t *testing.T) {
	var sessions Sessions
	for range 2000 {
		var isDeleted atomic.Bool
		var both sync.WaitGroup
		both.Go(func() {
			isDeleted.Store(true)
			sessions.End("a")
		})
		ctx := sessions.Join(t.Context(), "a")
		isAdmitted := !isDeleted.Load()
		if both.Wait(); isAdmitted && session.SignedOut(ctx) == nil {
			t.Fatal("a request has outlived its session")
		}
	}
}

func TestSessionsForgetTheRequestsThatAreOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var sessions Sessions
		request, finish := context.WithCancel(t.Context())
		detached, stop := session.Limit(context.WithoutCancel(sessions.Join(request, "finished")))
		defer stop()
		sessions.Join(request, "finished")
		sessions.Join(t.Context(), "ended")
		finish()
		sessions.Join(request, "late")
		sessions.End("ended")
		synctest.Wait()
		if len(sessions.ends) > 0 {
			t.Errorf("still kept: %v", sessions.ends)
		}
		if detached.Err() == nil {
			t.Error("a subscription goes on where End can no longer reach it")
		}
	})
}
