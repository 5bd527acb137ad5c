package budget

import "sync/atomic"

// These bound the goroutines that operations add in order to run rows side by side. An operation that is denied one
// goes on with those that it has.
const (
	ownGoroutines    = 16 // which an operation need not borrow
	mostGoroutines   = 1024
	sharedGoroutines = 8192
)

// StackBytes is about what a goroutine takes once it has been through gqlgen and GORM.
const StackBytes = 16 << 10

var lentGoroutines atomic.Int64

// AddGoroutines reports whether the operation may start n more. If so, it calls EndGoroutines when they have ended.
func (a *Account) AddGoroutines(n int) bool {
	if a == nil {
		return true
	}
	more := int64(n)
	held := a.goroutines.Add(more) - more
	switch {
	case held+more <= ownGoroutines:
		lentGoroutines.Add(more)
		return true
	case held+more <= mostGoroutines && borrow(&lentGoroutines, sharedGoroutines, held, more):
		return true
	}
	a.goroutines.Add(-more)
	return false
}

// EndGoroutines undoes AddGoroutines.
func (a *Account) EndGoroutines(n int) {
	if a != nil {
		a.goroutines.Add(-int64(n))
		lentGoroutines.Add(-int64(n))
	}
}
