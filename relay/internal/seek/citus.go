package seek

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Citus runs a correlated subquery only where each row finds its match on its own worker: in a table that is copied to
// all of them, or in the shard of the same key. Any other subquery it can run first, by itself, if that needs no row.

// readsOtherShards reports whether a row's related rows, or theirs, may lie on another worker than it does.
func (s *subquery) readsOtherShards() bool {
	for i, own := range s.from {
		if other := s.keys[i]; own.isShardKey() && other.isShardKey() && own.spread.colocation == other.spread.colocation && other.joinsOther == nil {
			return false
		}
	}
	return s.anyColumn(func(c *column) bool { return c.spread.mayBeSharded })
}

func (c *column) isShardKey() bool { return c.Column != "" && c.Column == c.spread.shardKey }

// amongRelated is exists, by a subquery that is not correlated.
func (q *query) amongRelated(s *subquery) {
	related, own := make([]string, len(s.from)), make([]string, len(s.from))
	for i := range s.from {
		related[i], own[i] = s.operands(probedTable, i)
	}
	// With a NULL on either side, IN may be unknown where EXISTS is false. That matters only under a NOT, and elsewhere
	// saying so would keep the planner from making a join of it.
	if q.isNegated {
		q.put("(")
		defer q.put(") IS TRUE")
	}
	q.put("(", strings.Join(own, ", "), ") IN (SELECT ")
	// The result is sent to the coordinator. Between unlike columns, DISTINCT could drop the one spelling that matches.
	if !slices.ContainsFunc(s.keys, func(k key) bool { return k.equalsOther != nil }) {
		q.put("DISTINCT ")
	}
	q.put(strings.Join(related, ", "), " FROM ")
	q.table(s, probedTable)
	q.put(")")
}

// refusedRelation returns the error for a client if Citus could not plan a statement that goes through relations, or
// else nil.
func (q *query) refusedRelation(err error) error {
	if !fault.IsUnsupported(err) || len(q.subqueries) == 0 || !q.isDistributed() {
		return nil
	}
	var names []string
	for _, s := range q.subqueries {
		names = append(names, s.of.Name)
	}
	slices.Sort(names)
	return &fault.Error{Code: fault.InvalidArgument, Cause: err, Message: "the database cannot filter or order through " +
		strings.Join(slices.Compact(names), " or ") + " in this way, as its tables are sharded; ask without that"}
}
