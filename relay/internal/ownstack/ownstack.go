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
