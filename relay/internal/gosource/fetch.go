package gosource

import (
	"cmp"
	"context"
	"math"
	"reflect"

	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// source is a [pager.Source] over code that can only give the rows after a given one. All else is built on scan.
type source struct {
	*Query
	rows     Rows
	mostRead int // in one scan
}

// scan visits the rows that pass the filter, from where a seek starts, until visit returns false or a row lies past stop.
// The seek's Limit is how many rows are likely to be needed.
//
// It asks for rows until it is given none. A short answer proves nothing, since a service may have a limit of its own.
func (s *source) scan(ctx context.Context, from Seek, stop *pager.Bound, visit func(pager.Row) bool) error {
	largest := s.settings.MaxPageSize + 1
	from.Limit = min(from.Limit, largest)
	for read := 0; ; from.Limit = min(2*from.Limit, largest) {
		if err := ctx.Err(); err != nil {
			return fault.Of(err)
		}
		nodes, err := s.rows.Fetch(ctx, from)
		if err != nil || len(nodes) == 0 {
			return err
		}
		for _, node := range nodes {
			read++
			if read > s.mostRead {
				return fault.New(fault.LimitExceeded, "that would take reading over %d rows of %s; ask for less, or filter less", s.mostRead, s.List.Name)
			}
			row, err := s.advance(&from, node)
			if err != nil || s.isPast(row, stop, from.Backward) {
				return err
			}
			passes, err := s.passes(node)
			if err != nil || passes && !visit(row) {
				return err
			}
		}
	}
}

// advance moves a seek past the next node. A node that is out of order is refused, since paging would lose or repeat rows.
func (s *source) advance(from *Seek, node any) (pager.Row, error) {
	row, err := s.rowOf(node)
	switch {
	case err != nil:
	case s.List.Offsets:
		from.Offset++
	case from.After != nil && !s.isPast(row, &pager.Bound{Values: from.After, Inclusive: true}, from.Backward):
		err = fault.New(fault.Internal, "the rows of %s are not in the order that was asked for, or two have the same unique key; "+
			"text must be sorted by its bytes, or else the list needs Config.Offsets", s.List.Name)
	default:
		from.After = row.Keys
	}
	return row, err
}

// isPast reports whether a row lies beyond a bound, to someone who is reading in that direction.
func (s *source) isPast(row pager.Row, b *pager.Bound, backward bool) bool {
	if b == nil {
		return false
	}
	c := s.compare(row.Keys, b.Values)
	return c == 0 && !b.Inclusive || c != 0 && (c < 0) == backward
}

func (s *source) Fetch(ctx context.Context, f pager.Fetch) (rows []pager.Row, _ error) {
	if f.Only != nil {
		return s.find(ctx, f.Only)
	}
	if start, stop := f.Ends(); f.AnyRow && start != nil && stop == nil {
		// So a service that can only go forward is enough for both flags of a page that goes forward.
		f.Backward = !f.Backward
	}
	start, stop := f.Ends()
	from, err := s.seekTo(ctx, start, f.Backward)
	if err != nil {
		return nil, err
	}
	if s.List.Offsets && s.where == nil {
		from.Offset, f.Offset = f.Offset, 0
	}
	from.Limit = f.Offset + f.Limit
	err = s.scan(ctx, from, stop, func(row pager.Row) bool {
		switch {
		case s.isPast(row, start, !f.Backward): // it was added just before the start, since seekTo looked
		case f.Offset > 0:
			f.Offset--
		default:
			rows = append(rows, row)
		}
		return len(rows) < f.Limit
	})
	for i := 0; i < len(rows) && err == nil; i++ {
		err = budget.From(ctx).Charge(s.List.SizeOf(reflect.ValueOf(rows[i].Node)))
	}
	if err != nil {
		return nil, err
	}
	return rows, nil
}

// seekTo starts at a bound. The user's code goes on only from after a row, so an inclusive bound takes finding the row before.
func (s *source) seekTo(ctx context.Context, start *pager.Bound, backward bool) (Seek, error) {
	from := Seek{Backward: backward}
	switch {
	case start == nil:
		return from, nil
	case !start.Inclusive:
		from.After = start.Values
		return from, nil
	}
	err := s.scan(ctx, Seek{Backward: !backward, After: start.Values, Limit: 1}, nil, func(row pager.Row) bool {
		from.After = row.Keys
		return false
	})
	return from, err
}

// find returns the row that has a unique key, if there is one.
func (s *source) find(ctx context.Context, key []any) (found []pager.Row, _ error) {
	err := s.scan(ctx, Seek{Limit: math.MaxInt}, nil, func(row pager.Row) bool {
		if own, _ := model.ValuesOf(nil, row.Node, s.List.UniqueFields); pager.SameKeys(own, key) { // rowOf has seen any error
			found = append(found, row)
		}
		return found == nil
	})
	return found, err
}

func (s *source) Count(ctx context.Context, upTo int) (count int, _ error) {
	most := cmp.Or(upTo, math.MaxInt)
	if upTo > 0 && s.List.Offsets && s.where == nil { // which is how flags are found, so it must be cheap
		if last, err := s.rows.Fetch(ctx, Seek{Offset: upTo - 1, Limit: 1}); err != nil || len(last) > 0 {
			return upTo, err
		}
	}
	if s.rows.Count != nil && s.where == nil {
		all, err := s.rows.Count(ctx)
		return min(all, most), err
	}
	err := s.scan(ctx, Seek{Limit: most}, nil, func(pager.Row) bool {
		count++
		return count < most
	})
	return count, err
}

func (s *source) Estimate(ctx context.Context) (pager.Estimate, error) {
	if s.rows.Count != nil && s.where == nil {
		return pager.Exactly(s.rows.Count(ctx))
	}
	const alwaysCounted = 1000
	rows, err := s.Count(ctx, alwaysCounted+1)
	return pager.Estimate{Rows: rows, IsKnown: rows <= alwaysCounted}, err
}

func (s *source) Split(ctx context.Context, into int) ([]pager.Row, error) {
	rows, err := s.Count(ctx, 0)
	if err != nil {
		return nil, err
	}
	return pager.KeysAt(ctx, s, pager.EvenRanks(rows, into))
}
