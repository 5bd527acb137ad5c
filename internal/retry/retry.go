// Package retry runs a write again while it fails for reasons that pass. The library's mutations and the commands' own
// writes share it, so it imports nothing of ours.
package retry

import (
	"context"
	"math/rand/v2"
	"time"
)

const (
	retryFor     = 30 * time.Second
	longestPause = 200 * time.Millisecond
	mostMendings = 10 // in a row: one can miss, but a fault that outlasts these is there to stay
)

// Mender knows of failures that do not pass by themselves.
type Mender interface {
	// Mend tries to remove a failure's cause, and reports whether the write is now worth another try.
	Mend(ctx context.Context, failure error) bool
	// Explain says what to do about a failure that Mend has not ended. It returns any other as it is.
	Explain(failure error) error
}

// Write runs an attempt until it succeeds, fails for good or runs out of time, and returns its last error. The mender may be nil.
func Write(ctx context.Context, isContention func(error) bool, mender Mender, attempt func() error) error {
	giveUp, mendings := time.Now().Add(retryFor), 0
	isWorthAnother := func(failure error) bool {
		if isContention(failure) {
			mendings = 0
			return true
		}
		mendings++
		return mender != nil && mendings <= mostMendings && mender.Mend(ctx, failure)
	}
	for pause := time.Millisecond; ; pause = min(2*pause, longestPause) {
		err := attempt()
		switch {
		case err == nil:
			return nil
		case isWorthAnother(err) && time.Now().Before(giveUp) && wait(ctx, rand.N(pause)):
		case mender != nil:
			return mender.Explain(err)
		default:
			return err
		}
	}
}

// wait reports whether the context has outlasted a pause.
func wait(ctx context.Context, pause time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(pause):
		return true
	}
}
