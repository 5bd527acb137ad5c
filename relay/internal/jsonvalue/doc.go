// Package jsonvalue compares the value at a path in a JSON document, with one meaning in each database's SQL and in Go.
//
// A value is compared only with an operand of its own JSON type. Text is compared by code point. An integer that fits an
// int64 is exact, and any other number is the nearest float64.
//
// It may import model. Start with [Value], which is all that differs between databases.
package jsonvalue
