package engine

import (
	"context"
	"iter"

	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Walk returns the pages of a whole window, each of which has been read. First or Last is the size of a page, and
// says which way to go. Each page is its own statement, and nothing is held between them.
func Walk(ctx context.Context, args Args, open func(context.Context, Args) (*Page, error), fields []string) iter.Seq2[*Page, error] {
	return func(yield func(*Page, error) bool) {
		// Batching would keep every page of the walk in memory, and a budget would count them as kept.
		p, err := open(budget.Without(context.WithValue(ctx, batchingKey{}, nil)), args)
		if err == nil && args.First == nil && args.Last == nil {
			p.first, p.last = p.cursors.settings.MaxPageSize, absent
		}
		if err == nil && (p.first != absent && p.last != absent || max(p.first, p.last) == 0 || p.around != nil) {
			err = fault.New(fault.InvalidArgument, "a walk takes first or last, of 1 or more, and does not take around")
		}
		for err == nil {
			var rows []Row
			p.fields = fields
			if rows, err = p.Rows(); err != nil {
				break
			}
			if !yield(p, nil) || len(rows) == 0 {
				return
			}
			if p = p.following(rows); p == nil {
				return
			}
		}
		yield(nil, err)
	}
}

// following returns the page that continues a walk from this one's rows, or nil at the end.
func (p *Page) following(rows []Row) *Page {
	next := &Page{
		Model: p.Model, ctx: p.ctx, source: p.source, cursors: p.cursors,
		first: p.first, last: absent, after: p.after, before: p.before,
	}
	switch {
	case p.first != absent && *p.next:
		next.after = &position{keys: rows[len(rows)-1].Keys}
	case p.first == absent && *p.previous:
		next.last, next.before = p.last, &position{keys: rows[0].Keys}
	default:
		return nil
	}
	return next
}

// IsBackward reports whether the page is counted from the far end.
func (p *Page) IsBackward() bool { return p.first == absent }
