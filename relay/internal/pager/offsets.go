package pager

import (
	"context"
	"math"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// Offsets pages a source that cannot seek. It gives each row one key: the number of rows before it. The source is asked
// only to count, and to fetch forward by an offset and a limit.
func Offsets(source Source) Source { return offsets{source} }

type offsets struct{ Source }

func (o offsets) Fetch(ctx context.Context, f Fetch) ([]Row, error) {
	from, to := rangeOf(f)
	if from >= to {
		return nil, nil
	}
	if f.KeysOnly { // a flag asks only whether the window has a row
		n, err := o.Count(ctx, from+1)
		return make([]Row, max(n-from, 0)), err
	}
	if f.Backward {
		upTo := to
		if f.Before == nil {
			upTo = 0
		}
		end, err := o.Count(ctx, upTo)
		if err != nil {
			return nil, err
		}
		to = end - f.Offset
		from = max(from, to-f.Limit)
	} else {
		from += f.Offset
		to = min(to, from+f.Limit)
	}
	if from >= to {
		return nil, nil
	}
	rows, err := o.Source.Fetch(ctx, Fetch{Offset: from, Limit: to - from, Fields: f.Fields})
	for i := range rows {
		rows[i].Keys = []any{int64(from + i)}
	}
	if f.Backward {
		slices.Reverse(rows)
	}
	return rows, err
}

// rangeOf returns the offset of a window's first row, and the offset just after its last.
func rangeOf(f Fetch) (from, to int) {
	to = math.MaxInt
	if f.After != nil {
		from = scalar.Integer(f.After.Values[0])
		if !f.After.Inclusive {
			from++
		}
	}
	if f.Before != nil {
		to = scalar.Integer(f.Before.Values[0])
		if f.Before.Inclusive {
			to++
		}
	}
	return from, to
}

func (o offsets) Split(ctx context.Context, into int) (ends []Row, _ error) {
	rows, err := o.Count(ctx, 0)
	for _, rank := range EvenRanks(rows, into) {
		ends = append(ends, Row{Keys: []any{int64(rank - 1)}})
	}
	return ends, err
}
