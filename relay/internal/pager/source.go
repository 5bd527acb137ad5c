package pager

import (
	"context"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
)

// Source is an ordered list of rows, in which no two rows have the same keys.
type Source interface {
	Fetch(ctx context.Context, f Fetch) ([]Row, error)
	// Count counts the rows, stopping at upTo unless that is 0.
	Count(ctx context.Context, upTo int) (int, error)
	Estimate(ctx context.Context) (Estimate, error)
	// Split cuts the list into windows of about one size. It returns the keys of the last row of each window but the last.
	Split(ctx context.Context, into int) ([]Row, error)
}

// Row is a node and its place in the order.
type Row struct {
	Node any // a pointer to the model
	Keys []any
	// Parent tells whose child the row is, if it was read along with other parents' children. The pager does not use it.
	Parent int
}

// Bound is one end of a window: the values of the first keys, or of all of them.
type Bound struct {
	Values    []any
	Inclusive bool
}

// Fetch asks a source for some of the rows between two bounds. A nil bound leaves that end open.
type Fetch struct {
	After, Before *Bound
	Backward      bool // start from Before, and return the rows in reverse
	Offset, Limit int

	KeysOnly bool     // the nodes will not be looked at
	AnyRow   bool     // the caller asks only whether the window has a row, so the source may start from either end
	Fields   []string // if set, the only fields of the nodes that will be read

	Only     []any  // if set, the unique key of the one row wanted
	Argument string // the argument in which the client gave that key, for errors

	// The page will show the first Take rows, and of those the last Tail. The other rows are read only for its flags.
	Take, Tail int
}

// Shown returns those of the fetched rows that the page will show.
func (f Fetch) Shown(rows []Row) []Row {
	rows = rows[:min(f.Take, len(rows))]
	return rows[len(rows)-min(f.Tail, len(rows)):]
}

// Ends returns the bound where reading starts, and the bound where it stops.
func (f Fetch) Ends() (start, stop *Bound) {
	if f.Backward {
		return f.Before, f.After
	}
	return f.After, f.Before
}

// StartingAt returns the fetch with another bound where reading starts.
func (f Fetch) StartingAt(start *Bound) Fetch {
	if f.Backward {
		f.Before = start
	} else {
		f.After = start
	}
	return f
}

// Estimate is about how many rows a list has.
type Estimate struct {
	Rows    int
	IsKnown bool
}

// Exactly turns the result of a count into an estimate.
func Exactly(rows int, err error) (Estimate, error) {
	return Estimate{Rows: rows, IsKnown: err == nil}, err
}

// SameKeys reports whether two rows' keys are identical. A database may also hold different keys equal.
func SameKeys(a, b []any) bool { return slices.EqualFunc(a, b, cursor.Same) }

// NodesOf returns the rows' nodes.
func NodesOf(rows []Row) []any {
	nodes := make([]any, len(rows))
	for i, row := range rows {
		nodes[i] = row.Node
	}
	return nodes
}
