// Package engine reads a list through a GORM query. It turns a client's order and filter into a request for package seek,
// and is the source of rows, counts, estimates and splits for package pager. It also loads relations, in batches.
//
// It may import gormrun and all that gormrun may. It knows nothing of changes, which package live adds.
//
// Start with [OpenPage] and [Query]. batch.go explains how the loads of many parents become one.
package engine
