package seek

import (
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// part is one parent's share of a statement.
type part struct {
	result Result
	index  int  // in Parents, or -1 for none in particular
	joined bool // the parent is the current row of parentTable
}

const parentTable = "relay_ps"

func (q *query) put(texts ...string) {
	for _, text := range texts {
		if text == rankSQL {
			q.rank()
		} else {
			q.out.SQL.WriteString(text)
		}
	}
}

// bind passes one value to the driver untouched. GORM's own binding takes slices and arrays apart.
func (q *query) bind(value any) {
	q.out.Vars = append(q.out.Vars, value)
	q.out.BindVarTo(q.out, q.out, value)
}

func (q *query) bindIn(before string, value any, after string) {
	q.put(before)
	q.bind(value)
	q.put(after)
}

// separated returns a function that writes first when first called, and then between on every other call.
func (q *query) separated(first, between string) func() {
	return func() {
		q.put(first)
		first = between
	}
}

func (q *query) build(name string, c clause.Clause) {
	if builder, ok := q.stmt.ClauseBuilders[name]; ok {
		builder(c, q.out)
	} else {
		c.Build(q.out)
	}
}

func (q *query) statement() {
	if q.dialect.preamble != nil {
		q.dialect.preamble(q)
	}
	q.leadingClauses()
	switch {
	case len(q.Parents) > 1:
		write, _ := q.perParent()
		write(q)
	case q.Result == Count:
		q.count(part{result: Count, index: len(q.Parents) - 1})
	case q.lead.list != nil:
		q.pageOfLeads(part{result: q.Result, index: -1})
	default:
		q.page(part{result: q.Result, index: len(q.Parents) - 1})
	}
}

// leadingNames returns the clauses that plugins may put before SELECT, such as WITH.
func (q *query) leadingNames() []string {
	names := q.stmt.Callback().Query().Clauses
	return names[:max(slices.Index(names, "SELECT"), 0)]
}

func (q *query) hasLeadingClauses() bool {
	return slices.ContainsFunc(q.leadingNames(), func(name string) bool { _, ok := q.stmt.Clauses[name]; return ok })
}

func (q *query) leadingClauses() {
	for _, name := range q.leadingNames() {
		if c, ok := q.stmt.Clauses[name]; ok {
			q.build(name, c)
			q.put(" ")
		}
	}
}

// page writes one parent's rows, in order and limited.
func (q *query) page(p part) {
	if q.farEnd != nil {
		q.trimmed(p)
	} else {
		q.limited(p)
	}
}

// trimmed reads a page as if the window went on to the end of its last tie, and then drops the rows beyond it. Told
// the exact end, a planner expects few rows, and may read all of them from whichever index it likes.
func (q *query) trimmed(p part) {
	q.put("SELECT * FROM (")
	q.limited(p)
	q.put(") relay_w WHERE ")
	own := q.keys
	defer func() { q.keys = own }()
	q.keys = slices.Clone(own)
	for i, k := range own {
		q.keys[i].column = &column{facts: k.facts, sql: KeyColumn(i), nullable: k.nullable}
	}
	q.anyOf(q.farEnd)
	q.orderByKeyColumns(q.separated(" ORDER BY ", ", "))
}

func (q *query) limited(p part) {
	if groups := q.groups(); len(groups) == 1 {
		q.arm(p, groups[0], q.Offset, q.Limit)
	} else {
		q.dialect.union(q, p, groups)
	}
}

// groups puts the spans that one SELECT can read from one index together.
func (q *query) groups() [][]span {
	var groups [][]span
	start := 0
	for i := 1; i < len(q.spans); i++ {
		if !q.dialect.shareSelect(q, q.spans[i-1], q.spans[i]) {
			groups, start = append(groups, q.spans[start:i]), i
		}
	}
	return append(groups, q.spans[start:])
}

// limitedUnion gives each group its own limit, and sorts the few rows that they return.
func limitedUnion(q *query, p part, groups [][]span) {
	next := q.separated("", " UNION ALL ")
	for _, group := range groups {
		next()
		q.put(q.dialect.openMember)
		q.arm(p, group, 0, q.Offset+q.Limit)
		q.put(")")
	}
	q.orderByKeyColumns(q.separated(" ORDER BY ", ", "))
	q.dialect.limit(q, q.Offset, q.Limit, true)
}

func (q *query) arm(p part, spans []span, offset, limit int) {
	if q.summary != nil {
		q.armOfGroups(p, spans, offset, limit)
		return
	}
	read, sortsByNullKeys := spans, q.dialect.sortsByNullKeys || q.lead.column != nil
	if q.dialect.needsDecoy && len(spans) > 0 && !slices.ContainsFunc(spans, func(s span) bool { return s.nulls() == 0 }) {
		read, sortsByNullKeys = append(slices.Clip(spans), span{terms: []term{{relation: noRow}}}), true
	}
	q.selectList(p)
	besideSpans := q.from(p, read)
	isOrdered := q.orderBy(spans, sortsByNullKeys)
	if isOrdered && q.dialect.afterOrder != nil {
		q.dialect.afterOrder(q, spans, besideSpans)
	}
	q.dialect.limit(q, offset, limit, isOrdered)
}

func (q *query) selectList(p part) {
	next := q.separated("SELECT ", ", ")
	if p.result == Rows {
		next = q.separated(", ", ", ")
		if q.derived {
			q.put("SELECT ", derivedTable, ".*")
		} else {
			q.callersSelect()
		}
	}
	for i, k := range q.keys {
		if q.ByOffset {
			break
		}
		next()
		q.selectExactly(k.column, KeyColumn(i))
	}
	if p.result == Rows {
		for i, c := range q.values {
			q.put(", ")
			q.selectExactly(c, ValueColumn(i))
		}
		q.maskColumns()
	}
	if q.lead.isSelected {
		q.put(", ", q.lead.sql, " AS ", leadColumn)
	}
	q.parentColumn(p)
}

func (q *query) selectExactly(c *column, name string) {
	if c.read == nil {
		q.put(c.sql)
	}
	next := q.separated("", c.sql)
	for _, text := range c.read {
		next()
		q.put(text)
	}
	q.put(" AS ", name)
}

func (q *query) parentColumn(p part) {
	if p.index >= 0 {
		q.put(", ", strconv.Itoa(p.index), " AS ", ParentColumn)
	}
}

func (q *query) callersSelect() {
	c := q.stmt.Clauses["SELECT"]
	if q.star {
		c.Name, c.Expression = "SELECT", ownColumns{q}
	}
	q.build("SELECT", c)
}

// ownColumns stands in for a bare *, which would take in the tables that are joined here.
type ownColumns struct{ q *query }

func (o ownColumns) Build(clause.Builder) {
	if o.q.Columns == nil {
		o.q.put(o.q.qualifier, ".*")
		return
	}
	next := o.q.separated("", ", ")
	for _, name := range o.q.Columns {
		next()
		o.q.put(o.q.own(name))
	}
}

// from writes FROM and WHERE. The spans come first: of two bounds on one column, SQLite seeks by the first.
// It returns what it wrote before the spans, and after them.
func (q *query) from(p part, spans []span) (besideSpans [2]string) {
	and, start := q.separated(" WHERE ", " AND "), q.out.SQL.Len()
	if q.derived {
		q.derivedTable(func() { q.conditions(p, q.separated(" WHERE ", " AND ")) })
	} else {
		q.tables()
	}
	besideSpans[0] = q.out.SQL.String()[start:]
	if len(spans) != 1 || len(spans[0].terms) > 0 {
		and()
		q.anyOf(spans)
	}
	start = q.out.SQL.Len()
	if !q.derived {
		q.conditions(p, and)
		q.groupBy()
	} else if q.filterOutside {
		and()
		q.filter(q.Filter)
	}
	besideSpans[1] = q.out.SQL.String()[start:]
	return besideSpans
}

func (q *query) derivedTable(conditions func()) {
	q.put(" FROM (")
	q.callersSelect()
	for _, c := range q.columns {
		if c.exported {
			q.put(", ", c.inner, " AS ", strings.TrimPrefix(c.sql, derivedTable+"."))
		}
	}
	q.tables()
	conditions()
	q.groupBy()
	q.put(") ", derivedTable)
	q.joinRelated()
}

func (q *query) groupBy() {
	if c, ok := q.stmt.Clauses["GROUP BY"]; ok {
		q.put(" ")
		q.build("GROUP BY", c)
	}
}

func (q *query) tables() {
	q.put(" ")
	q.build("FROM", q.stmt.Clauses["FROM"])
	if q.index != "" {
		q.put(" INDEXED BY ", q.dialect.quote(q.stmt, q.index))
	}
	if len(q.via) > 0 {
		q.joinThrough()
	}
	if !q.derived {
		q.joinRelated()
	}
}

func (q *query) joinThrough() {
	and := q.separated(" JOIN "+q.stmt.Quote(q.Link.Through)+" ON ", " AND ")
	for i, c := range q.via {
		and()
		q.put(q.own(q.Link.To[i].Column), " = ", c.inner) // SQLite takes the collation from the left
	}
	if q.Link.ThroughWhere != nil {
		and()
		table := q.out.Table
		q.out.Table = q.Link.Through
		Bracket{q.Link.ThroughWhere}.Build(q.out)
		q.out.Table = table
	}
}

// conditions writes the parent's condition, the caller's and the client's.
func (q *query) conditions(p part, and func()) {
	for i, c := range q.match {
		and()
		q.equate(c, func(op model.Op) {
			if p.joined {
				q.put(c.sql, comparisons[op], parentTable, ".column", strconv.Itoa(i+2))
			} else {
				q.compare(c, op, q.Parents[p.index][i])
			}
		})
	}
	q.ownConditions(and)
}

func (q *query) ownConditions(and func()) {
	if where := q.stmt.Clauses["WHERE"].Expression; !IsEmpty(where) {
		and()
		Bracket{where}.Build(q.out)
	}
	if q.Rule != nil {
		and()
		q.rule(q.Rule)
	}
	if q.Filter != nil && !q.filterOutside {
		and()
		q.filter(q.Filter)
	}
}

func (q *query) anyOf(spans []span) {
	if len(spans) == 0 {
		q.put("1 = 0")
		return
	}
	or := q.separated("(", " OR ")
	for _, s := range spans {
		or()
		if len(s.terms) == 0 {
			q.put("1 = 1")
		}
		and := q.separated("", " AND ")
		for _, t := range s.terms {
			and()
			q.dialect.term(q, s, t)
		}
		if s.within != nil {
			and()
			q.anyOf(s.within)
		}
	}
	q.put(")")
}

var operators = map[bool][]string{ // by whether the key descends, then by relation
	false: {" = ", " IS NULL", " IS NOT NULL", " > ", " >= ", " < ", " <= ", " > NULL"},
	true:  {" = ", " IS NULL", " IS NOT NULL", " < ", " <= ", " > ", " >= ", " > NULL"},
}

func plainTerm(q *query, _ span, t term) {
	keys, operator := q.keys[t.key:], operators[q.keys[t.key].desc][t.relation]
	if t.relation == isNull {
		operator = q.isNull(keys[0].column)
	}
	if len(t.values) < 2 {
		q.put(keys[0].sql, operator)
		for _, value := range t.values {
			keys[0].bindKey(q, value)
		}
		return
	}
	next := q.separated("(", ", ")
	for i := range t.values {
		next()
		q.put(keys[i].sql)
	}
	next = q.separated(")"+operator+"(", ", ")
	for i, value := range t.values {
		next()
		keys[i].bindKey(q, value)
	}
	q.put(")")
}

// tieAsRange is plainTerm, but writes "a = ?" as "a >= ? AND a <= ?".
func tieAsRange(q *query, s span, t term) {
	if t.relation == equal {
		plainTerm(q, s, term{t.key, atOrAfter, t.values})
		q.put(" AND ")
		t.relation = atOrBefore
	}
	plainTerm(q, s, t)
}

// orderBy says where NULLs go only if these spans mix them with values, since saying so can rule out the index.
func (q *query) orderBy(spans []span, sortsByNullKeys bool) (written bool) {
	if q.Unordered {
		return false
	}
	next := q.separated(" ORDER BY ", ", ")
	own, hasOwn := q.stmt.Clauses["ORDER BY"]
	if hasOwn {
		q.put(" ")
		q.build("ORDER BY", own)
		next = q.separated(", ", ", ")
	}
	if q.lead.column != nil {
		next()
		q.sortTerm(q.lead.sql, key{desc: q.lead.desc}, false)
	}
	for i, k := range q.keys {
		var nulls, values bool
		for _, s := range spans {
			null := slices.ContainsFunc(s.terms, func(t term) bool { return t.key == i && t.relation == isNull })
			nulls = nulls || null || k.nullable && i > s.constant
			values = values || !null
		}
		if values || !nulls || sortsByNullKeys {
			next()
			q.sortTerm(k.sql, k, nulls && values)
		}
	}
	return hasOwn || len(q.keys) > 0
}

func (q *query) orderByKeyColumns(next func()) {
	for i, k := range q.keys {
		next()
		q.sortTerm(KeyColumn(i), k, k.nullable)
	}
}

func (q *query) sortTerm(sql string, k key, placeNulls bool) {
	if placeNulls {
		q.dialect.sortWithNulls(q, sql, k)
		return
	}
	q.put(sql)
	if k.desc {
		q.put(" DESC")
	}
}

// count writes a SELECT of the number of one parent's rows, up to the limit.
func (q *query) count(p part) {
	q.put("SELECT COUNT(*) AS ", KeyColumn(0))
	q.parentColumn(p)
	if q.Limit == 0 {
		q.from(p, q.spans)
		return
	}
	q.put(" FROM (SELECT 1 AS relay_one")
	q.from(p, q.spans)
	q.dialect.limit(q, 0, q.Limit, false)
	q.put(") relay_n")
}
