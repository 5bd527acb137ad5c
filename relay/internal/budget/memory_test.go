package budget

import (
	"context"
	"errors"
	"testing"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

const mib = 1 << 20

func wantCode(t *testing.T, what string, err error, code string) {
	t.Helper()
	if err == nil || fault.Of(err).Code != code {
		t.Fatalf("%s: got %v, want %s", what, err, code)
	}
}

func check(t *testing.T, what string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", what, err)
	}
}

func TestAnOperationPastItsLimitIsStopped(t *testing.T) {
	memory := NewMemory(4*mib, 100*mib)
	ctx, account := memory.Open(t.Context())
	check(t, "its whole limit", account.Charge(4*mib))
	err := account.Charge(1)
	wantCode(t, "one byte more", err, fault.LimitExceeded)
	if !errors.Is(context.Cause(ctx), err) || !errors.Is(account.Refusal(), err) {
		t.Errorf("the context ended with %v, and the refusal is %v", context.Cause(ctx), account.Refusal())
	}
	if account.Close(); memory.lent.Load() != 0 {
		t.Errorf("%d bytes are still lent", memory.lent.Load())
	}
}

func TestLargeOperationsCannotCrowdOutSmallOnes(t *testing.T) {
	memory := NewMemory(32*mib, 64*mib)
	charge := func(bytes int) (*Account, error) {
		_, account := memory.Open(t.Context())
		return account, account.Charge(bytes)
	}
	first, err := charge(32 * mib)
	check(t, "the first large one", err)
	_, err = charge(32 * mib)
	wantCode(t, "a second", err, fault.Unavailable)
	_, err = charge(8 * mib)
	check(t, "a smaller one", err)
	for err == nil {
		_, err = charge(2 * mib)
	}
	if lent := memory.lent.Load(); lent > 64*mib {
		t.Errorf("%d bytes are lent", lent)
	}
	_, err = charge(requestAllowance)
	check(t, "a small one, with nothing left to lend", err)

	first.Close()
	check(t, "work that outlives its operation", first.Charge(100*mib))
	_, err = charge(8 * mib)
	check(t, "once the first has ended", err)
}

func TestGoroutinesAreBoundedForEachOperationAndForAll(t *testing.T) {
	memory, total := NewMemory(mib, 2*mib), 0
	for i := range 100 {
		_, account := memory.Open(t.Context())
		held := 0
		for account.AddGoroutines(1) {
			held++
		}
		defer account.EndGoroutines(held)
		if total += held; held < ownGoroutines || held > mostGoroutines || i == 0 && held < mostGoroutines {
			t.Errorf("operation %d was given %d", i, held)
		}
	}
	if total > sharedGoroutines+100*ownGoroutines {
		t.Errorf("they were given %d in all", total)
	}
}

func TestSubscriptionsPayForADocumentOnce(t *testing.T) {
	subscriptions := NewSubscriptions(mib)
	var releases []func()
	for range 100 {
		release, err := subscriptions.Admit("shared", 600<<10, 100)
		check(t, "one of many with the same document", err)
		releases = append(releases, release)
	}
	_, err := subscriptions.Admit("other", 600<<10, 100)
	wantCode(t, "another document", err, fault.Unavailable)
	_, err = subscriptions.Admit("shared", 600<<10, 600<<10)
	wantCode(t, "large variables", err, fault.Unavailable)
	for _, release := range releases {
		release()
	}
	_, err = subscriptions.Admit("other", mib, 0)
	check(t, "all of it, once they have ended", err)
	_, err = subscriptions.Admit("small", 1000, 1000)
	check(t, "a small one, with nothing left", err)
}
