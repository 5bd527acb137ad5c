// Package pager is the Relay algorithm: it applies first, after, last, before, skip and around to any ordered list, and
// works out the flags and cursors.
//
// It knows nothing of GORM, SQL or models. It may import config, cursor, fault, handle and scalar.
//
// Start with [Source], which is all that a list has to do, and then read [Page]. [Offsets] and [Merge] make one source
// out of others.
package pager
