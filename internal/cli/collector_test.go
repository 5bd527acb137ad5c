package cli

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func TestTheCollectorFollowsTheHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	t.Setenv("GOMEMLIMIT", "")
	tuneCollector()
	await := func(least, most uint64) {
		t.Helper()
		percent := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		for range 1000 {
			runtime.GC()
			if metrics.Read(percent); percent[0].Value.Uint64() >= least && percent[0].Value.Uint64() <= most {
				return
			}
			time.Sleep(time.Millisecond)
		}
		t.Fatalf("GOGC stays at %d, outside %d to %d", percent[0].Value.Uint64(), least, most)
	}
	large := make([]byte, 300<<20)
	await(25, 25)
	runtime.KeepAlive(large)
	await(150, 400)
}
