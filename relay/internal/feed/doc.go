// Package feed knows which rows of a table have changed, whoever wrote them and in whatever order they committed.
//
// Triggers put an entry in a log for each write. An entry means only "look at this row again", so an extra one is
// harmless. Its number says nothing of when it committed, so servers stamp the entries that they can see with a tick.
// The primary key of the table of ticks admits one winner for each, which makes ticks visible in order, and a late
// commit gets a later tick. SQLite has one writer, so there each entry is a tick of its own.
//
// Tick 0 holds the epoch, which changes when rows may have changed without an entry. A trigger never fails its writer:
// if the table has been altered so that a row no longer fits the log, it leaves a tick below 0, which stops all readers.
//
// This package is the feed as it stands in the database. It may import fault and sqltext. Start with [Log] for reading,
// with [Setup] for installing, and with [TablesIn] and [Location.Reads] for which feeds a list needs.
// Package feedreader keeps what a process knows of each feed.
package feed
