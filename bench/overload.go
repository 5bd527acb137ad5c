package main

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// overload measures what one write and one request can do to a server, and to another client's page.
func (b *bench) overload(ctx context.Context) error {
	results, err := b.readEach(ctx, "overload", b.burst, b.costly)
	if err == nil {
		b.print("Overload", "Another client asks for the first page every 20 ms, and is timed from when each request was due.", results)
	}
	return err
}

// A bystander asks for a plain page on a fixed schedule, so that a stall counts against every request that it delays.
type bystander struct {
	latencies []float64 // in milliseconds
	leave     context.CancelFunc
	left      chan error
}

func (s *server) standBy(ctx context.Context) (*bystander, error) {
	const interval = 20 * time.Millisecond
	page, _, err := s.ask(ctx, request{Query: pageInfoCase.query})
	if err != nil {
		return nil, err
	}
	c, err := dial(ctx, s.host)
	if err != nil {
		return nil, err
	}
	staying, leave := context.WithCancel(ctx)
	by := &bystander{leave: leave, left: make(chan error, 1)}
	go func() {
		defer c.close()
		for due := time.Now(); ; due = due.Add(interval) {
			time.Sleep(time.Until(due))
			_, err := c.time(page)
			by.latencies = append(by.latencies, time.Since(due).Seconds()*1000)
			if err != nil || staying.Err() != nil {
				by.left <- err
				return
			}
		}
	}()
	return by, nil
}

// p99 ends the bystander's requests.
func (by *bystander) p99() (float64, error) {
	by.leave()
	if err := <-by.left; err != nil {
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
