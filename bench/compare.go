package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
)

// findings are the figures that the targets are about.
type findings struct {
	perSecond map[[3]string]float64 // by engine, case and contender
	megabytes map[string][]float64  // by engine, for each size
}

// A score is one contender's turns at one case.
type score struct {
	entry
	rates, latencies []float64
	spent            usage
	megabytes        float64
}

func (b *bench) compare(ctx context.Context, found *findings) error {
	found.perSecond = map[[3]string]float64{}
	for _, e := range b.enginesOf("compare") {
		db, err := b.database(ctx, e, b.Rows)
		if err != nil {
			return err
		}
		results := table{{"Request", "Server", "Requests/s", "Slowest–fastest turn", "p50 ms", "p99 ms", "Allocations", "CPU ms", "Peak MB"}}
		for _, t := range pick(cases, b.Cases) {
			b.say("comparing on %s: %s", e.title, t.title)
			scores, err := b.contest(ctx, db, t)
			if err != nil {
				return fmt.Errorf("%s: %w", t.title, err)
			}
			for i, s := range scores {
				found.perSecond[[3]string{e.flag, t.flag, s.flag}] = median(s.rates)
				requests := float64(len(s.latencies))
				results.add(when(i == 0, t.title), s.title, figure(median(s.rates)),
					figure(slices.Min(s.rates))+"–"+figure(slices.Max(s.rates)),
					figure(median(s.latencies)), figure(quantile(s.latencies, 0.99))+when(requests < 100, "†"),
					figure(s.spent.allocations/requests), figure(1000*s.spent.cpuSeconds/requests), figure(s.megabytes))
			}
		}
		b.print("Comparison on "+e.title, fmt.Sprintf(
			"%s messages, %d connections, the median of %d turns of %v. Allocations and CPU are the server process's, for one request. "+
				"† marks the slowest of fewer than 100 requests.", whole(b.Rows), b.Connections, b.Rounds, b.Turn), results)
	}
	return nil
}

// contest starts the servers afresh, so that each one's peak memory belongs to this case.
func (b *bench) contest(ctx context.Context, db database, t testCase) ([]score, error) {
	servers, stop, err := b.startAll(ctx, b.contenders(), db)
	if err != nil {
		return nil, err
	}
	defer stop()
	entries, err := b.enterAll(ctx, servers, t, ninetyPercent(db.rows))
	if err != nil {
		return nil, err
	}
	scores := make([]score, len(entries))
	for i, e := range entries {
		// An untimed turn fills the pool and its caches.
		if _, err := e.load(ctx, b.Connections, b.Turn); err != nil {
			return nil, fmt.Errorf("%s: %w", e.server, err)
		}
		scores[i].entry = e
		if scores[i].spent, err = e.usage(ctx); err != nil {
			return nil, err
		}
	}
	for range b.Rounds {
		// Shuffled, so that no contender always follows the same one.
		for _, i := range rand.Perm(len(scores)) {
			s := &scores[i]
			turn, err := s.load(ctx, b.Connections, b.Turn)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", s.server, err)
			}
			s.rates, s.latencies = append(s.rates, turn.perSecond), append(s.latencies, turn.latencies...)
		}
	}
	for i := range scores {
		s := &scores[i]
		now, err := s.usage(ctx)
		if err != nil {
			return nil, err
		}
		s.spent = usage{now.allocations - s.spent.allocations, now.cpuSeconds - s.spent.cpuSeconds}
		s.megabytes = s.peakMegabytes()
	}
	return scores, nil
}

func (b *bench) startAll(ctx context.Context, all []contender, db database) (_ []*server, stop func(), _ error) {
	var servers []*server
	stop = func() {
		for _, s := range servers {
			s.stop()
		}
	}
	for _, c := range all {
		s, err := b.start(ctx, c, db)
		if err != nil {
			stop()
			return nil, nil, err
		}
		servers = append(servers, s)
	}
	return servers, stop, nil
}
