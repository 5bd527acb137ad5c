// Package livetest holds live lists to their promise, while seeded writers change a chat in plain SQL.
//
//   - Once the writes have settled, each client's window equals what its query gives, in order, with its count.
//   - An upsert's previous cursor is one that the client holds.
//   - A token expires, or a window is replaced, only across a gap.
//   - No event has an id or a text that its caller could not have read after some commit so far. No text is written twice
//     and no message's id is used again, so that also catches a message from after its reader had left the channel.
//
// Start with [NewChat] and [Run]. EDGEWISE_TEST_SEEDS=20 runs twenty times as long.
package livetest
