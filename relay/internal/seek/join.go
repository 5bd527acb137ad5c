package seek

import "slices"

// A relation binds a value from one column and compares it with another. A bound value has lost its column's type and
// collation, so the comparison is made by the other column's alone, and need not be the one that a join would make.
// Each dialect's meet asks the catalog about both columns, and where they are unlike, gives the value back what it lost.

// Partner is the column whose values a field is compared with in a relation.
type Partner struct {
	Table, Column string
	Key           Side
}

// Side says which of two related columns is the key that the other refers to.
type Side uint8

// The sides.
const (
	Unknown Side = iota
	Here
	There
)

// Flipped returns the side as the partner sees it.
func (s Side) Flipped() Side { return map[Side]Side{Here: There, There: Here}[s] }

// MatchesUnlike reports whether the parents' columns differ from the children's in a way that changes what is equal.
func (w Written) MatchesUnlike() bool { return w.q.matchesUnlike() }

func (q *query) matchesUnlike() bool {
	return slices.ContainsFunc(q.columns, func(c *column) bool { return c.equalsOther != nil })
}

// perParent returns how to write a statement for several parents, and the most that it can take. A table of values
// has one type for each column, so unlike columns take a SELECT for each parent. So does a table under Citus.
func (q *query) perParent() (write func(*query), most int) {
	switch isDistributed := q.isDistributed(); {
	case isDistributed && q.countsByGroup():
		return groupOfParents, anyNumber(q)
	case isDistributed:
		return unionOfParents, longestDeepUnion
	case q.matchesUnlike():
		return unionOfParents, longestUnion
	}
	return q.dialect.perParent, q.dialect.maxParents(q)
}

const (
	longestUnion     = 500  // SQLITE_MAX_COMPOUND_SELECT
	longestDeepUnion = 1000 // the servers walk a union recursively, on a small stack
)
