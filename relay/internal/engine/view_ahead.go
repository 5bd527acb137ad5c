package engine

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Given "the message's channel has me as a member" as a subquery, a planner walks all the messages in order and asks
// that of each, which reads the whole table for a caller who may see little of it. So a whole list first reads which
// channels those are. The rule then compares the table's own column with a few values, which an index can serve, and
// which a feed can follow.

// readAhead says which of a view's conditions are put in such terms.
type readAhead int

const (
	readNothing readAhead = iota
	readForRows
	readForAll
)

// mostAhead bounds the related rows that are read ahead. With more, the subquery stays.
const mostAhead = 1000

const usuallyAhead = 16

// viewAhead is a view that all the statements of one page share.
type viewAhead struct {
	once sync.Once
	made *View
	err  error
}

func (a *viewAhead) view(ctx context.Context, q *Query) (*View, error) {
	a.once.Do(func() { a.made, a.err = q.newView(ctx, readForRows) })
	return a.made, a.err
}

func (q *Query) lookAhead(ctx context.Context) {
	if guardOf(ctx, q) != nil {
		q.ahead = new(viewAhead)
	}
}

// StandingView returns the caller's view with its subqueries, which holds whatever is written. It runs no statement.
func (q *Query) StandingView(ctx context.Context) (*View, error) { return q.newView(ctx, readNothing) }

// PresentView returns the caller's view as it is now, with as few subqueries as can be. It leaves out what is true of every
// row that meets the given conditions, so callers who may read the same of those rows get the same view.
func (q *Query) PresentView(ctx context.Context, given []seek.Filter) (*View, error) {
	v, err := q.newView(ctx, readForAll)
	if v == nil || err != nil {
		return nil, err
	}
	for _, f := range v.conditions() {
		if f != nil {
			*f = assuming(*f, given)
		}
	}
	if v.Rows != nil && isConstant(*v.Rows, true) {
		v.Rows = nil
	}
	return v, nil
}

// assuming finds only the very same values, since the database alone knows which others are equal.
func assuming(f seek.Filter, given []seek.Filter) seek.Filter {
	switch f.Op {
	case model.Eq, model.In:
		if slices.ContainsFunc(given, func(c seek.Filter) bool { return implies(c, f) }) {
			return everyRow
		}
	case model.And, model.Or:
		joined, _ := joinDecided(f.Op, len(f.Terms), func(i int) (seek.Filter, error) { return assuming(f.Terms[i], given), nil })
		return joined
	}
	return f
}

func implies(given, f seek.Filter) bool {
	if given.Op != model.Eq || given.Field.Expr != "" || given.Field.Column != f.Field.Column {
		return false
	}
	// Text may be compared under a related column's collation on one side, and under its own on the other.
	value := given.Values[0]
	_, isInteger := value.(int64)
	_, isText := value.(string)
	return (isInteger || isText && given.Field.Meets == f.Field.Meets) && slices.Contains(f.Values, value)
}

// Under returns a copy of the query that keeps to a view, and does not ask who the caller is.
func (q *Query) Under(v *View) *Query {
	under := *q
	under.ahead = new(viewAhead)
	under.ahead.once.Do(func() { under.ahead.made = v })
	return &under
}

var everyRow, noRow = seek.Filter{Op: model.And}, seek.Filter{Op: model.Or}

func isConstant(f seek.Filter, value bool) bool {
	return len(f.Terms) == 0 && (f.Op == model.And && value || f.Op == model.Or && !value)
}

// filterAhead is filterFor, but reads the related rows now where it can. Under a Not it does not, since a NULL is in
// no list and is not outside one either.
func (q *Query) filterAhead(ctx context.Context, c *model.Condition) (seek.Filter, error) {
	switch {
	case c.Op == model.And || c.Op == model.Or:
		return joinDecided(c.Op, len(c.Terms), func(i int) (seek.Filter, error) { return q.filterAhead(ctx, &c.Terms[i]) })
	case c.Op == model.Exists:
		rows, err := q.relatedRows(ctx, q.toAllOf(c.List), &c.Terms[0], c.List.UniqueFields, 1)
		if len(rows) > 0 {
			return everyRow, err
		}
		return noRow, err
	case c.Op == model.Some && c.Relation.IsPlain && len(c.Relation.To) == 1 && !isEmpty(&c.Terms[0]):
		if f, ok, err := q.amongRelated(ctx, c); ok || err != nil {
			return f, err
		}
	}
	return q.filterFor(ctx, c)
}

func isEmpty(c *model.Condition) bool { return c.Op == model.And && len(c.Terms) == 0 }

// joinDecided drops the terms that turn out to decide nothing, and stops at one that decides all.
func joinDecided(op model.Op, count int, termAt func(int) (seek.Filter, error)) (seek.Filter, error) {
	joined, decisive := seek.Filter{Op: op}, op == model.Or
	for i := range count {
		term, err := termAt(i)
		if err != nil || isConstant(term, decisive) {
			return term, err
		}
		if !isConstant(term, !decisive) {
			joined.Terms = append(joined.Terms, term)
		}
	}
	if len(joined.Terms) == 1 {
		return joined.Terms[0], nil
	}
	return joined, nil
}

// amongRelated compares the row's own column with the values of the related rows that meet a condition. It reports
// false if they are too many, or of a type that is not simply bound again.
func (q *Query) amongRelated(ctx context.Context, c *model.Condition) (_ seek.Filter, ok bool, _ error) {
	r := c.Relation
	kind := r.To[0].Kind
	if kind != r.From[0].Kind || kind != scalar.Int && !takesText(kind) {
		return noRow, false, nil
	}
	rows, err := q.relatedRows(ctx, r, &c.Terms[0], r.To, mostAhead+1)
	if err != nil || len(rows) > mostAhead {
		return noRow, false, err
	}
	keys := slices.DeleteFunc(rows, func(key []any) bool { return key[0] == nil })
	for _, key := range keys {
		_, isInteger := key[0].(int64)
		if _, isText := key[0].(string); isInteger != (kind == scalar.Int) || isText == isInteger {
			return noRow, false, nil
		}
	}
	if len(keys) == 0 {
		return noRow, true, nil
	}
	slices.SortFunc(keys, compareKeys) // so that the same rows give the same view
	keys = slices.CompactFunc(keys, func(a, b []any) bool { return a[0] == b[0] })
	f, err := q.comparisonFor(&model.Condition{Op: model.In, Relation: r, Fields: r.From, IDs: Padded(keys)})
	return f, true, err
}

func takesText(kind scalar.Kind) bool { return kind == scalar.Text || kind == scalar.Other }

func compareKeys(a, b []any) int {
	if n, isInteger := a[0].(int64); isInteger {
		return cmp.Compare(n, b[0].(int64))
	}
	return cmp.Compare(a[0].(string), b[0].(string))
}

// isLastStep reports whether a condition is only that some related row has certain values, as in "has me as a member".
func isLastStep(c *model.Condition) bool {
	for len(c.Terms) == 1 && (c.Op == model.And || c.Op == model.Or) {
		c = &c.Terms[0]
	}
	return c.Op == model.Some && c.Relation.IsPlain && !hasSubquery(c.Terms[0])
}

func hasSubquery(c model.Condition) bool {
	return c.Op == model.Exists || c.Op.IsQuantifier() || slices.ContainsFunc(c.Terms, hasSubquery)
}

// relatedRows returns some fields of the rows at the end of a relation that meet a condition, whoever their parents are.
func (q *Query) relatedRows(ctx context.Context, r *model.Relation, c *model.Condition, fields []*model.Field, limit int) ([][]any, error) {
	other, err := q.children(ctx, r)
	if err != nil {
		return nil, err
	}
	convert := other.filterAhead
	if seek.JoinsSubqueries(q.DB.Statement) && isLastStep(c) { // which saves a round trip
		convert = other.filterFor
	}
	filter, err := convert(ctx, c)
	if err != nil || isConstant(filter, false) {
		return nil, err
	}
	request := seek.Request{Result: seek.Keys, Unordered: true, Limit: limit, Expected: min(limit, usuallyAhead), Filter: &filter}
	for _, f := range seek.FieldsOf(r.Child, other.Parsed, fields) {
		request.Keys = append(request.Keys, seek.Key{Field: f})
	}
	rows, _, err := other.rows(ctx, &request, nil)
	keys := make([][]any, len(rows))
	for i, row := range rows {
		keys[i] = row.Keys
	}
	return keys, err
}
