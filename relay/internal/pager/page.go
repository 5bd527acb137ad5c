package pager

import (
	"context"
	"maps"
	"sync"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/handle"
)

// List is what a page is taken from.
type List struct {
	Source  Source
	Cursors Cursors
	// IDs reads the id in the argument around. It may be nil for a list that has refused that argument already.
	IDs interface {
		Locate(argument, id string) (uniqueKey []any, _ error)
	}
	// Peeks is set if the source can cheaply return the cursor's own row along with the rows after it.
	Peeks bool
	// OnRead, if set, is given the nodes of a page that has more than one.
	OnRead func(ctx context.Context, nodes []any)
	// Origin is kept for the package that opened the page. The pager does not look at it.
	Origin any
}

// Page is one page of a list. Each part of it is read once, when that part is first asked for. Its methods are safe for
// concurrent use.
type Page struct {
	ctx  context.Context
	list List
	request
	fields []string // if set, the only fields of the nodes that will be read

	mu sync.Mutex
	parts
}

// parts is what has been read of a page so far.
type parts struct {
	isRead bool
	rows   []Row
	nodes  []any
	err    error

	hasPrevious, hasNext *bool       // nil until known
	counts               map[int]int // by the number that counting stopped at, or 0
	estimate             *Estimate
	splits               map[int][]string // by the number of windows
	token                string
	tokenErr             error
}

// Open checks the arguments, and returns a page that has not yet been read. Its parts will be read under ctx.
func Open(ctx context.Context, list List, args Args) (*Page, error) {
	p := &Page{ctx: ctx, list: list}
	request, err := p.list.readArgs(args)
	if err != nil {
		return nil, err
	}
	p.request = request
	return p, nil
}

// OpenEach is [Open] and [Page.Narrowed] for lists that differ only in their sources.
func OpenEach(ctx context.Context, list List, sources []Source, args Args, fields []string) ([]*Page, error) {
	request, err := list.readArgs(args)
	if err != nil {
		return nil, err
	}
	pages := make([]*Page, len(sources))
	for i, source := range sources {
		list.Source = source
		pages[i] = &Page{ctx: ctx, list: list, request: request, fields: fields}
	}
	return pages, nil
}

// PageOf returns the page inside a *relay.Connection, and nil for any other value.
func PageOf(connection any) *Page { return handle.Of[Page](connection) }

// Context returns the context that the page is read under.
func (p *Page) Context() context.Context { return p.ctx }

// Origin returns that of the page's [List].
func (p *Page) Origin() any { return p.list.Origin }

// IsBackward reports whether the page is counted from the end of its window.
func (p *Page) IsBackward() bool { return p.first == Absent }

// IsRead reports whether the page's rows have been asked for.
func (p *Page) IsRead() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.isRead
}

// Narrowed returns a page whose nodes need have only these fields, or all of their fields if that is nil. An unread page
// is copied for this, because whoever else holds the original must get whole nodes.
func (p *Page) Narrowed(fields []string) *Page {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.isRead || fields == nil {
		return p
	}
	narrowed := &Page{ctx: p.ctx, list: p.list, request: p.request, fields: fields, parts: p.parts}
	narrowed.counts, narrowed.splits = maps.Clone(p.counts), maps.Clone(p.splits)
	return narrowed
}

// Rows reads the page.
func (p *Page) Rows() ([]Row, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.readOnce()
}

// Nodes returns the nodes of a page that has been read. The caller must not change the slice.
func (p *Page) Nodes() []any { return p.nodes }

// AppendCursor appends the cursor of one of the page's rows. The encoder only lends its buffers.
func (p *Page) AppendCursor(dst []byte, encoder *cursor.Encoder, row Row) ([]byte, error) {
	return p.list.Cursors.Append(dst, encoder, row)
}

// Token returns the page's change token, which take makes the first time. No rows are read while take runs, and it is told
// whether they were read before.
func (p *Page) Token(take func(isRead bool) (string, error)) (string, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.token == "" && p.tokenErr == nil {
		p.token, p.tokenErr = take(p.isRead)
	}
	return p.token, p.tokenErr
}

// Count counts the whole list. It stops at upTo, unless that is nil.
func (p *Page) Count(upTo *int) (int, error) {
	limit := 0
	switch {
	case upTo == nil:
	case *upTo < 0:
		return 0, fault.New(fault.InvalidArgument, "upTo is %d; it must be 0 or more", *upTo)
	case *upTo == 0:
		return 0, nil
	default:
		limit = *upTo
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if n, ok := p.counts[limit]; ok {
		return n, nil
	}
	if all, ok := p.counts[0]; ok {
		return min(all, limit), nil
	}
	n, err := p.list.Source.Count(p.ctx, limit)
	if err != nil {
		return 0, err
	}
	if p.counts == nil {
		p.counts = map[int]int{}
	}
	p.counts[limit] = n
	return n, nil
}

// Estimate returns about how long the whole list is, or nil if the source cannot say cheaply.
func (p *Page) Estimate() (*int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.estimate == nil {
		found, err := p.list.Source.Estimate(p.ctx)
		if err != nil {
			return nil, err
		}
		p.estimate = &found
	}
	if !p.estimate.IsKnown {
		return nil, nil
	}
	return new(p.estimate.Rows), nil
}
