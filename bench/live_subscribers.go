package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const writesPerSecond = 200

// delivery times each write from when it is due to each subscriber of its channel. One that never comes is a failure.
func (b *bench) delivery(ctx context.Context, e engine) ([]reading, error) {
	db, err := b.scratch(ctx, e, "live")
	if err != nil {
		return nil, err
	}
	b.say("writing to %s subscribers on %s", whole(b.Subscribers), e.title)
	s, err := b.start(ctx, edgewise, db)
	if err != nil {
		return nil, err
	}
	defer s.stop()
	w, err := newWriter(ctx, db)
	if err != nil {
		return nil, err
	}
	defer w.Close()
	ctx, cancel := context.WithTimeoutCause(ctx, b.LiveTime+time.Minute, errors.New("a write did not reach every subscriber of its channel"))
	defer cancel()
	perChannel := b.Subscribers / liveChannels
	subscribers, err := s.subscribe(ctx, perChannel*liveChannels)
	if err != nil {
		return nil, err
	}

	const interval = time.Second / writesPerSecond
	count, start := int(b.LiveTime/interval), time.Now()
	due := func(write int) time.Time { return start.Add(time.Duration(write) * interval) }
	var arrivals atomic.Int64
	delays := make([][]float64, len(subscribers))
	group, ctx := errgroup.WithContext(ctx)
	allArrived := errors.New("done")
	for i, subscriber := range subscribers {
		group.Go(func() error {
			for seen := map[int]bool{}; ; {
				texts, err := subscriber.next(ctx)
				if err != nil {
					return errors.Join(context.Cause(ctx), err)
				}
				for _, text := range texts {
					if write, err := strconv.Atoi(text); err == nil && !seen[write] {
						seen[write], delays[i] = true, append(delays[i], time.Since(due(write)).Seconds()*1000)
						if arrivals.Add(1) == int64(count*perChannel) {
							return allArrived
						}
					}
				}
			}
		})
	}
	random := rand.New(rand.NewPCG(1, 1))
	for write := 0; write < count && ctx.Err() == nil; write++ {
		time.Sleep(time.Until(due(write)))
		channel := 1 + random.IntN(liveChannels)
		group.Go(func() error { return w.post(ctx, channel, write) })
	}
	if err := group.Wait(); !errors.Is(err, allArrived) {
		return nil, err
	}
	all := slices.Concat(delays...)
	what := fmt.Sprintf("Write to subscriber, with %s on %d channels and %d writes a second", whole(len(subscribers)), liveChannels, writesPerSecond)
	return []reading{
		{what + ": p50", "", figure(median(all)) + " ms"},
		{"The same: p99", "under 250 ms", judged(figure(quantile(all, 0.99))+" ms", quantile(all, 0.99) >= 250)},
	}, nil
}

// idleness compares one subscriber who gets no change with very many.
func (b *bench) idleness(ctx context.Context, e engine) ([]reading, error) {
	db, err := b.scratch(ctx, e, "live")
	if err != nil {
		return nil, err
	}
	many := 10 * b.Subscribers
	b.say("idling with %s subscribers on %s", whole(many), e.title)
	alone, _, err := b.idle(ctx, db, 1)
	if err != nil {
		return nil, err
	}
	together, megabytes, err := b.idle(ctx, db, many)
	return []reading{
		{"Peak memory, with " + whole(many) + " idle subscribers", "under 600 MB", judged(figure(megabytes)+" MB", megabytes >= 600)},
		{"Their statements a second", "as for one", judged(figure(together), together > 1.05*alone)},
		{"Those of one idle subscriber", "", figure(alone)},
	}, err
}

func (b *bench) idle(ctx context.Context, db database, count int) (statementsPerSecond, megabytes float64, _ error) {
	s, err := b.start(ctx, edgewise, db)
	if err != nil {
		return 0, 0, err
	}
	defer s.stop()
	ctx, leave := context.WithCancelCause(ctx)
	defer leave(nil)
	subscribers, err := s.subscribe(ctx, count)
	if err != nil {
		return 0, 0, err
	}
	for _, subscriber := range subscribers {
		go func() {
			for ctx.Err() == nil {
				if _, err := subscriber.next(ctx); err != nil {
					leave(err)
				}
			}
		}()
	}
	time.Sleep(min(b.LiveTime, 11*time.Second)) // PostgreSQL may take ten seconds to count what a connection has done
	before, err := db.statements(ctx)
	time.Sleep(b.LiveTime)
	after, later := db.statements(ctx)
	return (after - before) / b.LiveTime.Seconds(), s.peakMegabytes(), errors.Join(context.Cause(ctx), err, later)
}

// statements is the database's own count, which SQLite does not keep.
func (db database) statements(ctx context.Context) (count float64, _ error) {
	if db.engine.statementCount == "" {
		return math.NaN(), nil
	}
	pool, err := connect(db.address)
	if err != nil {
		return 0, err
	}
	defer pool.Close()
	err = pool.QueryRowContext(ctx, db.engine.statementCount).Scan(new(string), &count)
	return count, err
}
