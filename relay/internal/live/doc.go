// Package live gives a list's changes: it issues change tokens, reads what has changed since one, and watches for more.
//
// To follow a list is to read its changes, whether once or again and again. A watch is a follower that waits for them.
// Package feed keeps the log that says which rows to look at again, and package feedreader polls it.
//
// It may import those two, engine, and all that engine may. Start with [ChangeToken] and [ReadChanges], and then read [Watch].
package live
