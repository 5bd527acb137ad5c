package engine

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Page applies the Relay arguments to a source. It reads each part once, when that part is first asked for.
type Page struct {
	Model *List // nil for a merged list

	ctx       context.Context
	source    source
	table     *table // nil for a merged list
	cursors   cursors
	peeks     bool     // the source can return the cursor's own row cheaply
	isBatched bool     // the source gathers its nodes for batching by itself
	fields    []string // if set, the only fields of the nodes that will be read

	origin

	first, last, skip int
	after, before     *position
	around            []any

	mu             sync.Mutex
	token          string
	tokenErr       error
	loaded         bool
	rows           []Row
	nodes          []any
	err            error
	previous, next *bool // nil until known
	counts         map[int]int
	estimate       *estimate
	splits         map[int][]string
}

// origin is set for a page of one parent's children.
type origin struct {
	relation *Relation
	link     *seek.Link
	parent   []any
}

// Context returns the context that the page is read under.
func (p *Page) Context() context.Context { return p.ctx }

// Narrowed returns a page whose nodes need have only these fields, or all if that is nil. It is a copy, unless the page
// has been read: whoever else holds this one must get whole nodes.
func (p *Page) Narrowed(fields []string) *Page {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.loaded || fields == nil {
		return p
	}
	return &Page{
		Model: p.Model, ctx: p.ctx, source: p.source, cursors: p.cursors, peeks: p.peeks, isBatched: p.isBatched, fields: fields,
		first: p.first, last: p.last, skip: p.skip, after: p.after, before: p.before, around: p.around,
		table: p.table, token: p.token, tokenErr: p.tokenErr, origin: p.origin, previous: p.previous, next: p.next, counts: maps.Clone(p.counts),
		estimate: p.estimate, splits: maps.Clone(p.splits),
	}
}

// Rows reads the page.
func (p *Page) Rows() ([]Row, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.load()
}

// Nodes returns the nodes of a page that has been read. They are not the caller's to change.
func (p *Page) Nodes() []any { return p.nodes }

func (p *Page) load() ([]Row, error) {
	if p.loaded {
		return p.rows, p.err
	}
	if p.err = p.convertOffsets(); p.err == nil {
		switch {
		case p.around != nil:
			p.rows, p.err = p.readAround()
		case p.first != absent:
			p.rows, p.err = p.readForward()
		default:
			p.rows, p.err = p.readBackward()
		}
	}
	if p.loaded, p.nodes = true, NodesOf(p.rows); !p.isBatched && len(p.rows) > 1 {
		Gather(p.ctx, p.nodes)
	}
	return p.rows, p.err
}

func (p *Page) window() fetch {
	return fetch{after: p.after.asStart(false), before: p.before.asEnd(false)}
}

func (p *Page) readForward() ([]Row, error) {
	f := p.window()
	f.offset, f.limit, f.fields = p.skip, max(p.first, p.last)+1, p.fields
	if f.take, f.tail = p.first, p.first; p.last != absent {
		f.tail = p.last
	}
	rows, hasRowsBehind, err := p.read(f)
	if err != nil {
		return nil, err
	}
	p.next = new(len(rows) > p.first)
	switch {
	case p.last != absent && (len(rows) > p.last || p.skip == 0):
		p.previous = new(len(rows) > p.last)
	case hasRowsBehind:
		p.previous = new(true)
	}
	return f.shown(rows), nil
}

func (p *Page) readBackward() ([]Row, error) {
	f := p.window()
	f.backward, f.offset, f.limit, f.fields, f.take, f.tail = true, p.skip, p.last+1, p.fields, p.last, p.last
	rows, hasRowsBehind, err := p.read(f)
	if err != nil {
		return nil, err
	}
	if p.previous = new(len(rows) > p.last); hasRowsBehind {
		p.next = new(true)
	}
	return reversed(f.shown(rows)), nil
}

// read fetches rows, and reports whether it saw proof of a row behind them. It seeks to the cursor's own row and
// not past it: that row is nearly always still there, and then the page's other flag costs no statement.
func (p *Page) read(f fetch) (rows []Row, hasRowsBehind bool, err error) {
	if start := *f.start(); p.peeks && start != nil && !start.Inclusive && f.offset == 0 {
		peek := f
		peek.limit, *peek.start() = f.limit+1, &seek.Bound{Values: start.Values, Inclusive: true}
		switch rows, err = p.source.fetch(p.ctx, peek); {
		case len(rows) == 0:
			return nil, false, err
		case sameKeys(rows[0].Keys, start.Values):
			return rows[1:], true, nil
		case surelyDiffer(rows[0].Keys, start.Values):
			return rows, false, nil
		}
	}
	rows, err = p.source.fetch(p.ctx, f)
	return rows, f.offset > 0 && len(rows) > 0, err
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
	for i := range min(len(a), len(b)) { // a merged list's sources may have keys of different lengths
		if isExact(a[i]) && isExact(b[i]) && !cursor.Same(a[i], b[i]) {
			return true
		}
	}
	return false
}

func (p *Page) readAround() ([]Row, error) {
	centre, err := p.source.fetch(p.ctx, fetch{only: p.around, argument: "around", keysOnly: true, limit: 1})
	if err != nil {
		return nil, err
	}
	if len(centre) == 0 {
		return nil, fault.New(fault.NotFound, "around: that node is not in this list; it may be deleted or filtered out")
	}
	side := fetch{limit: p.first + 1, fields: p.fields, take: p.first, tail: p.first}
	down, up := side, side
	down.before, down.backward = &seek.Bound{Values: centre[0].Keys}, true
	up.after = &seek.Bound{Values: centre[0].Keys, Inclusive: true}
	earlier, err := p.source.fetch(p.ctx, down)
	if err != nil {
		return nil, err
	}
	later, err := p.source.fetch(p.ctx, up)
	if err != nil {
		return nil, err
	}
	nEarlier := min(len(earlier), max((p.first-1)/2, p.first-len(later)))
	nLater := min(len(later), p.first-nEarlier)
	p.previous, p.next = new(len(earlier) > nEarlier), new(len(later) > nLater)
	return append(reversed(earlier[:nEarlier]), later[:nLater]...), nil
}

// convertOffsets finds the rows that offset cursors point at, for a list that has since been switched to keys.
func (p *Page) convertOffsets() error {
	for _, at := range []**position{&p.after, &p.before} {
		if *at == nil || (*at).keys != nil {
			continue
		}
		rows, err := p.source.fetch(p.ctx, fetch{offset: (*at).offset, limit: 1, keysOnly: true})
		if err == nil && len(rows) == 0 && at == &p.after { // past the end is after the last row
			rows, err = p.source.fetch(p.ctx, fetch{backward: true, limit: 1, keysOnly: true})
		}
		if err != nil {
			return err
		}
		if len(rows) > 0 {
			*at = &position{keys: rows[0].Keys, isPast: (*at).isPast}
		} else {
			*at = nil
		}
	}
	return nil
}

// HasNext is pageInfo.hasNextPage.
func (p *Page) HasNext() (bool, error) {
	return p.flag(&p.next, p.first != absent, func() (fetch, bool) {
		return fetch{after: p.before.asStart(true)}, p.before != nil
	})
}

// HasPrevious is pageInfo.hasPreviousPage.
func (p *Page) HasPrevious() (bool, error) {
	return p.flag(&p.previous, p.last != absent || p.around != nil, func() (fetch, bool) {
		return fetch{before: p.after.asEnd(true), backward: true}, p.after != nil && p.last == absent
	})
}

// flag answers from the page's rows if it can. Otherwise it looks for a row beyond the cursor, or one that was skipped.
func (p *Page) flag(known **bool, needsRows bool, beyondCursor func() (f fetch, applies bool)) (bool, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if needsRows {
		if _, err := p.load(); err != nil {
			return false, err
		}
	}
	if *known != nil {
		return **known, nil
	}
	if err := p.convertOffsets(); err != nil {
		return false, err
	}
	var places []fetch
	if f, applies := beyondCursor(); applies {
		places = append(places, f)
	}
	if p.skip > 0 {
		places = append(places, p.window())
	}
	found := false
	for i := 0; i < len(places) && !found; i++ {
		places[i].keysOnly, places[i].limit = true, 1
		rows, err := p.source.fetch(p.ctx, places[i])
		if err != nil {
			return false, err
		}
		found = len(rows) > 0
	}
	*known = &found
	return found, nil
}

// Count is totalCount.
func (p *Page) Count(upTo *int) (int, error) {
	limit := 0
	if upTo != nil {
		if limit = *upTo; limit < 0 {
			return 0, fault.New(fault.InvalidArgument, "upTo is %d; it must be 0 or more", limit)
		} else if limit == 0 {
			return 0, nil
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if n, ok := p.counts[limit]; ok {
		return n, nil
	}
	if all, ok := p.counts[0]; ok {
		return min(all, limit), nil
	}
	n, err := p.source.count(p.ctx, limit)
	if err != nil {
		return 0, err
	}
	if p.counts == nil {
		p.counts = map[int]int{}
	}
	p.counts[limit] = n
	return n, nil
}

// AppendCursor appends the cursor of one of the page's rows. The encoder only lends its buffers.
func (p *Page) AppendCursor(dst []byte, encoder *cursor.Encoder, row Row) ([]byte, error) {
	return p.cursors.append(dst, encoder, row)
}

func reversed(rows []Row) []Row {
	rows = slices.Clone(rows) // a batch may share them with another page
	slices.Reverse(rows)
	return rows
}

// NodesOf returns the rows' nodes.
func NodesOf(rows []Row) []any {
	nodes := make([]any, len(rows))
	for i, row := range rows {
		nodes[i] = row.Node
	}
	return nodes
}
