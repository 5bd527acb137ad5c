package seek

import (
	"slices"
	"strconv"
)

// amongPostgresKeys binds integers or UUIDs as one array. A statement with a parameter for each is planned anew for each
// run, at more than the cost of running it.
func amongPostgresKeys(q *query, c *column, values []any) bool {
	const fewest = 8
	if len(values) < fewest || !c.fitsArray(values) {
		return false
	}
	q.put(c.sql, " IN (SELECT ")
	q.unnest(c, values)
	q.put(")")
	return true
}

// fitsArray is false for a spread table, since no subquery is sent on to another server.
func (c *column) fitsArray(values []any) bool {
	return c.equalsOther == nil && c.spread == (spread{}) && !slices.ContainsFunc(values, func(v any) bool { return !c.hasOneSpelling(v) })
}

func (q *query) unnest(c *column, values []any) {
	array := make([]byte, 0, 40*len(values))
	for _, value := range values {
		if array = append(array, ','); is[int64](value) {
			array = strconv.AppendInt(array, value.(int64), 10)
		} else {
			array = append(array, value.(string)...)
		}
	}
	array[0] = '{'
	q.bindIn("unnest(CAST(", string(append(array, '}')), " AS "+c.typeName+"[]))")
}
