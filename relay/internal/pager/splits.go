package pager

import (
	"context"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Splits cuts the page's whole list into windows, and returns the cursors between them.
func (p *Page) Splits(into int) ([]string, error) {
	switch most := p.list.Cursors.Settings.MaxSplits; {
	case into > most:
		return nil, fault.New(fault.LimitExceeded, "into is %d; ask for at most %d windows", into, most)
	case into < 1:
		return nil, fault.New(fault.InvalidArgument, "into is %d; it must be 1 or more", into)
	case into == 1:
		return []string{}, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if known, ok := p.splits[into]; ok {
		return known, nil
	}
	ends, err := p.list.Source.Split(p.ctx, into)
	if err != nil {
		return nil, err
	}
	splits, past := make([]string, len(ends)), p.list.Cursors
	past.Format = past.Format.Past()
	for i, end := range ends {
		text, err := past.Append(nil, new(cursor.Encoder), end)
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

// EvenRanks divides so many rows into even windows, none of them empty. It returns the rank, from 1, of the last row of
// each window but the last.
func EvenRanks(rows, into int) (ranks []int) {
	into = min(into, rows)
	for i := 1; i < into; i++ {
		ranks = append(ranks, int(int64(i)*int64(rows)/int64(into)))
	}
	return ranks
}

// Quantiles splits a list by a sample of evenly spread rows, which are in the list's order.
func Quantiles(sample []Row, into int) (ends []Row) {
	for _, rank := range EvenRanks(len(sample), into) {
		ends = append(ends, sample[rank-1])
	}
	return ends
}

// KeysAt returns the keys of the rows with these ranks, which ascend from 1. Each row is found from the one before, so
// the keys are in order whatever is written meanwhile, and no row is passed twice.
func KeysAt(ctx context.Context, source Source, ranks []int) (found []Row, _ error) {
	f, passed := Fetch{KeysOnly: true, Limit: 1}, 0
	for _, rank := range ranks {
		f.Offset = rank - passed - 1
		rows, err := source.Fetch(ctx, f)
		if len(rows) == 0 {
			return found, err
		}
		found, passed = append(found, rows[0]), rank
		f.After = &Bound{Values: rows[0].Keys}
	}
	return found, nil
}
