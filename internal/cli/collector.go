package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// headroom is never touched, so it takes no memory, but the collector counts it. A server keeps so little that it
// would otherwise collect every few dozen requests. A higher GOGC would also multiply the heap of a large answer.
var headroom []byte //nolint:unused // it only has to stay reachable

// tuneCollector gives a small heap more room for garbage than Go would, and a large one less.
func tuneCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		headroom = make([]byte, 24<<20)
		afterEachCollection(100)
	}
}

func afterEachCollection(percent int) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	wanted := percentFor(live[0].Value.Uint64())
	if wanted != percent { // setting it stops the world
		debug.SetGCPercent(wanted)
	}
	runtime.AddCleanup(new(*byte), afterEachCollection, wanted)
}

// percentFor keeps the memory of many subscribers, which is all in use, from being doubled.
func percentFor(live uint64) int {
	const room = 64 << 20
	return int(max(25, 100*room/max(live, room)))
}
