// Package gosource pages rows that come from Go code and not from a database: a slice, or a function that asks some
// other service. Filters and orders are then worked out in Go.
//
// It may import pager, model, and seek for the way that text is searched. Start with [Open], and then read fetch.go.
package gosource

import (
	"context"
	"reflect"
	"slices"

	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/config"
	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// Rows is what the user's code provides.
type Rows struct {
	// Fetch returns the first rows that a seek asks for. It returns none only if there are none.
	Fetch func(ctx context.Context, s Seek) ([]any, error)
	// Count, if set, returns how many rows there are.
	Count func(ctx context.Context) (int, error)
}

// Seek asks for rows in the query's order, or in its reverse.
type Seek struct {
	Backward bool
	After    []any // the keys of the row to go on from, or nil. It is always nil for a list that is paged by offset
	Offset   int   // only for such a list
	Limit    int
}

// Query is a list in one order and with one filter, both of which Go can work out.
type Query struct {
	List *model.List
	// Order includes the tie-break, unless the list is paged by offset. It may then be empty, for the rows' own order.
	Order []model.SortKey

	settings *config.Settings
	shape    cursor.Shape
	where    test // nil lets every row through
}

// NewQuery checks a client's order and filter.
func NewQuery(ctx context.Context, l *model.List, settings *config.Settings, orderBy []model.Order, where *model.Filter) (*Query, error) {
	chosen, err := l.ChosenOrder(orderBy)
	if err != nil {
		return nil, err
	}
	for _, key := range chosen {
		if key.Struct == nil {
			return nil, needsDatabase("orderBy", l, key.Name)
		}
	}
	q := &Query{List: l, Order: chosen, settings: settings}
	if !l.Offsets {
		q.Order = l.WithTieBreak(chosen)
	}
	q.shape = l.CursorShape(chosen, q.Order)
	q.shape.Fits = q.fits
	if where == nil {
		return q, nil
	}
	condition, err := l.CheckFilter(ctx, where, settings, func(l *model.List) (*schema.Schema, error) { return l.Schema, nil })
	if err != nil {
		return nil, err
	}
	q.where, err = testFor(l, condition)
	return q, err
}

func needsDatabase(argument string, l *model.List, what string) error {
	return fault.New(fault.InvalidArgument, "%s: this list of %s is not read from a database, so it cannot go by %s; use the row's own fields", argument, l.Name, what)
}

// fits reports whether a cursor's values could be the keys of a row.
func (q *Query) fits(keys []any) bool {
	return slices.EqualFunc(q.Order, keys, func(key model.SortKey, value any) bool {
		if value == nil {
			return !slices.Contains(q.List.UniqueFields, key.Field)
		}
		return key.Kind == scalar.Other || key.Kind == scalar.KindOf(value)
	})
}

// Open checks the arguments, and returns a page that has not yet been read. onRead is given the page's nodes.
func Open(ctx context.Context, q *Query, rows Rows, args pager.Args, onRead func(context.Context, []any)) (*pager.Page, error) {
	// A client must not be able to have a whole service read. Passing over rows is what skip does, so its limit serves.
	return (&source{Query: q, rows: rows, mostRead: q.settings.MaxSkip + q.settings.MaxPageSize + 1}).open(ctx, args, onRead)
}

func (s *source) open(ctx context.Context, args pager.Args, onRead func(context.Context, []any)) (*pager.Page, error) {
	list := pager.List{Source: s, Cursors: pager.Cursors{Shape: s.shape, Settings: s.settings}, IDs: s.List, OnRead: onRead}
	if s.List.Offsets {
		list.Source = pager.Offsets(s)
	}
	return pager.Open(ctx, list, args)
}

// NodeAt returns a node that has only the fields of the order, with these values.
func (q *Query) NodeAt(keys []any) (any, error) {
	var fields []*model.Field
	var values []any
	for i, key := range q.Order {
		if keys[i] != nil {
			fields, values = append(fields, key.Field), append(values, keys[i])
		}
	}
	if node := q.List.NodeWith(fields, values); node != nil {
		if row, err := q.rowOf(node); err == nil && q.compare(row.Keys, keys) == 0 {
			return node, nil
		}
	}
	return nil, fault.New(fault.InvalidCursor, "a cursor holds a value that %s cannot; pass a cursor that this list returned", q.List.Name)
}

func (q *Query) rowOf(node any) (pager.Row, error) {
	if reflect.ValueOf(node).IsNil() {
		return pager.Row{}, fault.New(fault.Internal, "one of the rows of %s is nil", q.List.Name)
	}
	row := pager.Row{Node: node, Keys: make([]any, 0, len(q.Order))}
	for _, key := range q.Order {
		keys, err := model.ValuesOf(row.Keys, node, []*model.Field{key.Field})
		if err != nil {
			return row, err
		}
		row.Keys = keys
	}
	return row, nil
}

func (q *Query) compare(a, b []any) int {
	for i, key := range q.Order {
		if c := key.Compare(a[i], b[i]); c != 0 {
			return c
		}
	}
	return 0
}
