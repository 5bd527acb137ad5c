package main

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

// overload measures what one write and one request can do to a server, and to another client's page.
func (b *bench) overload(ctx context.Context) error {
	results, err := b.readEach(ctx, "overload", b.burst, b.costly)
	if err == nil {
		b.print("Overload", "Another client asks for the first page every 20 ms, and is timed from when each request was due.", results)
	}
	return err
}

// A bystander asks for a plain page on a fixed schedule, as separate users would: no request waits for an earlier one.
type bystander struct {
	leave context.CancelFunc
	all   errgroup.Group

	mu        sync.Mutex
	idle      []*connection
	latencies []float64 // in milliseconds
}

func (s *server) standBy(ctx context.Context) (*bystander, error) {
	const interval = 20 * time.Millisecond
	page, _, err := s.ask(ctx, request{Query: pageInfoCase.query})
	if err != nil {
		return nil, err
	}
	staying, leave := context.WithCancel(ctx)
	by := &bystander{leave: leave}
	by.all.Go(func() error {
		for due := time.Now(); ; due = due.Add(interval) {
			time.Sleep(time.Until(due))
			by.all.Go(func() error { return by.ask(ctx, s.host, page, due) })
			if staying.Err() != nil {
				return nil
			}
		}
	})
	return by, nil
}

func (by *bystander) ask(ctx context.Context, host string, page *probe, due time.Time) (err error) {
	c := by.takeIdle()
	if c == nil {
		if c, err = dial(ctx, host); err != nil {
			return err
		}
	}
	_, err = c.time(page)
	by.mu.Lock()
	defer by.mu.Unlock()
	by.idle, by.latencies = append(by.idle, c), append(by.latencies, time.Since(due).Seconds()*1000)
	return err
}

func (by *bystander) takeIdle() (c *connection) {
	by.mu.Lock()
	defer by.mu.Unlock()
	if last := len(by.idle) - 1; last >= 0 {
		c, by.idle = by.idle[last], by.idle[:last]
	}
	return c
}

// p99 ends the bystander's requests.
func (by *bystander) p99() (float64, error) {
	by.leave()
	err := by.all.Wait()
	for _, c := range by.idle {
		c.close()
	}
	if err != nil {
		return 0, fmt.Errorf("a plain page failed: %w", err)
	}
	return quantile(by.latencies, 0.99), nil
}

func readingUnder(what string, value float64, target int, unit string) reading {
	return reading{what, "under " + whole(target) + " " + unit, judged(figure(value)+" "+unit, value >= float64(target))}
}

// capMemory ends a server that is far past its target, before it can take the machine with it.
func (s *server) capMemory(ctx context.Context) (context.Context, context.CancelFunc) {
	const mostMegabytes = 1000
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		for ; ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
			if s.peakMegabytes() > mostMegabytes {
				cancel(fmt.Errorf("the server took more than %d MB", mostMegabytes))
				_ = s.process.Process.Kill()
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}

// withCause adds why a context ended to an error that may have followed from that.
func withCause(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	return errors.Join(context.Cause(ctx), err)
}
