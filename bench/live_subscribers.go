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

// delivery times writes to subscribers who are under no rules.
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
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	subscribers, err := s.subscribe(ctx, b.Subscribers/liveChannels*liveChannels)
	if err != nil {
		return nil, err
	}

	all, err := b.timeWrites(ctx, subscribers, w.post)
	if err != nil {
		return nil, err
	}
	what := fmt.Sprintf("Write to subscriber, with %s on %d channels and %d writes a second", whole(len(subscribers)), liveChannels, writesPerSecond)
	return []reading{
		{what + ": p50", "", figure(median(all)) + " ms"},
		{"The same: p99", "under 250 ms", judged(figure(quantile(all, 0.99))+" ms", quantile(all, 0.99) >= 250)},
	}, nil
}

// timeWrites posts on a fixed schedule, and returns the milliseconds from when each write was due until each subscriber of
// its channel had it. One that never comes is a failure.
func (b *bench) timeWrites(ctx context.Context, subscribers []subscriber, post func(ctx context.Context, channel, number int) error) ([]float64, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, b.LiveTime+time.Minute, errors.New("a write did not reach every subscriber of its channel"))
	defer cancel()
	audience := map[int]int64{}
	for _, s := range subscribers {
		audience[s.channel]++
	}
	const interval = time.Second / writesPerSecond
	count, start := int(b.LiveTime/interval), time.Now()
	due := func(write int) time.Time { return start.Add(time.Duration(write) * interval) }
	random, channels, expected := rand.New(rand.NewPCG(1, 1)), make([]int, count), int64(0)
	for write := range channels {
		channels[write] = 1 + random.IntN(liveChannels)
		expected += audience[channels[write]]
	}
	var arrivals atomic.Int64
	delays := make([][]float64, len(subscribers))
	group, ctx := errgroup.WithContext(ctx)
	allArrived := errors.New("done")
	for i, subscriber := range subscribers {
		group.Go(func() error {
			for seen := map[int]bool{}; ; {
				event, err := subscriber.next(ctx)
				if err != nil {
					return errors.Join(context.Cause(ctx), err)
				}
				for _, text := range event.texts {
					if write, err := strconv.Atoi(text); err == nil && !seen[write] {
						seen[write], delays[i] = true, append(delays[i], time.Since(due(write)).Seconds()*1000)
						if arrivals.Add(1) == expected {
							return allArrived
						}
					}
				}
			}
		})
	}
	for write := 0; write < count && ctx.Err() == nil; write++ {
		time.Sleep(time.Until(due(write)))
		group.Go(func() error { return post(ctx, channels[write], write) })
	}
	if err := group.Wait(); !errors.Is(err, allArrived) {
		return nil, err
	}
	return slices.Concat(delays...), nil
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
		go func() { leave(subscriber.follow(ctx, func(event) error { return nil })) }()
	}
	b.awaitStatistics()
	before, err := db.statements(ctx)
	time.Sleep(b.LiveTime)
	after, later := db.statements(ctx)
	return (after - before) / b.LiveTime.Seconds(), s.peakMegabytes(), errors.Join(context.Cause(ctx), err, later)
}

// awaitStatistics allows for PostgreSQL's taking up to ten seconds to count what a connection has done.
func (b *bench) awaitStatistics() { time.Sleep(min(b.LiveTime, 11*time.Second)) }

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
