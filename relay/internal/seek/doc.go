// Package seek writes the SQL that reads a window of an ordered list.
//
// It describes the window once, as disjoint index ranges in the order of the walk. No one way of writing those ranges is
// fast everywhere, so each database has a dialect. That says how the database wants them, and how it stores the values
// that a cursor must carry exactly.
//
// It may import pager, model and the small packages below those. Start with [Request] and [Write], and then read ranges.go
// and dialect.go.
package seek
