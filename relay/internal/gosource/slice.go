package gosource

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// OpenSlice is [Open] for nodes that are all at hand. It filters and sorts them at once, and keeps only the pointers.
func OpenSlice(ctx context.Context, q *Query, nodes []any, args pager.Args, onRead func(context.Context, []any)) (*pager.Page, error) {
	var rows []pager.Row
	for _, node := range nodes {
		row, err := q.rowOf(node)
		if err != nil {
			return nil, err
		}
		passes, err := q.passes(node)
		if err != nil {
			return nil, err
		}
		if passes {
			rows = append(rows, row)
		}
	}
	slices.SortStableFunc(rows, func(a, b pager.Row) int { return q.compare(a.Keys, b.Keys) })
	for i := 1; i < len(rows) && !q.List.Offsets; i++ {
		if q.compare(rows[i-1].Keys, rows[i].Keys) == 0 {
			return nil, fault.New(fault.Internal, "two rows of %s have the same unique key, so they cannot be paged; set Config.Unique or Config.Offsets", q.List.Name)
		}
	}

	filtered := *q
	filtered.where = nil
	sorted := sortedRows{q, rows}
	return (&source{Query: &filtered, rows: Rows{Fetch: sorted.fetch, Count: sorted.count}, mostRead: math.MaxInt}).open(ctx, args, onRead)
}

type sortedRows struct {
	*Query
	rows []pager.Row
}

func (s sortedRows) count(context.Context) (int, error) { return len(s.rows), nil }

func (s sortedRows) fetch(_ context.Context, from Seek) (nodes []any, _ error) {
	at := func(i int) pager.Row {
		if from.Backward {
			i = len(s.rows) - 1 - i
		}
		return s.rows[i]
	}
	first := from.Offset
	if from.After != nil {
		first = sort.Search(len(s.rows), func(i int) bool {
			c := s.compare(at(i).Keys, from.After)
			return c != 0 && (c < 0) == from.Backward
		})
	}
	for i := first; i < len(s.rows) && len(nodes) < from.Limit; i++ {
		nodes = append(nodes, at(i).Node)
	}
	return nodes, nil
}
