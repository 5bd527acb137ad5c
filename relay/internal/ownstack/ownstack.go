// Package ownstack keeps the stacks of long-lived goroutines small. A stack grows to fit the deepest call that it has
// made, and is slow to shrink, so a subscription parses, queries and renders on a goroutine that then ends.
//
// It imports nothing of ours.
package ownstack

import (
	"fmt"
	"runtime/debug"
)

// Do runs work on a stack of its own, and waits for it. A panic goes on in the caller.
func Do(work func()) {
	done := make(chan any)
	go func() {
		defer func() {
			cause := recover()
			if cause != nil {
				cause = fmt.Sprintf("%v\n\n%s", cause, debug.Stack())
			}
			done <- cause
		}()
		work()
	}()
	if cause := <-done; cause != nil {
		panic(cause)
	}
}
