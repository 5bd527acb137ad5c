package seek

import (
	"regexp"
	"slices"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/fulltext"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

var comparisons = map[model.Op]string{model.Eq: " = ", model.Neq: " <> ", model.Lt: " < ", model.Lte: " <= ", model.Gt: " > ", model.Gte: " >= "}

// Filter is a condition on fields. And, Or, Not and Fails have Terms, and Some has Related; the others have a Field
// and driver values. Has, Every and None are put in terms of the rest.
type Filter struct {
	Op     model.Op
	Terms  []Filter
	Field  Field
	Values []any
	Name   string // of the client's argument that the values came from, if they did
	// AreKeys marks an In whose values each find a row at most, and which is the way into the table.
	AreKeys bool

	Related *Related
	Words   fulltext.Query // see [Matching]
}

// Uses reports whether the filter has a field that passes the test.
func (f *Filter) Uses(test func(Field) bool) bool {
	if f == nil {
		return false
	}
	for i := range f.Terms {
		if f.Terms[i].Uses(test) {
			return true
		}
	}
	if f.Related != nil {
		return slices.ContainsFunc(f.Related.From, test)
	}
	return f.Field != Field{} && test(f.Field)
}

// HasRelation reports whether the filter goes through one.
func (f *Filter) HasRelation() bool {
	return f != nil && (f.Related != nil || slices.ContainsFunc(f.Terms, func(term Filter) bool { return term.HasRelation() }))
}

// conjuncts returns the conditions that must all hold.
func conjuncts(f *Filter) (all []*Filter) {
	if f == nil {
		return nil
	} else if f.Op != model.And && (f.Op != model.Or || len(f.Terms) != 1) {
		return []*Filter{f}
	}
	for i := range f.Terms {
		all = append(all, conjuncts(&f.Terms[i])...)
	}
	return all
}

func (q *query) filter(f *Filter) {
	switch f.Op {
	case model.And, model.Or:
		q.joinAll(f.Op, 0, len(f.Terms), func(i int) { q.filter(&f.Terms[i]) })
		return
	case model.Not:
		wasNegated := q.isNegated
		q.isNegated = true
		q.put("NOT (")
		q.filter(&f.Terms[0])
		q.put(")")
		q.isNegated = wasNegated
		return
	case model.Fails:
		q.put("CASE WHEN ")
		q.filter(&f.Terms[0])
		q.put(" THEN 1 ELSE 0 END = 0")
		return
	case model.Some:
		q.exists(f.Related)
		return
	case model.Matches:
		q.matches(f)
		return
	}
	if f.Name != "" {
		q.arguments = append(q.arguments, argument{name: f.Name, from: len(q.out.Vars)})
		defer func() { q.arguments[len(q.arguments)-1].to = len(q.out.Vars) }()
	}
	switch c := q.column(f.Field, q.filterOutside); f.Op {
	case model.IsNull:
		q.put(c.sql, q.isNull(c))
	case model.Contains, model.StartsWith, model.EndsWith:
		q.search(c, f)
	case model.InJSON:
		q.inJSON(c, f)
	case model.HasAny:
		q.hasAny(c, f)
	case model.In:
		if f == q.lead.list {
			q.equate(c, func(op model.Op) {
				q.put(c.sql, comparisons[op])
				q.lead.writeValue()
			})
		} else if !f.AreKeys || q.dialect.amongKeys == nil || !q.dialect.amongKeys(q, c, f.Values) {
			q.in(c, f.Values)
		}
	case model.Eq:
		q.equate(c, func(op model.Op) { q.compare(c, op, f.Values[0]) })
	default:
		q.compare(c, f.Op, f.Values[0])
	}
}

// joinAll joins conditions as a balanced tree, since SQLite refuses an expression that is 1,000 deep.
func (q *query) joinAll(op model.Op, from, to int, write func(i int)) {
	const longestChain = 32
	between, empty := " AND ", "1 = 1"
	if op == model.Or {
		between, empty = " OR ", "1 = 0"
	}
	q.put("(")
	switch next := q.separated("", between); {
	case from == to:
		q.put(empty)
	case to-from > longestChain:
		q.joinAll(op, from, (from+to)/2, write)
		q.put(between)
		q.joinAll(op, (from+to)/2, to, write)
	default:
		for i := from; i < to; i++ {
			next()
			write(i)
		}
	}
	q.put(")")
}

func (q *query) in(c *column, values []any) {
	isOdd := func(value any) bool { return is[time.Time](value) || q.oddComparison(c, value) != nil }
	if len(values) == 0 || c.equalsOther != nil || slices.ContainsFunc(values, isOdd) {
		q.joinAll(model.Or, 0, len(values), func(i int) { q.compare(c, model.Eq, values[i]) })
		return
	}
	next := q.separated(c.sql+" IN (", ", ")
	for _, value := range values {
		next()
		q.dialect.bindValue(q, c, value)
	}
	q.put(")")
}

func (q *query) compare(c *column, op model.Op, value any) {
	t, isTime := value.(time.Time)
	switch compareOdd := q.oddComparison(c, value); {
	case op == model.Eq && c.equalsOther != nil:
		c.equalsOther(q, c, value)
	case isTime:
		q.dialect.compareTime(q, c, op, t.UTC())
	case compareOdd != nil:
		compareOdd(q, c, op, value)
	default:
		q.put(c.sql, comparisons[op])
		q.dialect.bindValue(q, c, value)
	}
}

func (q *query) oddComparison(c *column, value any) func(*query, *column, model.Op, any) {
	if q.dialect.compareOdd == nil {
		return nil
	}
	return q.dialect.compareOdd(c, value)
}

var decimalNumber = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// compareStepped compares with a time that may be finer than the column, which a driver would round.
func compareStepped(q *query, c *column, op model.Op, t time.Time) {
	floor := t.Truncate(c.step)
	if !floor.Equal(t) {
		switch op {
		case model.Eq: // false, or NULL if the column is
			q.put(c.sql, " <> ", c.sql)
			return
		case model.Neq:
			q.put(c.sql, " = ", c.sql)
			return
		case model.Lt:
			op = model.Lte
		case model.Gte:
			op = model.Gt
		}
	}
	q.put(c.sql, comparisons[op])
	q.dialect.bindValue(q, c, floor)
}

// AnyOfKeys matches the rows whose columns hold one of the keys. Errors name the argument.
func AnyOfKeys(argument string, columns []Field, keys [][]any) Filter {
	if len(columns) == 1 && len(keys) > 1 {
		return Filter{Op: model.In, Field: columns[0], Values: slices.Concat(keys...), Name: argument}
	}
	anyKey := Filter{Op: model.Or}
	for _, key := range keys {
		whole := Filter{Op: model.And}
		for i, column := range columns {
			whole.Terms = append(whole.Terms, Filter{Op: model.Eq, Field: column, Values: key[i : i+1], Name: argument})
		}
		anyKey.Terms = append(anyKey.Terms, whole)
	}
	return anyKey
}

// Both matches the rows that a and b match. A nil a matches all.
func Both(a *Filter, b Filter) *Filter {
	if a == nil {
		return &b
	}
	return &Filter{Op: model.And, Terms: []Filter{*a, b}}
}

// Conjuncts returns the conditions that must all hold.
func Conjuncts(f *Filter) (all []Filter) {
	switch {
	case f == nil:
	case f.Op == model.And, f.Op == model.Or && len(f.Terms) == 1:
		for i := range f.Terms {
			all = append(all, Conjuncts(&f.Terms[i])...)
		}
	default:
		all = append(all, *f)
	}
	return all
}
