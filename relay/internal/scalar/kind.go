package scalar

import (
	"database/sql"
	"slices"
	"time"
)

// Kind is the broad type of a value.
type Kind uint8

// The kinds.
const (
	Other Kind = iota
	Int
	Float
	Bool
	Time
	Text
	Bytes
)

// KindOf returns Other for nil.
func KindOf(value any) Kind {
	switch value.(type) {
	case int64, uint64:
		return Int
	case float64:
		return Float
	case bool:
		return Bool
	case time.Time:
		return Time
	case string:
		return Text
	case []byte:
		return Bytes
	}
	return Other
}

// Integer reads a count or an index, in whichever Go type the driver chose.
func Integer(value any) int {
	if n, ok := value.(int64); ok {
		return int(n)
	}
	var n sql.NullInt64
	_ = n.Scan(value)
	return int(n.Int64)
}

// AreIntegers reports whether every value is an int64.
func AreIntegers(values []any) bool {
	return !slices.ContainsFunc(values, func(value any) bool { _, ok := value.(int64); return !ok })
}
