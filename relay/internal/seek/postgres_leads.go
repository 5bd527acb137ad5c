package seek

import (
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// A rule such as "channel IN (…)" gives all callers one statement, and so one plan. If that filters an index on the time, it
// reads the whole table for a caller whose channels are quiet. So each channel's page is read by itself, and the first
// rows of all those are kept. That costs at most as much as the pages, however large the table is.

// mostLeads bounds those pages. A longer list is left to the planner.
const mostLeads = 100

func leadByPostgresList(q *query) {
	if q.Limit == 0 || q.Offset > 0 || q.Result == Count || q.Link != nil || q.Filter.Uses(func(f Field) bool { return f.Primary }) {
		return
	}
	for _, term := range conjuncts(q.Rule) {
		if term.Op != model.In || len(term.Values) == 0 || len(term.Values) > mostLeads {
			continue
		}
		if c := q.column(term.Field, false); c.fitsArray(term.Values) && q.leadBy(c, term.Values[0]) {
			q.lead.list = term
			return
		}
	}
}

// pageOfLeads takes each value once, or its rows would come twice.
func (q *query) pageOfLeads(p part) {
	var distinct []any
	for _, value := range q.lead.list.Values {
		if !slices.Contains(distinct, value) {
			distinct = append(distinct, value)
		}
	}
	q.lead.writeValue = func() { q.put(parentTable, ".column1") }
	if len(distinct) > 1 && q.mayMergeLeads(p) {
		q.mergedLeads(p, distinct)
	} else {
		q.put("SELECT relay_x.* FROM ")
		q.unnest(q.lead.column, distinct)
		q.put(" AS ", parentTable, " (column1) CROSS JOIN LATERAL (")
		q.page(p)
		q.put(") relay_x")
	}
	q.orderByKeyColumns(q.separated(" ORDER BY ", ", "))
	q.dialect.limit(q, 0, q.Limit, true)
}

// mayMergeLeads bounds the statement, which has a SELECT for each value and whose plan each connection keeps.
func (q *query) mayMergeLeads(p part) bool {
	const mostSelects, mostBytes = 32, 24 << 10
	selects := len(q.lead.list.Values)
	if selects > mostSelects || q.farEnd != nil || len(q.groups()) > 1 || q.summary != nil || len(q.subqueries)+len(q.searches) > 0 {
		return false
	}
	text, _ := q.aside(func() { q.page(p) })
	return selects*len(text) <= mostBytes
}

const leadColumn = "relay_l"

// mergedLeads has the database merge the values' pages, and so read only as far into each as it must. Three things make it do that:
//
//   - The equality outside each page tells it that the page is in the order of the keys alone. Inside, it would free the
//     planner to take another index.
//   - That holds only while the column is in the result.
//   - Each value is a subquery, so that a plan for these values looks no better than the one that is kept for all.
func (q *query) mergedLeads(p part, distinct []any) {
	q.lead.isSelected = true
	next := q.separated("", " UNION ALL ")
	for i := range q.lead.list.Values { // whose length is one of a few, so the statement is likely to be prepared already
		var value any // a NULL gives no rows
		if i < len(distinct) {
			value = distinct[i]
		}
		q.lead.writeValue = func() { q.bindIn("(SELECT CAST(", value, " AS "+q.lead.typeName+"))") }
		next()
		q.put("(SELECT * FROM (")
		q.page(p)
		q.put(") relay_x WHERE ", leadColumn, " = ")
		q.lead.writeValue()
		q.orderByKeyColumns(q.separated(" ORDER BY ", ", "))
		q.put(")")
	}
}
