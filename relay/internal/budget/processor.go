package budget

import (
	"runtime"
	"runtime/metrics"
	"time"
)

// Go shares the processors among goroutines, so an operation with a thousand of them would get a thousand shares, and a
// plain page would wait behind them all at each of its steps. Here a large operation as a whole gets a slice of time.
const timeSlice = time.Millisecond

var processStart = time.Now()

// GiveWay lets other operations run, if this one is large and has had its slice. Its goroutines then wait at one gate
// until the first of them has been to the back of Go's queue. None holds the gate while it works.
func (a *Account) GiveWay() {
	if a == nil || !a.isLarge() || !a.isSliceOver() {
		return
	}
	a.gate.Lock()
	defer a.gate.Unlock()
	if a.isSliceOver() {
		runtime.Gosched()
		a.sliceEnd.Store(int64(time.Since(processStart) + timeSlice))
	}
}

func (a *Account) isLarge() bool {
	const manyGoroutines = 128
	return a.hasBorrowed.Load() || a.goroutines.Load() > manyGoroutines
}

func (a *Account) isSliceOver() bool { return int64(time.Since(processStart)) > a.sliceEnd.Load() }

// areProcessorsBusy reports whether some goroutine is waiting for each processor.
func areProcessorsBusy() bool {
	waiting := []metrics.Sample{{Name: "/sched/goroutines/runnable:goroutines"}}
	metrics.Read(waiting)
	return waiting[0].Value.Kind() == metrics.KindUint64 && waiting[0].Value.Uint64() >= uint64(runtime.GOMAXPROCS(0))
}
