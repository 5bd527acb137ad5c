package engine

import (
	"context"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/config"
	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/fulltext"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Query is a list over the caller's GORM query, in one order and with one filter. It is a [pager.Source].
type Query struct {
	List     *model.List
	DB       *gorm.DB
	Parsed   *schema.Schema // the list's struct, under this database's names
	Settings *config.Settings

	ChosenOrder []model.SortKey
	TotalOrder  []model.SortKey // ChosenOrder, and then its tie-break
	// Request is what all of the query's statements have in common: the keys, the filter, and any link to a parent.
	Request seek.Request

	// These are passed on to each [gormrun.Run].
	Record *ctxreads.Record
	Pin    gorm.ConnPool

	words   *fulltext.Query // set if the filter has a search
	related *relatedLists   // set if the filter or the order goes through a relation
	isPart  bool            // it is itself a part of another's filter or order
	guard   model.Guard     // if it is a part, that of the whole, whose handle may be another
	seesAll bool            // no rule holds for it, as for a rule's own conditions
	ahead   *viewAhead      // set if the caller's view is to be worked out once, with statements of its own
}

// NewQuery checks a client's order and filter.
func NewQuery(ctx context.Context, l *model.List, db *gorm.DB, orderBy []model.Order, where *model.Filter) (*Query, error) {
	q, err := queryByKey(l, db)
	if err != nil {
		return nil, err
	}
	return q, q.apply(ctx, orderBy, where)
}

func (q *Query) apply(ctx context.Context, orderBy []model.Order, where *model.Filter) error {
	if err := q.narrow(ctx, where); err != nil {
		return err
	}
	return q.orderBy(ctx, orderBy)
}

// queryByKey returns the whole list, in the order of its unique key.
func queryByKey(l *model.List, db *gorm.DB) (*Query, error) {
	parsed, err := gormrun.Parse(l, db)
	if err != nil {
		return nil, err
	}
	q := &Query{List: l, DB: db, Parsed: parsed, Settings: gormrun.SettingsOf(db)}
	q.SortBy(nil)
	return q, nil
}

// RecordedBy returns a copy of the query, whose statements tell the record what they read from their context.
func (q *Query) RecordedBy(record *ctxreads.Record) *Query {
	recorded := *q
	recorded.Record = record
	return &recorded
}

func (q *Query) rows(ctx context.Context, request *seek.Request, fields []string) ([]pager.Row, seek.Written, error) {
	r := q.newRun(request, fields)
	r.OnPrimary = keepsToPrimary(ctx)
	if err := q.restrictRun(ctx, r); err != nil {
		return nil, seek.Written{}, err
	}
	rows, err := r.Rows(ctx, q.DB)
	return rows, r.Written(), err
}

// RowsOf runs a request on a table that stands in for the list's own. The caller's view says which rows it gives.
func (q *Query) RowsOf(ctx context.Context, table *gormrun.OtherTable, request *seek.Request) ([]pager.Row, error) {
	r := q.newRun(request, nil)
	if err := q.restrictRun(ctx, r); err != nil {
		return nil, err
	}
	r.OtherTable, r.Masks = table, nil
	return r.Rows(ctx, q.DB)
}

// newRun prepares a statement that no rule holds for yet.
func (q *Query) newRun(request *seek.Request, fields []string) *gormrun.Run {
	return &gormrun.Run{List: q.List, Parsed: q.Parsed, Request: request, Fields: fields, Record: q.Record, Pin: q.Pin}
}

// orderBy puts the query in a client's order, or in the list's own if the client gave none.
func (q *Query) orderBy(ctx context.Context, order []model.Order) error {
	chosen, err := q.List.ChosenOrder(order)
	if err == nil {
		chosen, err = q.ranked(chosen)
	}
	if len(chosen) == 0 {
		return err
	}
	q.SortBy(chosen)
	for i, s := range chosen {
		if s.RelatedPath == "" {
			continue
		}
		k, err := q.keyAt(ctx, s.RelatedPath)
		if err != nil {
			return err
		}
		q.Request.Keys[i].Field, q.Request.Keys[i].Related = k.Field, k.Related
	}
	return nil
}

// SortBy sets an order that has been checked.
func (q *Query) SortBy(chosen []model.SortKey) {
	q.ChosenOrder, q.TotalOrder = chosen, q.List.WithTieBreak(chosen)
	q.Request.Keys = make([]seek.Key, len(q.TotalOrder))
	for i, s := range q.TotalOrder {
		q.Request.Keys[i] = seek.Key{Field: seek.FieldOf(q.List, q.Parsed, s.Field), Desc: s.Desc, NullsFirst: s.NullsFirst}
	}
}
