package fastpath

import (
	"sync"
	"sync/atomic"
)

// sideBySide calls do for 0 to n-1, on at most limit goroutines unless that is 0. A call that blocks holds up no other,
// as a data loader needs. But where gqlgen starts a goroutine for each row, this keeps just one spare, which starts the
// next only once it has been given a turn. Calls that do not block so share a few stacks.
func sideBySide(n, limit int, do func(i int)) {
	var taken atomic.Int64
	var workers sync.WaitGroup
	var work func(number int)
	work = func(number int) {
		needsSpare := number != limit
		for i := int(taken.Add(1)); i <= n; i = int(taken.Add(1)) {
			if needsSpare && i < n {
				needsSpare = false
				workers.Go(func() { work(number + 1) })
			}
			do(i - 1)
		}
	}
	work(1)
	workers.Wait()
}
