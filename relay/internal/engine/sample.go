package engine

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// hasIntegerKey reports whether the list can be sampled by trying values of its key.
func (q *Query) hasIntegerKey() bool {
	return len(q.List.UniqueFields) == 1 && q.List.UniqueFields[0].Kind == scalar.Int && !q.Request.OwnOrder
}

// keySlots returns the range of values that the key could have, from the first row in scope to the last, or nil. Each
// value is a slot, which a row fills or leaves empty. The range ignores the filter and the parent, under which finding its
// ends could cost as much as a count.
func (q *Query) keySlots(ctx context.Context) (*seek.Slots, error) {
	if !q.hasIntegerKey() {
		return nil, nil
	}
	inScope := *q
	inScope.SortBy(nil)
	inScope.Request.Filter, inScope.Request.ByOffset = nil, false
	if link := q.Request.Link; link != nil && link.Through == "" { // the caller's query may name a join table
		inScope.Request.Link, inScope.Request.Parents = nil, nil
	}
	var ends [2]int64
	for i := range ends {
		rows, err := inScope.Fetch(ctx, pager.Fetch{KeysOnly: true, Limit: 1, Backward: i == 1})
		if len(rows) == 0 || !scalar.AreIntegers(rows[0].Keys) {
			return nil, err
		}
		ends[i] = rows[0].Keys[0].(int64)
	}
	return seek.SlotsBetween(ends[0], ends[1], func(keys []int64) (rows, squares int, err error) {
		rows, err = q.withKeys(keys).Count(ctx, 0)
		return rows, rows, err
	}), nil
}

func (q *Query) withKeys(keys []int64) *Query {
	among := seek.Filter{Op: model.In, Field: seek.FieldOf(q.List, q.Parsed, q.List.UniqueFields[0]), AreKeys: true}
	for _, key := range keys {
		among.Values = append(among.Values, key)
	}
	narrowed := *q
	narrowed.Request.Filter = seek.Both(q.Request.Filter, among)
	return &narrowed
}

// pick takes one slot from each of n equal stretches of the range. The place within a stretch varies, since keys may go up
// in steps. It is the same from one call to the next, so that an estimate does not flicker.
func pick(slots *seek.Slots, n int) []int64 {
	picked := make([]int64, min(int64(n), slots.Len))
	start := func(i int) int64 {
		high, low := bits.Mul64(uint64(i), uint64(slots.Len))
		offset, _ := bits.Div64(high, low, uint64(len(picked)))
		return int64(offset)
	}
	random := rand.New(rand.NewPCG(1, uint64(n)))
	for i := range picked {
		picked[i] = slots.First + start(i) + random.Int64N(start(i+1)-start(i))
	}
	return picked
}

// accuracy says when a sample is good enough. Its errors are standard errors, as fractions of the estimate.
type accuracy struct {
	sizes            []int // of the samples to try
	aimed, tolerated float64
}

var (
	withinATenth = accuracy{sizes: []int{100, 400, 1600, 6400}, aimed: 0.025, tolerated: 0.03}
	bestEffort   = accuracy{sizes: []int{100, 1600}, aimed: 0.05, tolerated: 0.2}
)

// A sample that happens to be too full also looks too even. So its error is worked out as if it had this many more empty
// slots.
const doubted = 4

// extrapolate takes ever larger samples of the slots, which may be nil, until one is good enough or none could be.
func extrapolate(slots *seek.Slots, want accuracy) (pager.Estimate, error) {
	if slots == nil {
		return pager.Estimate{}, nil
	}
	largest := float64(want.sizes[len(want.sizes)-1])
	needed := 0.0
	for _, size := range want.sizes {
		if float64(size) < needed {
			continue
		}
		picked := pick(slots, size)
		rows, squares, err := slots.Count(picked)
		if errors.Is(err, seek.ErrTooLarge) {
			break
		} else if err != nil || int64(len(picked)) == slots.Len {
			return pager.Exactly(rows, err)
		}
		n := float64(size)
		spread := n // the variance of a slot's rows over the square of their mean: here, as if one had been found
		if rows > 0 {
			spread = (n+doubted)*float64(squares)/math.Pow(float64(rows), 2) - 1
		}
		switch wrong := math.Sqrt(spread / n); {
		case wrong <= want.aimed, n == largest && wrong <= want.tolerated:
			return pager.Estimate{Rows: int(math.Round(float64(rows) / n * float64(slots.Len))), IsKnown: true}, nil
		case math.Sqrt(spread/largest) > 2*want.tolerated:
			return pager.Estimate{}, nil
		}
		needed = min(spread/(want.aimed*want.aimed), largest)
	}
	return pager.Estimate{}, nil
}
