package faults

import (
	"context"
	"flag"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

var soakFor = flag.Duration("soak", 5*time.Minute, "how long BenchmarkSoak runs on each database")

const (
	soakReaders = 48
	soakWriters = 16
	soakSamples = 60
)

// BenchmarkSoak fails on any error, on a lost reaction, and if the server's memory or goroutines grow.
func BenchmarkSoak(b *testing.B) {
	for _, s := range []dbtest.Server{dbtest.SQLite, dbtest.Postgres, dbtest.MySQL} {
		b.Run(s.Name, func(b *testing.B) {
			address := s.Address(b)
			processtest.Run(b, "seed", "--db", address, "--messages", "100000")
			server := processtest.Serve(b, "--db", address)
			for b.Loop() {
				(&soak{server: server, hot: server.FirstMessage(b)}).run(b)
			}
		})
	}
}

type soak struct {
	server                   *processtest.Server
	hot                      processtest.Message // every writer reacts to it
	reads, writes, reactions atomic.Int64
}

func (s *soak) run(b *testing.B) {
	ctx, stop := context.WithCancel(b.Context())
	var clients sync.WaitGroup
	defer clients.Wait()
	defer stop()
	for i := range soakReaders + soakWriters {
		step := s.write
		if i < soakReaders {
			step = s.reader(rand.New(rand.NewPCG(uint64(i), 0)))
		}
		clients.Go(func() {
			for ctx.Err() == nil {
				if err := step(); err != nil {
					b.Error(err)
					stop()
				}
			}
		})
	}
	var megabytes, goroutines []float64
	start := time.Now()
	for ticks := time.Tick(*soakFor / soakSamples); len(megabytes) < soakSamples && ctx.Err() == nil; {
		<-ticks
		megabytes = append(megabytes, s.server.Metric(b, "process_resident_memory_bytes")/1e6)
		goroutines = append(goroutines, s.server.Metric(b, "go_goroutines"))
	}
	stop()
	clients.Wait()
	if b.Failed() {
		return
	}

	want := s.hot.ReactionCount + int(s.reactions.Load())
	if hot := s.server.FirstMessage(b); hot.ReactionCount != want {
		b.Errorf("the hot message has %d reactions, want %d", hot.ReactionCount, want)
	}
	b.ReportMetric(float64(s.reads.Load())/time.Since(start).Seconds(), "reads/s")
	b.ReportMetric(float64(s.writes.Load())/time.Since(start).Seconds(), "writes/s")
	wantFlat(b, "MB", megabytes)
	wantFlat(b, "goroutines", goroutines)
}

// wantFlat compares the medians of the second and the last quarter. The first is for pools and caches to fill.
func wantFlat(b *testing.B, unit string, samples []float64) {
	const quarter, tolerance = soakSamples / 4, 1.2
	median := func(from int) float64 { return slices.Sorted(slices.Values(samples[from : from+quarter]))[quarter/2] }
	early, late := median(quarter), median(3*quarter)
	b.ReportMetric(early, unit+"-early")
	b.ReportMetric(late, unit+"-late")
	if late > early*tolerance {
		b.Errorf("%s grew from %.0f to %.0f", unit, early, late)
	}
}

var soakOrders = []string{
	"{field: CREATED_AT}", "{field: UPDATED_AT, direction: DESC}", "{field: EDITED_AT, nulls: FIRST}",
	"[{field: REACTION_COUNT, direction: DESC}, {field: CREATED_AT}]",
}

var soakQueries = []string{
	"{ channels(first: 10) { nodes { name messages(last: 5) { nodes { text author { name } } pageInfo { hasPreviousPage } } } } }",
	"{ activity(last: 20) { edges { cursor node { ... on Message { text } ... on File { url } } } } }",
	"{ teams { nodes { name users(first: 3) { totalCount nodes { name title } } } } }",
}

// reader walks one order over and over, in pages of varying size so that the statement caches keep turning over.
func (s *soak) reader(dice *rand.Rand) func() error {
	order, cursor := soakOrders[dice.IntN(len(soakOrders))], ""
	return func() error {
		s.reads.Add(1)
		if dice.IntN(4) == 0 {
			return s.server.Do(soakQueries[dice.IntN(len(soakQueries))], nil, nil)
		}
		page, err := s.server.Page(order, processtest.Variables{"first": 1 + dice.IntN(100), "after": cursor})
		cursor = page.PageInfo.EndCursor
		return err
	}
}

func (s *soak) write() error {
	posted, err := s.server.Post(s.hot, "soaking", nil)
	if err != nil {
		return err
	}
	if _, err := s.server.Edit(posted.ID, "soaked"); err != nil {
		return err
	}
	if _, err := s.server.React(s.hot.ID); err != nil {
		return err
	}
	s.reactions.Add(1)
	s.writes.Add(4)
	return s.server.Delete(posted.ID)
}
