// Package scalar is about single values: their kinds, their order, how clients write times, and their JSON, which is spelt
// exactly as gqlgen and relaygql's scalars spell it.
//
// A value here has one of the types that drivers give and cursors hold: nil, bool, int64, uint64, float64, string, []byte
// or time.Time. The package imports nothing of ours. Start with [Kind].
package scalar
