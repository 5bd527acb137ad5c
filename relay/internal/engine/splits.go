package engine

import (
	"context"
	"errors"
	"math/bits"

	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

const (
	// With so many random rows for each window, one that is 1.3 times the right size would be five standard errors out.
	leastSampled = 300
	aimedSample  = 400
	mostProbes   = 1 << 14
	// A look-up by key costs about as much as passing so many entries of an index twice.
	entriesPerProbe = 50
)

// Split implements [pager.Source]. A long list is split by a random sample if it can be, and any other by counting.
func (q *Query) Split(ctx context.Context, into int) ([]pager.Row, error) {
	worthSampling := 0 // a count that does not stop
	if q.hasIntegerKey() && into*aimedSample <= mostProbes {
		worthSampling = into * aimedSample * entriesPerProbe
	}
	rows, err := q.Count(ctx, worthSampling)
	if err == nil && rows > 0 && rows == worthSampling {
		var sample []pager.Row
		sample, err = q.sample(ctx, into*aimedSample)
		if err != nil || len(sample) >= into*leastSampled {
			return pager.Quantiles(sample, into), err
		}
		rows, err = q.Count(ctx, 0)
	}
	if err != nil {
		return nil, err
	}
	return pager.KeysAt(ctx, q, pager.EvenRanks(rows, into))
}

// sample returns the keys of about so many random rows, in order, or none if too few of the key's values are in use.
func (q *Query) sample(ctx context.Context, wanted int) ([]pager.Row, error) {
	slots, err := q.keySlots(ctx)
	if slots == nil {
		return nil, err
	}
	trial := pick(slots, 400)
	hits, _, err := slots.Count(trial)
	if err != nil || hits == 0 {
		return nil, err
	}
	probes := 1 << bits.Len(uint(wanted*len(trial)/hits-1)) // so that there are few statements to prepare
	if probes > mostProbes {
		return nil, nil
	}
	sample, err := q.withKeys(pick(slots, probes)).Fetch(ctx, pager.Fetch{KeysOnly: true})
	if errors.Is(err, seek.ErrTooLarge) {
		return nil, nil
	}
	return sample, err
}

func (s *batchedChildren) Split(ctx context.Context, into int) ([]pager.Row, error) {
	return s.alone().Split(ctx, into)
}
