// Package model says what a list is: the fields of its struct, its unique key and ids, the orders and filters that it
// allows, and its relations to other lists.
//
// It runs no SQL. It reads a struct with GORM's schema package, and may import config, cursor, fault, handle and scalar.
//
// Start with [List], and then read [Relation] and [List.CheckFilter].
package model
