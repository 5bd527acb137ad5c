package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// tuneCollector gives a small heap more room for garbage than Go would, and a large one less.
func tuneCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		afterEachCollection(100)
	}
}

func afterEachCollection(percent int) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	if wanted := percentFor(live[0].Value.Uint64()); 8*max(wanted-percent, percent-wanted) > percent { // setting it stops the world
		percent = wanted
		debug.SetGCPercent(percent)
	}
	runtime.AddCleanup(new(*byte), afterEachCollection, percent)
}

// percentFor spares a server, which keeps little, from collecting every few dozen requests. It also keeps the memory
// of many subscribers, which is all in use, from being doubled.
func percentFor(live uint64) int {
	const least, usual, most = 4 << 20, 16 << 20, 32 << 20
	live = max(live, least) // Go's own floor, which the percentage also multiplies
	return int(max(25, 100*min(max(live, usual), most)/live))
}
