package engine

import (
	"context"
	"errors"
	"math/bits"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Splits returns the cursors between the windows of the page's whole list.
func (p *Page) Splits(into int) ([]string, error) {
	if most := p.cursors.settings.MaxSplits; into > most {
		return nil, fault.New(fault.LimitExceeded, "into is %d; ask for at most %d windows", into, most)
	} else if into < 1 {
		return nil, fault.New(fault.InvalidArgument, "into is %d; it must be 1 or more", into)
	} else if into == 1 {
		return []string{}, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if known, ok := p.splits[into]; ok {
		return known, nil
	}
	ends, err := p.source.split(p.ctx, into)
	if err != nil {
		return nil, err
	}
	splits, past := make([]string, len(ends)), p.cursors
	past.format = past.format.Past()
	for i, end := range ends {
		text, err := past.append(nil, new(cursor.Encoder), end)
		if err != nil {
			return nil, err
		}
		splits[i] = string(text)
	}
	if p.splits == nil {
		p.splits = map[int][]string{}
	}
	p.splits[into] = splits
	return splits, nil
}

// cuts returns how many of some rows come before each boundary between even windows, none of which is empty.
func cuts(rows, into int) (ranks []int) {
	into = min(into, rows)
	for i := 1; i < into; i++ {
		ranks = append(ranks, int(int64(i)*int64(rows)/int64(into)))
	}
	return ranks
}

// quantiles splits a list by some evenly spread rows of it.
func quantiles(sample []Row, into int) (ends []Row) {
	for _, rank := range cuts(len(sample), into) {
		ends = append(ends, sample[rank-1])
	}
	return ends
}

const (
	// With so many random rows for each window, one that is 1.3 times its share would be five standard errors out.
	leastSampled = 300
	aimedSample  = 400
	mostProbes   = 1 << 14
	// A look-up by key costs about as much as passing so many entries of an index twice.
	entriesPerProbe = 50
)

func (t *table) split(ctx context.Context, into int) ([]Row, error) {
	worthSampling := 0 // a count that does not stop
	if t.hasIntegerKey() && into*aimedSample <= mostProbes {
		worthSampling = into * aimedSample * entriesPerProbe
	}
	rows, err := t.count(ctx, worthSampling)
	if err == nil && rows > 0 && rows == worthSampling {
		var sample []Row
		if sample, err = t.sample(ctx, into*aimedSample); err != nil || len(sample) >= into*leastSampled {
			return quantiles(sample, into), err
		}
		rows, err = t.count(ctx, 0)
	}
	if err != nil {
		return nil, err
	}
	return t.hop(ctx, cuts(rows, into))
}

// hop returns the keys of the rows with these ranks, which ascend from 1. Each is found from the one before, so
// they are in order whatever is written meanwhile, and no entry is passed twice.
func (t *table) hop(ctx context.Context, ranks []int) (found []Row, _ error) {
	f, passed := fetch{keysOnly: true, limit: 1}, 0
	for _, rank := range ranks {
		f.offset = rank - passed - 1
		rows, err := t.fetch(ctx, f)
		if len(rows) == 0 {
			return found, err
		}
		found, passed, f.after = append(found, rows[0]), rank, &seek.Bound{Values: rows[0].Keys}
	}
	return found, nil
}

// sample returns the keys of about so many random rows, in order, or none if too few of the key's values are in use.
func (t *table) sample(ctx context.Context, wanted int) ([]Row, error) {
	slots, err := t.keySlots(ctx)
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
	sample, err := t.withKeys(pick(slots, probes)).fetch(ctx, fetch{keysOnly: true})
	if errors.Is(err, seek.ErrTooLarge) {
		return nil, nil
	}
	return sample, err
}

func (s *share) split(ctx context.Context, into int) ([]Row, error) {
	return s.alone().split(ctx, into)
}

func (o offsets) split(ctx context.Context, into int) (ends []Row, _ error) {
	rows, err := o.count(ctx, 0)
	for _, rank := range cuts(rows, into) {
		ends = append(ends, Row{Keys: []any{int64(rank - 1)}})
	}
	return ends, err
}

// split marks each source at even steps. A window is then out by at most a step for each source and one more, so the
// step is what keeps that to a quarter of its share.
func (m *merged) split(ctx context.Context, into int) ([]Row, error) {
	counts, total, err := m.countEach(ctx, 0)
	if err != nil {
		return nil, err
	}
	step := max(total/into/4/(len(m.tables)+1), 1)
	marks, err := m.interleave(false, func(i int) ([]Row, error) {
		var ranks []int
		for rank := step; rank <= counts[i]; rank += step {
			ranks = append(ranks, rank)
		}
		return m.tables[i].hop(ctx, ranks)
	})
	return quantiles(marks, into), err
}
