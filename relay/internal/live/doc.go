// Package live gives a list's changes: it issues change tokens, reads what has changed since one, and watches for more.
//
// To follow a list is to read its changes, whether once or again and again. A watch is a follower that waits for them.
// Package feed keeps the log that says which rows to look at again, and package feedreader polls it.
//
// There are two ways to find changes. A replay looks again at the rows that log entries name, and remembers nothing.
// Where entries cannot say which rows have changed, as when a membership has, a survey reads the whole window and compares
// it with the one that the watch remembers. A follower with no such memory is told that its token has expired.
//
// It may import feed, feedreader, engine, and all that engine may. Start with needs.go, then read.go, and then [Watch].
package live
