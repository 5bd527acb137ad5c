package relay

import (
	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/handle"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// Connection is one page of a list whose nodes have the type N.
//
// Each part is read from the database when it is first asked for, under the context that the connection was made
// with, so a part that no one asks for costs nothing. The methods are safe for concurrent use, and gqlgen binds
// them to a connection type's fields by name.
type Connection[N any] struct{ pageHandle }

type pageHandle = handle.Handle[pager.Page]

// Edge is a node and its position in the list.
type Edge[N any] struct {
	Node N

	// Cursor is always the same string for one row in one order. It stays good after the row is deleted.
	Cursor string
}

func newConnection[N any](page *pager.Page, err error) (*Connection[N], error) {
	if err != nil {
		return nil, err
	}
	return &Connection[N]{handle.Hold(page)}, nil
}

func (c *Connection[N]) page() *pager.Page { return handle.Held(c.pageHandle) }

// Edges returns the page's rows with their cursors, in the list's order whichever way it is paged.
func (c *Connection[N]) Edges() ([]*Edge[N], error) { return edgesOf[N](c.page()) }

func edgesOf[N any](page *pager.Page) ([]*Edge[N], error) {
	rows, err := page.Rows()
	if err != nil {
		return nil, err
	}
	values, edges := make([]Edge[N], len(rows)), make([]*Edge[N], len(rows))
	var encoder cursor.Encoder
	var text []byte
	for i, row := range rows {
		if text, err = page.AppendCursor(text[:0], &encoder, row); err != nil {
			return nil, err
		}
		values[i], edges[i] = Edge[N]{Node: row.Node.(N), Cursor: string(text)}, &values[i]
	}
	return edges, nil
}

// Nodes returns the page's rows without cursors.
func (c *Connection[N]) Nodes() ([]N, error) {
	rows, err := c.page().Rows()
	if err != nil {
		return nil, err
	}
	nodes := make([]N, len(rows))
	for i, row := range rows {
		nodes[i] = row.Node.(N)
	}
	return nodes, nil
}

// PageInfo returns the page's flags and end cursors.
func (c *Connection[N]) PageInfo() *PageInfo { return &PageInfo{c.page()} }

// TotalCount counts the whole filtered list, whatever the cursors and sizes. Its cost grows with the list.
func (c *Connection[N]) TotalCount() (int, error) { return c.page().Count(nil) }

// CountUpTo is [Connection.TotalCount], but stops counting at upTo unless that is nil.
func (c *Connection[N]) CountUpTo(upTo *int) (int, error) { return c.page().Count(upTo) }

// EstimatedCount is a cheap [Connection.TotalCount]. It is exact up to 1,000, and above that within 10% for a whole
// table. For a list with a filter, a scope or a parent it is a best effort from that list's own rows, or nil. On MySQL,
// a large table with no dense integer key gets InnoDB's figure, which can be further out.
func (c *Connection[N]) EstimatedCount() (*int, error) { return c.page().Estimate() }

// Splits cuts the whole filtered list into windows of about one size, which can be read side by side. It returns one
// cursor fewer than there are windows, and makes fewer windows only of a list with fewer rows.
//
// Each cursor lies between two rows. So with one as After and the next as Before, the windows hold every row once,
// even after the rows at their ends have been deleted. It can cost two passes over the list.
func (c *Connection[N]) Splits(into int) ([]string, error) { return c.page().Splits(into) }

// PageInfo says where a page lies in its list. Both flags are exact, whichever way the list is paged.
type PageInfo struct{ page *pager.Page }

// HasNextPage reports, with First, whether the window has rows after the page. Without First it reports whether
// there is a row at or after Before, or Skip passed one.
func (p *PageInfo) HasNextPage() (bool, error) { return p.page.HasNext() }

// HasPreviousPage reports, with Last, whether the window has more than that many rows. Without Last it reports
// whether there is a row at or before After, or Skip passed one.
func (p *PageInfo) HasPreviousPage() (bool, error) { return p.page.HasPrevious() }

// StartCursor returns the first edge's cursor, or nil for an empty page.
func (p *PageInfo) StartCursor() (*string, error) { return p.cursor(func(int) int { return 0 }) }

// EndCursor returns the last edge's cursor, or nil for an empty page.
func (p *PageInfo) EndCursor() (*string, error) { return p.cursor(func(n int) int { return n - 1 }) }

func (p *PageInfo) cursor(pick func(rows int) int) (*string, error) {
	rows, err := p.page.Rows()
	if len(rows) == 0 {
		return nil, err
	}
	text, err := p.page.AppendCursor(nil, new(cursor.Encoder), rows[pick(len(rows))])
	if err != nil {
		return nil, err
	}
	return new(string(text)), nil
}
