package pager

import (
	"slices"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// readOnce reads the page's rows, and notes whichever flags they settle. The caller holds the page's lock.
func (p *Page) readOnce() ([]Row, error) {
	if p.isRead {
		return p.rows, p.err
	}
	p.rows, p.err = p.read()
	p.isRead, p.nodes = true, NodesOf(p.rows)
	if p.list.OnRead != nil && len(p.rows) > 1 {
		p.list.OnRead(p.ctx, p.nodes)
	}
	return p.rows, p.err
}

func (p *Page) read() ([]Row, error) {
	if err := p.convertOffsets(); err != nil {
		return nil, err
	}
	switch {
	case p.around != nil:
		return p.readAround()
	case p.first != Absent:
		return p.readForward()
	}
	return p.readBackward()
}

// window is all the rows between the page's cursors.
func (p *Page) window() Fetch {
	return Fetch{After: p.after.AsStart(false), Before: p.before.AsEnd(false)}
}

func (p *Page) readForward() ([]Row, error) {
	f := p.window()
	f.Offset, f.Limit, f.Fields = p.skip, max(p.first, p.last)+1, p.fields
	f.Take, f.Tail = p.first, p.first
	if p.last != Absent {
		f.Tail = p.last
	}
	rows, hasRowsBehind, err := p.fetchAndLookBehind(f)
	if err != nil {
		return nil, err
	}
	p.hasNext = new(len(rows) > p.first)
	switch {
	case p.last != Absent && (len(rows) > p.last || p.skip == 0):
		p.hasPrevious = new(len(rows) > p.last)
	case hasRowsBehind:
		p.hasPrevious = new(true)
	}
	return f.Shown(rows), nil
}

func (p *Page) readBackward() ([]Row, error) {
	f := p.window()
	f.Backward, f.Offset, f.Limit, f.Fields = true, p.skip, p.last+1, p.fields
	f.Take, f.Tail = p.last, p.last
	rows, hasRowsBehind, err := p.fetchAndLookBehind(f)
	if err != nil {
		return nil, err
	}
	p.hasPrevious = new(len(rows) > p.last)
	if hasRowsBehind {
		p.hasNext = new(true)
	}
	return reversed(f.Shown(rows)), nil
}

// fetchAndLookBehind fetches rows, and reports whether it saw proof of a row behind them. It seeks to the cursor's own
// row and not past it. That row is nearly always still there, and then the page's other flag costs no second fetch.
func (p *Page) fetchAndLookBehind(f Fetch) (rows []Row, hasRowsBehind bool, err error) {
	start, _ := f.Ends()
	if p.list.Peeks && start != nil && !start.Inclusive && f.Offset == 0 {
		peek := f.StartingAt(&Bound{Values: start.Values, Inclusive: true})
		peek.Limit++
		rows, err = p.list.Source.Fetch(p.ctx, peek)
		switch {
		case len(rows) == 0:
			return nil, false, err
		case SameKeys(rows[0].Keys, start.Values):
			return rows[1:], true, nil
		case surelyDiffer(rows[0].Keys, start.Values):
			return rows, false, nil
		}
	}
	rows, err = p.list.Source.Fetch(p.ctx, f)
	return rows, f.Offset > 0 && len(rows) > 0, err
}

// surelyDiffer reports whether no database could hold two positions equal, as one may hold "a" equal to "A".
func surelyDiffer(a, b []any) bool {
	isExact := func(value any) bool {
		switch value.(type) {
		case nil, int64, time.Time:
			return true
		}
		return false
	}
	for i := range min(len(a), len(b)) { // a merged list's parts may have keys of different lengths
		if isExact(a[i]) && isExact(b[i]) && !cursor.Same(a[i], b[i]) {
			return true
		}
	}
	return false
}

func (p *Page) readAround() ([]Row, error) {
	centre, err := p.list.Source.Fetch(p.ctx, Fetch{Only: p.around, Argument: "around", KeysOnly: true, Limit: 1})
	if err != nil {
		return nil, err
	}
	if len(centre) == 0 {
		return nil, fault.New(fault.NotFound, "around: that node is not in this list; it may be deleted or filtered out")
	}
	side := Fetch{Limit: p.first + 1, Fields: p.fields, Take: p.first, Tail: p.first}
	down, up := side, side
	down.Before, down.Backward = &Bound{Values: centre[0].Keys}, true
	up.After = &Bound{Values: centre[0].Keys, Inclusive: true}
	earlier, err := p.list.Source.Fetch(p.ctx, down)
	if err != nil {
		return nil, err
	}
	later, err := p.list.Source.Fetch(p.ctx, up)
	if err != nil {
		return nil, err
	}
	nEarlier := min(len(earlier), max((p.first-1)/2, p.first-len(later)))
	nLater := min(len(later), p.first-nEarlier)
	p.hasPrevious, p.hasNext = new(len(earlier) > nEarlier), new(len(later) > nLater)
	return append(reversed(earlier[:nEarlier]), later[:nLater]...), nil
}

// convertOffsets finds the rows that offset cursors point at, for a list that has since been switched to keys.
func (p *Page) convertOffsets() error {
	for _, at := range []**Position{&p.after, &p.before} {
		if *at == nil || (*at).keys != nil {
			continue
		}
		rows, err := p.list.Source.Fetch(p.ctx, Fetch{Offset: (*at).offset, Limit: 1, KeysOnly: true})
		if err == nil && len(rows) == 0 && at == &p.after { // past the end is after the last row
			rows, err = p.list.Source.Fetch(p.ctx, Fetch{Backward: true, Limit: 1, KeysOnly: true})
		}
		if err != nil {
			return err
		}
		if len(rows) > 0 {
			*at = &Position{keys: rows[0].Keys, isPast: (*at).isPast}
		} else {
			*at = nil
		}
	}
	return nil
}

// reversed makes a copy, since a batch may have given the same rows to another page.
func reversed(rows []Row) []Row {
	rows = slices.Clone(rows)
	slices.Reverse(rows)
	return rows
}
