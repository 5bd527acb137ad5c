package engine

import (
	"context"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// A database's statistics describe every tenant's rows, and are as old as its last ANALYZE. So a long list is sampled,
// through its own query wherever that has any condition.

// estimate is about how many rows a list has.
type estimate struct {
	rows    int
	isKnown bool
}

func exactly(rows int, err error) (estimate, error) { return estimate{rows, err == nil}, err }

// The lengths up to which a list is counted.
const (
	alwaysCounted = 1000
	// Children are counted along an index, and for all their parents at once, so sampling pays much later.
	childrenCounted = 100_000
	// What cannot be sampled is counted a little further before it is given up.
	lastResort = 10_000
	// InnoDB's figure is least sure for a small table.
	leastTrusted = 50_000
)

// Estimate is estimatedCount.
func (p *Page) Estimate() (*int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.estimate == nil {
		found, err := p.source.estimate(p.ctx)
		if err != nil {
			return nil, err
		}
		p.estimate = &found
	}
	if !p.estimate.isKnown {
		return nil, nil
	}
	return new(p.estimate.rows), nil
}

func (t *table) estimate(ctx context.Context) (estimate, error) { return estimateOf(ctx, t, t) }

func (s *share) estimate(ctx context.Context) (estimate, error) {
	return estimateOf(ctx, s, s.alone())
}

// estimateOf is given the same rows twice: the source may count them in a batch.
func estimateOf(ctx context.Context, s source, t *table) (estimate, error) {
	counted := alwaysCounted
	if t.base.Link != nil {
		counted = childrenCounted
	}
	rows, err := s.count(ctx, counted+1)
	if err != nil || rows <= counted {
		return exactly(rows, err)
	}
	found, err := t.estimateLong(ctx)
	found.rows = max(found.rows, rows)
	return found, err
}

func (t *table) estimateLong(ctx context.Context) (estimate, error) {
	whole, want := t.whole(ctx), bestEffort
	if whole != nil {
		want = withinATenth
	}
	slots, err := t.keySlots(ctx)
	if err != nil {
		return estimate{}, err
	}
	found, err := extrapolate(slots, want)
	if err == nil && !found.isKnown && whole != nil {
		found, err = t.estimateStored(ctx, whole)
	}
	if err != nil || found.isKnown || t.base.Link != nil {
		return found, err
	}
	rows, err := t.count(ctx, lastResort+1)
	return estimate{rows, rows <= lastResort}, err
}

// whole returns the list's table if its SQL, after scopes and callbacks, reads all of that and no more.
func (t *table) whole(ctx context.Context) *seek.Table {
	if t.base.Filter != nil || t.base.Link != nil {
		return nil
	}
	stmt, _, _, err := t.list.afterCallbacks(instance(ctx, t.db))
	if err != nil { // it has just been counted, so a plugin writes its SQL
		return nil
	}
	stmt.ConnPool = unprepared(stmt.ConnPool)
	return seek.Whole(stmt)
}

// estimateStored goes by how a table is stored. Where that says too little, a right answer is worth a count.
func (t *table) estimateStored(ctx context.Context, whole *seek.Table) (estimate, error) {
	ctx, end, err := takeConnection(ctx, whole.Pool())
	if err != nil {
		return estimate{}, fault.Of(err)
	}
	defer end()
	storage, err := whole.Measure()
	var found estimate
	if err == nil {
		found, err = extrapolate(storage.Slots, withinATenth)
	}
	switch {
	case err != nil:
		return found, fault.Of(err)
	case found.isKnown || !storage.IsOpen:
		return found, nil
	case storage.Rows >= leastTrusted:
		return estimate{storage.Rows, true}, nil
	}
	return exactly(t.count(ctx, 0))
}

func (m *merged) estimate(ctx context.Context) (estimate, error) {
	parts := make([]estimate, len(m.tables))
	err := m.each(func(i int) (err error) {
		parts[i], err = m.tables[i].estimate(ctx)
		return err
	})
	sum := estimate{isKnown: true}
	for _, part := range parts {
		sum = estimate{sum.rows + part.rows, sum.isKnown && part.isKnown}
	}
	return sum, err
}
