package seek

import (
	"math"
	"slices"
	"strings"
)

// With an index on a alone, MySQL 8.3 to 9.6 answer "WHERE a IN (1, 2) ORDER BY a DESC, id DESC LIMIT n" with each tie
// ascending, so a walk would lose rows. The fault needs ranges that hold a to single values, and say nothing of id.
// Writing the last term twice has been found to put the order right. That can also cost a good plan, so it is kept to
// the statements that may have such ranges.

func guardMySQLTies(q *query, spans []span, besideSpans [2]string) {
	if last := len(q.keys) - 1; last >= 0 && q.keys[last].desc && mayReadWholeTies(q, spans, besideSpans) {
		q.put(", ")
		q.sortTerm(q.keys[last].sql, q.keys[last], false)
	}
}

func mayReadWholeTies(q *query, spans []span, besideSpans [2]string) bool {
	if _, hasOwnOrder := q.stmt.Clauses["ORDER BY"]; hasOwnOrder {
		return true
	}
	last := len(q.keys) - 1
	hasTerm := func(test func(term) bool) bool {
		return slices.ContainsFunc(spans, func(s span) bool { return slices.ContainsFunc(s.terms, test) })
	}
	if last == 0 && q.lead.column == nil {
		return false
	}
	// The server drops a bound that every value of the type meets.
	if hasTerm(func(t term) bool { return t.key == last && slices.ContainsFunc(t.values, mayEndItsType) }) {
		return true
	}
	if hasTerm(func(t term) bool { return t.relation == isNull }) && !hasTerm(func(t term) bool { return t.key == last }) {
		return true
	}
	// Keys with no index may be a view's, whose conditions cannot be seen.
	if !slices.ContainsFunc(q.keys, func(k key) bool { return k.followers != nil }) {
		return true
	}
	// A condition may hold a key to single values. An expression, or a name that is escaped, cannot be looked for.
	conditions := strings.ToLower(besideSpans[0] + besideSpans[1])
	return slices.ContainsFunc(q.keys[:last], func(k key) bool {
		return k.Column == "" || strings.ContainsRune(k.Column, '`') || strings.Contains(conditions, strings.ToLower(k.Column))
	})
}

// mayEndItsType reports whether a value is the least or the greatest of some integer type.
func mayEndItsType(value any) bool {
	n, isSigned := value.(int64)
	if n < 0 {
		n = ^n
	}
	return isSigned && (n == 0 || n >= math.MaxInt8 && n&(n+1) == 0) || value == any(uint64(math.MaxUint64))
}
