package seek

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/calendar"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// A page of groups is a page like any other, whose rows are groups. Where its keys are the table's own columns, the ranges
// go before GROUP BY, and an index serves both. Any other key exists only once the rows are grouped, so the groups
// become a derived table, and the ranges go around that.

// Summary asks for the totals of groups of rows, in place of the rows. The request's first Keys are those of the groups,
// and with none all the rows are one group. The rest are the values to total.
type Summary struct {
	Keys   int
	Times  []TimeUse // one for each of the request's Keys
	Zone   calendar.Zone
	Totals []Total
	// OrderBy, if set, is sorted by before the keys. The request's bounds then start with its value.
	OrderBy   *Total
	OrderDesc bool

	// IsWide asks for sums in a slower way, after [NeedsWideSums].
	IsWide bool
	// IsRest is set if the request goes on from [Written.Rest].
	IsRest bool
}

// TimeUse says how a key is taken, if it is a time.
type TimeUse struct {
	Per calendar.Period
	// Type is the column's by the model's tag, if that has one. On SQLite it may be truer than the declared type.
	Type string
}

// Group is one row of a summary. Its values are as a driver would give them for a row's own column, and nil for NULL.
type Group struct {
	Key    []any
	Totals []any // see [Total]
}

// summary is a Summary as one statement writes it.
type summary struct {
	*Summary
	columns []*column // one for each of the request's Keys
	// seeksRows is set if the ranges are of the table's own columns.
	seeksRows bool
	inner     []string // what the derived table of groups selects, if there is one
	outputs   []string // what the statement selects after its keys

	readKey, readTotals []reader
	rest                *pager.Bound
	hint                string // what follows SELECT
}

// reader takes a value from what a row has after its keys.
type reader func(outputs []any) (any, error)

const groupsTable = "relay_g"

// mostOutputs leaves room for keys under PostgreSQL's limit of 1,664 columns, which is the lowest.
const mostOutputs = 1600

// summarize makes the statement's keys those of its groups, once their columns are known.
func (q *query) summarize() (err error) {
	s := &summary{Summary: q.Summary, seeksRows: !q.derived && q.Summary.OrderBy == nil}
	if s.Keys == 0 && len(q.Parents) < 2 { // MySQL works out an aggregate once for each time that it is named
		s.seeksRows = false
	}
	q.summary, q.Request = s, new(*q.Request)
	delete(q.stmt.Clauses, "ORDER BY") // a list that is paged by offset may have its own
	for i, k := range q.keys {
		s.columns = append(s.columns, k.column)
		s.seeksRows = s.seeksRows && (i >= s.Keys || k.Column != "" && s.Times[i].Per == "")
	}
	q.dialect = q.dialect.forGroups(q)
	q.keys = q.keys[:s.Keys]
	for i := range q.keys {
		if err := q.groupByKey(i); err != nil {
			return err
		}
	}
	for _, t := range s.Totals {
		read, err := q.readerOfTotal(t)
		if err != nil {
			return err
		}
		s.readTotals = append(s.readTotals, read)
	}
	if len(s.outputs) > mostOutputs {
		return fault.New(fault.LimitExceeded, "totals selects more than one statement can hold; select fewer, and ask for the rest apart")
	}
	if s.OrderBy != nil {
		c, err := q.totalAsKey(*s.OrderBy)
		if err != nil {
			return err
		}
		q.keys = slices.Insert(q.keys, 0, key{c, s.OrderDesc != q.Backward, q.Backward})
	} else if s.Keys > 0 && s.Times[0].Per != "" {
		q.narrowToPeriods()
	} else if s.Keys > 0 && s.seeksRows {
		q.putOffNulls()
		if hint := q.dialect.totals.hint; hint != nil {
			s.hint, err = hint(q)
		}
	}
	return err
}

// forGroups leaves out what helps only a page of rows.
func (d dialect) forGroups(q *query) *dialect {
	d.mayLead, d.chooseIndex, d.trimsFarEnd, d.union = nil, nil, false, limitedUnion
	if d.totals == nil {
		d.totals = standardTotals
	}
	if d.totals.perParent != nil {
		d.perParent, d.maxParents = d.totals.perParent, d.totals.maxParents
	}
	if !q.summary.seeksRows { // one pass makes all the groups, so one SELECT takes all the ranges
		d.rowValues, d.term, d.shareSelect = false, plainTerm, func(*query, span, span) bool { return true }
	}
	return &d
}

func (q *query) groupByKey(i int) error {
	s, c := q.summary, new(*q.keys[i].column)
	q.keys[i].column = c
	if s.Times[i].Per != "" {
		return q.groupByPeriod(i, c)
	}
	if !s.seeksRows {
		s.inner = append(s.inner, c.sql)
		c.sql = innerColumn(i)
	}
	s.readKey = append(s.readKey, q.readerOfValue(c, c.sql))
	return nil
}

func innerColumn(i int) string { return groupsTable + ".relay_a" + strconv.Itoa(i) }

// aggregate returns SQL by which the statement's select list and order can name an aggregate.
func (s *summary) aggregate(sql string) string {
	if s.seeksRows {
		return sql
	}
	return innerColumn(placeOf(&s.inner, sql))
}

// output has the statement select something, and returns its place.
func (s *summary) output(sql string) int { return placeOf(&s.outputs, sql) }

func placeOf(list *[]string, sql string) int {
	if !slices.Contains(*list, sql) {
		*list = append(*list, sql)
	}
	return slices.Index(*list, sql)
}

// readerOfValue selects something that has a column's type, and corrects it as it would be in a row.
func (q *query) readerOfValue(c *column, sql string) reader {
	drivers := q.summary.output(sql)
	if c.reread == nil || c.Kind != q.dialect.misreads {
		return func(outputs []any) (any, error) { return outputs[drivers], nil }
	}
	stored := q.summary.output(cmp.Or(strings.Join(c.read, sql), sql))
	return func(outputs []any) (any, error) {
		if value := (Reread{c: c}).Value(outputs[stored], ScannedValue{outputs[drivers]}); value != nil {
			return value, nil
		}
		return outputs[drivers], nil
	}
}

// ScannedValue is a value as the driver gave it.
type ScannedValue struct{ Value any }

// Time implements [Scanned].
func (v ScannedValue) Time() time.Time {
	t, _ := v.Value.(time.Time)
	return t
}

// putOffNulls ends the statement before the first key's NULLs. They are one group, which would otherwise be totalled for
// every page.
func (q *query) putOffNulls() {
	isInNulls := func(b *pager.Bound) bool { return b != nil && b.Values[0] == nil }
	if first := q.keys[0]; first.nullable && !first.Unique && !q.Backward && !isInNulls(q.After) && (q.Before == nil || isInNulls(q.Before)) {
		q.stopAt(nil)
	}
}

// stopAt ends the statement before a value of its first key.
func (q *query) stopAt(value any) {
	q.summary.rest = &pager.Bound{Values: []any{value}, Inclusive: true}
	if end := (&pager.Bound{Values: []any{value}}); q.Backward {
		q.After = end
	} else {
		q.Before = end
	}
}

// Rest returns where to go on from if the statement gives fewer groups than its limit, or nil if it reads its whole window.
func (w Written) Rest() *pager.Bound { return w.q.summary.rest }

// armOfGroups is arm for a summary.
func (q *query) armOfGroups(p part, spans []span, offset, limit int) {
	s := q.summary
	q.selectGroups(p)
	if s.seeksRows {
		q.from(p, spans)
		next := q.separated(" GROUP BY ", ", ")
		for _, k := range q.keys {
			next()
			q.put(k.sql)
		}
	} else {
		q.tableOfGroups(p)
		q.groupsInRange(spans)
	}
	q.dialect.limit(q, offset, limit, q.orderBy(spans, true))
}

func (q *query) selectGroups(p part) {
	next := q.separated("SELECT "+q.summary.hint, ", ")
	for i, k := range q.keys {
		next()
		q.selectExactly(k.column, KeyColumn(i))
	}
	for i, sql := range q.summary.outputs {
		next()
		q.put(sql, " AS relay_t", strconv.Itoa(i))
	}
	q.parentColumn(p)
}

// groupsInRange follows the derived table of groups.
func (q *query) groupsInRange(spans []span) {
	if q.After != nil || q.Before != nil { // MariaDB would test even "NULL or not" of every row
		q.put(" WHERE ")
		q.anyOf(spans)
	}
}

func (q *query) selectInner() {
	next := q.separated("SELECT ", ", ")
	for i, sql := range q.summary.inner {
		next()
		q.put(sql, " AS ", strings.TrimPrefix(innerColumn(i), groupsTable+"."))
	}
}

func (q *query) tableOfGroups(p part) {
	q.put(" FROM (")
	q.selectInner()
	q.from(p, everything)
	next := q.separated(" GROUP BY ", ", ")
	for i := range q.summary.Keys {
		next()
		q.put(strconv.Itoa(i + 1))
	}
	q.put(") ", groupsTable)
}

// SummaryWidth returns how many columns a summary's rows have, before any ParentColumn.
func (w Written) SummaryWidth() int { return len(w.q.keys) + len(w.q.summary.outputs) }

// LoadGroup is Load for a row of a summary. It returns the group, and those of the values that are its cursor's.
func (w Written) LoadGroup(values []any) (_ *Group, keys []any, err error) {
	keys, outputs := slices.Clip(values[:len(w.q.keys)]), values[len(w.q.keys):]
	readAll := func(readers []reader) []any {
		all := make([]any, len(readers))
		for i := 0; i < len(all) && err == nil; i++ {
			all[i], err = readers[i](outputs)
		}
		return all
	}
	err = w.Load(keys)
	group := &Group{Key: readAll(w.q.summary.readKey), Totals: readAll(w.q.summary.readTotals)}
	return group, keys, err
}

// isDate reports whether key i is a day of the calendar, which no zone moves.
func (s *summary) isDate(i int) bool {
	c := s.columns[i]
	return c.kind == scalar.Time && strings.EqualFold(cmp.Or(s.Times[i].Type, strings.Trim(c.typeName, `"`)), "date")
}
