package seek

import "strconv"

// mostSummaryBytes bounds the text of a union of summaries, which can be long and yet have few variables. SQLite takes about
// a hundred times that to compile it, and heeds no deadline meanwhile.
const mostSummaryBytes = 1 << 20

// unionOfParents writes a limited seek for each parent, one after another.
func unionOfParents(q *query) {
	next := q.separated("", " UNION ALL ")
	isOneSelect := len(q.groups()) == 1
	for i := range q.Parents {
		if i > 0 && q.summary != nil && q.out.SQL.Len() > mostSummaryBytes {
			q.refused = ErrTooLarge
			return
		}
		next()
		switch p := (part{result: q.Result, index: i}); {
		case q.Result == Count:
			q.count(p)
		case isOneSelect:
			q.put(q.dialect.openMember)
			q.page(p)
			q.put(")")
		default:
			q.put("SELECT * FROM (")
			q.page(p)
			q.put(") relay_x")
		}
	}
	if q.Result != Count {
		q.orderByParent()
	}
}

// parentValues writes the parents as a table: column1 is the index, and the values follow.
func (q *query) parentValues(bind func(c *column, value any)) {
	next := q.separated(" FROM (VALUES (", "), (")
	for i, values := range q.Parents {
		next()
		q.put(strconv.Itoa(i))
		for j, value := range values {
			q.put(", ")
			bind(q.match[j], value)
		}
	}
	q.put(")) AS ", parentTable)
}

const parentIndex = parentTable + ".column1 AS " + ParentColumn

func (q *query) countByParentValues(bind func(c *column, value any)) {
	q.put("SELECT (")
	q.count(part{result: Count, index: -1, joined: true})
	q.put(") AS ", KeyColumn(0), ", ", parentIndex)
	q.parentValues(bind)
}

func (q *query) orderByParent() {
	q.put(" ORDER BY ", ParentColumn)
	q.orderByKeyColumns(q.separated(", ", ", "))
}
