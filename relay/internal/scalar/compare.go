package scalar

import (
	"bytes"
	"cmp"
	"math"
	"math/big"
	"time"
)

// Direction is how one key of an order is sorted. NULLs come last either way, unless NullsFirst is set.
type Direction struct{ Desc, NullsFirst bool }

// Compare is the function [Compare] in this direction. Either value may be nil.
func (d Direction) Compare(a, b any) int {
	switch {
	case a == nil && b == nil:
		return 0
	case a == nil || b == nil:
		if (a == nil) == d.NullsFirst {
			return -1
		}
		return 1
	case d.Desc:
		return Compare(b, a)
	}
	return Compare(a, b)
}

// Takes reports whether values of this kind can be compared with another value. Any two numbers can.
func (k Kind) Takes(value any) bool { return k == Other || k.family() == KindOf(value).family() }

func (k Kind) family() Kind {
	if k == Float {
		return Int
	}
	return k
}

// Compare orders values as Go does: text by its bytes, and false before true. Numbers of different types are compared
// exactly. Other values of different kinds are ordered by their kinds.
func Compare(a, b any) int {
	if c := cmp.Compare(KindOf(a).family(), KindOf(b).family()); c != 0 {
		return c
	}
	switch x := a.(type) {
	case string:
		return cmp.Compare(x, b.(string))
	case []byte:
		return bytes.Compare(x, b.([]byte))
	case time.Time:
		return x.Compare(b.(time.Time))
	case bool:
		return cmp.Compare(oneIf(x), oneIf(b.(bool)))
	case int64:
		if y, ok := b.(int64); ok {
			return cmp.Compare(x, y)
		}
	case float64:
		if y, ok := b.(float64); ok {
			return cmp.Compare(x, y)
		}
	}
	return exactly(a).Cmp(exactly(b))
}

func oneIf(isTrue bool) int {
	if isTrue {
		return 1
	}
	return 0
}

func exactly(number any) *big.Float {
	exact := new(big.Float)
	switch n := number.(type) {
	case int64:
		exact.SetInt64(n)
	case uint64:
		exact.SetUint64(n)
	case float64:
		if math.IsNaN(n) { // which cmp.Compare puts below every number
			n = math.Inf(-1)
		}
		exact.SetFloat64(n)
	}
	return exact
}
