package main

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// findings are the figures that the targets are about.
type findings struct {
	ratios    map[pairing]series   // of requests a second
	megabytes map[string][]float64 // by engine, for each size
}

type pairing struct{ engine, request, subject, rival string }

// add sets each score of a heat against each other one.
func (f findings) add(e engine, t testCase, scores []score) {
	for _, subject := range scores {
		for _, rival := range scores {
			f.ratios[pairing{e.flag, t.flag, subject.flag, rival.flag}] = subject.rates.against(rival.rates)
		}
	}
}

// A score is one contender's turns at one case.
type score struct {
	entry
	rates     series
	latencies []float64
	elapsed   time.Duration
	spent     usage
	megabytes float64
}

const leastAllowance = 2 * time.Second

// begin forgets any turns so far.
func (s *score) begin(ctx context.Context, e entry) error {
	spent, err := e.usage(ctx)
	*s = score{entry: e, spent: spent}
	return err
}

func (s *score) takeTurn(ctx context.Context, connections int, length time.Duration) error {
	turn, err := s.load(ctx, connections, length)
	if err != nil {
		return fmt.Errorf("%s: %w", s.server, err)
	}
	s.rates = append(s.rates, float64(len(turn.latencies))/turn.elapsed.Seconds())
	s.latencies = append(s.latencies, turn.latencies...)
	s.elapsed += turn.elapsed
	return nil
}

func (b *bench) compare(ctx context.Context, found *findings) error {
	found.ratios = map[pairing]series{}
	for _, e := range b.enginesOf("compare") {
		delete(b.binaries, project.flag) // it was written for another engine
		results := table{{"Request", "Server", "Requests/s", "Turns", "p50 ms", "p99 ms", "Allocations", "CPU ms", "Peak MB"}}
		for _, t := range pick(cases, b.Cases) {
			b.say("comparing on %s: %s", e.title, t.title)
			scores, err := b.compareAt(ctx, e, t, found)
			if err != nil {
				return fmt.Errorf("%s: %w", t.title, err)
			}
			for i, s := range scores {
				requests := float64(len(s.latencies))
				results.add(when(i == 0, t.title), s.title, s.rates.withSpread(""), whole(len(s.rates)),
					figure(median(s.latencies)), figure(quantile(s.latencies, 0.99))+when(requests < 100, "†"),
					figure(s.spent.allocations/requests), figure(1000*s.spent.cpuSeconds/requests), figure(s.megabytes))
			}
		}
		b.print("Comparison on "+e.title, fmt.Sprintf(
			"%s messages, %d connections, the median and quartiles of turns of at least %v. Allocations and CPU are the server process's, for one request. "+
				"† marks the slowest of fewer than 100 requests.", whole(b.Rows), b.Connections, b.Turn), results)
	}
	return nil
}

// compareAt returns a score for each contender. That of the first is from its first heat.
func (b *bench) compareAt(ctx context.Context, e engine, t testCase, found *findings) (scores []score, _ error) {
	all := b.contendersAt(t, e)
	if len(all) == 0 {
		return nil, nil
	}
	var db database
	var err error
	if t.hasCaller {
		db, err = b.chat(ctx, e)
	} else {
		db, err = b.database(ctx, e, b.Rows)
	}
	if err == nil && slices.Contains(flagValues(all), project.flag) && b.binaries[project.flag] == "" {
		err = b.buildProject(ctx, db)
	}
	if err != nil {
		return nil, err
	}
	for i, contenders := range heatsOf(all) {
		more, err := b.contest(ctx, db, t, contenders)
		if err != nil {
			return nil, err
		}
		found.add(e, t, more)
		scores = append(scores, more[min(i, 1):]...)
	}
	return scores, nil
}

// contest starts the servers afresh, so that each one's peak memory belongs to this case.
func (b *bench) contest(ctx context.Context, db database, t testCase, all []contender) ([]score, error) {
	servers, stop, err := b.startAll(ctx, all, db, t.env...)
	if err != nil {
		return nil, err
	}
	defer stop()
	entries, err := b.enterAll(ctx, servers, t, ninetyPercent(db.rows))
	if err != nil {
		return nil, err
	}
	// A turn lasts until every connection has a response, which can take a contender many seconds.
	rounds := b.roundsOf(all)
	allowance := max(2*time.Duration(rounds)*b.Turn, leastAllowance)
	scores := make([]score, len(entries))
	for i, e := range entries {
		s := &scores[i]
		if err := cmp.Or(b.warm(ctx, e, rounds), s.begin(ctx, e)); err != nil {
			return nil, err
		}
		if err := s.takeTurn(ctx, b.Connections, b.Turn); err != nil {
			return nil, err
		}
		// That turn only filled the pool and its caches, unless it was so long that they hardly matter.
		if s.elapsed < allowance {
			if err := s.begin(ctx, e); err != nil {
				return nil, err
			}
		}
	}
	for range rounds {
		// Shuffled, so that no contender always follows the same one.
		for _, i := range rand.Perm(len(scores)) {
			if scores[i].elapsed >= allowance {
				continue
			}
			if err := scores[i].takeTurn(ctx, b.Connections, b.Turn); err != nil {
				return nil, err
			}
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
	if t.hasCaller { // after the timing, since another caller's statements could sway PostgreSQL's choice of plan
		err = checkCallers(ctx, db, t, servers)
	}
	return scores, err
}

// warm gives Node's compiler the time that it needs, which is several seconds.
func (b *bench) warm(ctx context.Context, e entry, rounds int) (err error) {
	if e.peer == postgraphile.peer {
		_, err = e.load(ctx, b.Connections, 3*time.Duration(rounds)*b.Turn)
	}
	return err
}

func (b *bench) startAll(ctx context.Context, all []contender, db database, env ...string) (_ []*server, stop func(), _ error) {
	var servers []*server
	stop = func() { stopAll(servers) }
	for _, c := range all {
		// With no lock file, open would go on reading a SQLite file's rows to check their types, beside the timing.
		if slices.Contains(c.args, "open") {
			lock := filepath.Join(b.Work, c.flag+".lock")
			_ = os.Remove(lock) // another database's
			c.args = slices.Concat(c.args, []string{"--lock", lock})
		}
		s, err := b.start(ctx, c, db, env...)
		if err != nil {
			stop()
			return nil, nil, err
		}
		servers = append(servers, s)
	}
	return servers, stop, nil
}
