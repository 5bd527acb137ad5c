package pager

import (
	"iter"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Walk yields the pages of a whole window, each of which has been read. open returns the first page, for these arguments.
// First or Last is the size of each page, and says which way to go. Nothing is held between pages.
func Walk(args Args, open func() (*Page, error)) iter.Seq2[*Page, error] {
	return func(yield func(*Page, error) bool) {
		p, err := open()
		if err == nil {
			err = p.startWalk(args)
		}
		if err != nil {
			yield(nil, err)
			return
		}
		for ; p != nil; p = p.nextInWalk() {
			if _, err := p.Rows(); err != nil {
				yield(nil, err)
				return
			}
			if !yield(p, nil) {
				return
			}
		}
	}
}

func (p *Page) startWalk(args Args) error {
	if args.First == nil && args.Last == nil {
		p.first, p.last = p.list.Cursors.Settings.MaxPageSize, Absent
	}
	if p.first != Absent && p.last != Absent || max(p.first, p.last) == 0 || p.around != nil {
		return fault.New(fault.InvalidArgument, "a walk takes first or last, of 1 or more, and does not take around")
	}
	return nil
}

// nextInWalk returns the page that continues from this one's rows, or nil at the end.
func (p *Page) nextInWalk() *Page {
	next := &Page{ctx: p.ctx, list: p.list, request: p.request}
	next.skip, next.list.Peeks = 0, false // a walk never asks for the flag that peeking would settle
	switch {
	case len(p.rows) == 0:
		return nil
	case p.first != Absent && *p.hasNext:
		next.after = &Position{keys: p.rows[len(p.rows)-1].Keys}
	case p.first == Absent && *p.hasPrevious:
		next.before = &Position{keys: p.rows[0].Keys}
	default:
		return nil
	}
	return next
}
