// Package feedreader is a process's view of each feed: whether the feed can be trusted, where a new token starts, and one
// poller that wakes all of the feed's watchers.
//
// It knows nothing of lists. It may import feed and fault. Start with [Open], and then read hub.go and watcher.go.
package feedreader
