package engine

import (
	"context"
	"math"
	"slices"
)

// offsets gives each row of a source one key: the number of rows before it.
type offsets struct{ source }

func (o offsets) fetch(ctx context.Context, f fetch) ([]Row, error) {
	from, to := 0, math.MaxInt
	if f.after != nil {
		if from = integer(f.after.Values[0]); !f.after.Inclusive {
			from++
		}
	}
	if f.before != nil {
		if to = integer(f.before.Values[0]); f.before.Inclusive {
			to++
		}
	}
	if from >= to {
		return nil, nil
	}
	if f.keysOnly { // a flag asks only whether the window has a row
		n, err := o.count(ctx, from+1)
		return make([]Row, max(n-from, 0)), err
	}
	if f.backward {
		upTo := to
		if f.before == nil {
			upTo = 0
		}
		end, err := o.count(ctx, upTo)
		if err != nil {
			return nil, err
		}
		to = end - f.offset
		from = max(from, to-f.limit)
	} else {
		from += f.offset
		to = min(to, from+f.limit)
	}
	if from >= to {
		return nil, nil
	}
	rows, err := o.source.fetch(ctx, fetch{offset: from, limit: to - from, fields: f.fields})
	for i := range rows {
		rows[i].Keys = []any{int64(from + i)}
	}
	if f.backward {
		slices.Reverse(rows)
	}
	return rows, err
}
