package seek

import (
	"database/sql"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Given "parent = ? ORDER BY time", PostgreSQL may filter an index on time alone, which reads the whole table for a
// quiet parent, and MariaDB may read the parent's rows from their start. Where an index on (parent, time) exists, the
// parent is therefore written as the first key of the order, tied by a closed range. Only that index can serve that.

// lead is a column that has one value throughout a SELECT, and is sorted by all the same.
type lead struct {
	*column
	desc bool

	// These are set if it takes each of a condition's values in turn.
	list       *Filter
	writeValue func()
	isSelected bool
}

// findLead looks among the parent's column and the filter's equalities for one that an index has before the first key.
func (q *query) findLead() {
	if len(q.keys) == 0 || q.derived || q.Unordered || q.ByOffset || q.dialect.mayLead == nil || !q.dialect.mayLead(q) {
		return
	}
	if q.dialect.leadByList != nil {
		q.dialect.leadByList(q)
	}
	for _, term := range append(conjuncts(q.Rule), conjuncts(q.Filter)...) {
		if term.Op == model.Eq {
			q.leadBy(q.column(term.Field, false), term.Values[0])
		}
	}
	for i, c := range q.match {
		q.leadBy(c, q.Parents[0][i])
	}
}

// leadBy needs a value of the column's own type: MySQL holds both '1' and '01' equal to 1, and sorts them apart.
func (q *query) leadBy(c *column, value any) bool {
	sameWay, ok := c.followers[q.keys[0].Column]
	if ok = ok && q.keys[0].Column != "" && c.accepts(value) && c.equalsOther == nil && c.Column != c.spread.shardKey; ok {
		q.lead = lead{column: c, desc: q.keys[0].desc == sameWay}
	}
	return ok
}

// equate writes that a column has a value, which the function writes after a given operator.
func (q *query) equate(c *column, compare func(model.Op)) {
	if c != q.lead.column {
		compare(model.Eq)
		return
	}
	q.put("(")
	compare(model.Gte)
	q.put(" AND ")
	compare(model.Lte)
	q.put(")")
}

// readFollowers runs a query for the table's indexes: first column, second column, and whether they run the same way.
func (q *query) readFollowers(columns []*column, text string, vars ...any) error {
	return q.ask(text, vars, func(rows *sql.Rows) error {
		for rows.Next() {
			var first, second string
			var sameWay bool
			if err := rows.Scan(&first, &second, &sameWay); err != nil {
				return err
			}
			for _, c := range columns {
				if c.Column == first && c.followers == nil {
					c.followers = map[string]bool{}
				}
				if c.Column == first {
					c.followers[second] = sameWay
				}
			}
		}
		return nil
	})
}
