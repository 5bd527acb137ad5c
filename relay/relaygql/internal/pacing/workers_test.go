package pacing

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

func TestCallsThatBlockRunSideBySideUpToTheLimit(t *testing.T) {
	const calls = 50
	for limit, want := range map[int]int{0: calls, 1: 1, 4: 4} {
		var running, made atomic.Int64
		var arrived sync.WaitGroup
		arrived.Add(want)
		(*Run)(nil).SideBySide(t.Context(), Work{Calls: calls, Limit: limit, Width: 1, Do: func(i int) {
			if n := running.Add(1); n > int64(want) {
				t.Errorf("with a limit of %d, %d ran at once", limit, n)
			}
			if made.Add(1 << i); i < want {
				arrived.Done()
			}
			arrived.Wait()
			runtime.Gosched()
			running.Add(-1)
		}})
		if made.Load() != 1<<calls-1 {
			t.Errorf("with a limit of %d, the calls made were %b", limit, made.Load())
		}
	}
}
