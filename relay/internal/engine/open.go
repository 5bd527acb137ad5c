package engine

import (
	"context"
	"sync"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// Args is relay.Args.
type Args struct {
	First, Last, Skip     *int
	After, Before, Around *string
	OrderBy               []model.Order
	Where                 *model.Filter
}

// Paging returns the arguments that are the pager's.
func (a Args) Paging() pager.Args {
	return pager.Args{First: a.First, Last: a.Last, Skip: a.Skip, After: a.After, Before: a.Before, Around: a.Around}
}

// Origin is what a page of one list's query was opened from.
type Origin struct {
	*Query
	// These are set for a page of one parent's children, unless the parent's key has a NULL.
	Relation *model.Relation
	Parent   []any // the parent's key

	batched *batchedChildren // nil unless the page is read along with other parents'
	kept    sync.Map         // see Once
}

// OriginOf returns nil for a page of a merged list, or of rows that do not come from a database.
func OriginOf(p *pager.Page) *Origin {
	origin, _ := p.Origin().(*Origin)
	return origin
}

// IsBatched reports whether the page is read along with other parents' pages.
func (o *Origin) IsBatched() bool { return o != nil && o.batched != nil }

// NoteToken says that a change token has been taken for the page, which must then not be given rows that a batch read earlier.
func (o *Origin) NoteToken() {
	if o.batched != nil {
		o.batched.followsToken = true
	}
}

// OpenPage checks the arguments, and returns a page that has not yet been read.
func OpenPage(ctx context.Context, l *model.List, db *gorm.DB, args Args) (*pager.Page, error) {
	q, err := NewQuery(ctx, l, db, args.OrderBy, args.Where)
	if err != nil {
		return nil, err
	}
	q.lookAhead(ctx)
	return (&Origin{Query: q}).open(ctx, q, args)
}

// open takes the query itself as the source, or else one parent's part of it.
func (o *Origin) open(ctx context.Context, source pager.Source, args Args) (*pager.Page, error) {
	list := pager.List{Source: source, Cursors: o.Cursors(), IDs: o.List, Origin: o}
	if !o.IsBatched() { // a batch gathers the nodes of all its pages itself
		list.Peeks, list.OnRead = true, Gather
	}
	if o.List.Offsets {
		o.pageByOffset()
		list.Source, list.Peeks = pager.Offsets(source), false
	}
	return pager.Open(ctx, list, args.Paging())
}

func (q *Query) pageByOffset() {
	q.Request.ByOffset, q.Request.OwnOrder = true, len(q.ChosenOrder) == 0
}

// Cursors returns those of the query's list and order.
func (q *Query) Cursors() pager.Cursors {
	return pager.Cursors{Shape: q.List.CursorShape(q.ChosenOrder, q.TotalOrder), Settings: q.Settings}
}
