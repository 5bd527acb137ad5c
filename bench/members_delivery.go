package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

func (b *bench) deliveryToMembers(ctx context.Context, e engine) ([]reading, error) {
	d, err := b.deliverToMembers(ctx, e, 0)
	if err != nil {
		return nil, err
	}
	return d.readings(fmt.Sprintf("Write to subscriber, with %s on %d channels and %d writes a second", whole(b.Subscribers), liveChannels, writesPerSecond), 300), nil
}

func (b *bench) deliveryAmidChurn(ctx context.Context, e engine) ([]reading, error) {
	d, err := b.deliverToMembers(ctx, e, max(1, int(b.LiveTime/time.Second)/2))
	if err != nil {
		return nil, err
	}
	return append(d.readings("Write to subscriber, while one membership changes each second", 500),
		reading{"The slowest of those changes to reach its user", "", figure(slices.Max(d.memberships)) + " ms"}), nil
}

// delivered is what one timing found. Its times are in milliseconds.
type delivered struct {
	writes, memberships []float64
	cores, megabytes    float64
}

func (d delivered) readings(what string, target float64) []reading {
	p99 := quantile(d.writes, 0.99)
	return []reading{
		{what + ": p50", "", figure(median(d.writes)) + " ms"},
		{"The same: p99", fmt.Sprintf("under %g ms", target), judged(figure(p99)+" ms", p99 >= target)},
		{"The server's cores in use, and its peak memory", "", figure(d.cores) + ", " + figure(d.megabytes) + " MB"},
	}
}

// deliverToMembers times writes, while the first few subscribers each leave their channel and come back.
func (b *bench) deliverToMembers(ctx context.Context, e engine, movers int) (d delivered, _ error) {
	s, err := b.serveMembers(ctx, e)
	if err != nil {
		return d, err
	}
	defer s.stop()
	w, err := newChatWriter(ctx, s.db)
	if err != nil {
		return d, err
	}
	defer w.Close()
	b.say("writing to %s members on %s, of whom %d leave and come back", whole(b.Subscribers), e.title, movers)
	ctx, leave := context.WithCancel(ctx)
	defer leave()
	subscribers, err := s.subscribeMembers(ctx, oneChannel, b.Subscribers)
	if err != nil {
		return d, err
	}
	movers = min(movers, len(subscribers)/2)
	cpuBefore, err := s.metric(ctx, "process_cpu_seconds_total")
	if err != nil {
		return d, err
	}
	start := time.Now()
	var group errgroup.Group
	group.Go(func() (err error) {
		d.writes, err = b.timeWrites(ctx, subscribers[movers:], w.post)
		return err
	})
	group.Go(func() (err error) {
		d.memberships, err = timeMoves(ctx, w, subscribers[:movers], min(time.Second, b.LiveTime/2))
		return err
	})
	if err := group.Wait(); err != nil {
		return d, err
	}
	cpuAfter, err := s.metric(ctx, "process_cpu_seconds_total")
	d.cores, d.megabytes = (cpuAfter-cpuBefore)/time.Since(start).Seconds(), s.peakMegabytes()
	return d, err
}

// timeMoves removes each of the first users from their channel and puts them back, with one change in each interval. It
// returns the milliseconds from when each change was due until that user's window had emptied, or filled again.
func timeMoves(ctx context.Context, w *chatWriter, movers []subscriber, interval time.Duration) ([]float64, error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	changes := make([]chan struct{}, len(movers))
	for i, mover := range movers {
		changes[i] = make(chan struct{}, 2)
		go func() {
			isMember := true
			fail(mover.follow(ctx, func(e event) error {
				if isMember && e.removed > 0 || !isMember && len(e.texts) > 0 {
					isMember = !isMember
					changes[i] <- struct{}{}
				}
				return context.Cause(ctx)
			}))
		}()
	}
	start, delays := time.Now(), make([]float64, 2*len(movers))
	for move := range delays {
		due, i := start.Add(time.Duration(move)*interval), move/2
		time.Sleep(time.Until(due))
		if err := w.setMember(ctx, movers[i].channel, 1+i, move%2 == 1); err != nil {
			return nil, errors.Join(context.Cause(ctx), err)
		}
		select {
		case <-changes[i]:
			delays[move] = time.Since(due).Seconds() * 1000
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(time.Minute):
			return nil, errors.New("a change of membership did not reach its user")
		}
	}
	return delays, nil
}
