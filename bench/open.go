package main

import (
	"context"
	"fmt"
	"slices"
	"time"
)

const (
	starts        = 5 // of which the median is taken
	mostOpenedMBs = 250
)

// open measures edgewise open: its start, and how it follows a database.
func (b *bench) open(ctx context.Context) error {
	results, err := b.readEach(ctx, "open", b.startOnChinook, b.startOnManyTables, b.following)
	if err == nil {
		b.print("Open", fmt.Sprintf("A start is from the command to its first page, and is the median of %d. Each table has %s rows, unless it says otherwise.",
			starts, whole(rowsPerTable)), results)
	}
	return err
}

// timeStarts takes turns between databases, and returns the median seconds and the peak megabytes for each.
func (b *bench) timeStarts(ctx context.Context, list string, databases ...database) (seconds, megabytes []float64, _ error) {
	taken, megabytes := make([][]float64, len(databases)), make([]float64, len(databases))
	for range min(starts, b.Rounds) {
		for i, db := range databases {
			start := time.Now()
			s, err := b.start(ctx, opened, db)
			if err != nil {
				return nil, nil, err
			}
			_, _, err = s.ask(ctx, firstPageOf(list))
			taken[i], megabytes[i] = append(taken[i], time.Since(start).Seconds()), max(megabytes[i], s.peakMegabytes())
			if s.stop(); err != nil {
				return nil, nil, err
			}
		}
	}
	for _, each := range taken {
		seconds = append(seconds, median(each))
	}
	return seconds, megabytes, nil
}

func firstPageOf(list string) request {
	return request{Query: "{ " + list + "(first: 100) { edges { cursor node { id } } } }"}
}

func secondsWithin(what string, seconds, most float64) reading {
	return reading{what, fmt.Sprintf("in %g s", most), judged(figure(seconds)+" s", seconds > most)}
}

func megabytesWithin(what string, megabytes float64) reading {
	return reading{what, fmt.Sprintf("in %d MB", mostOpenedMBs), judged(figure(megabytes)+" MB", megabytes > mostOpenedMBs)}
}

func (b *bench) startOnChinook(ctx context.Context, e engine) ([]reading, error) {
	const what = "Start on Chinook"
	if b.Chinook == "" || e.variable != "" {
		return []reading{{what, "", "not run"}}, nil
	}
	seconds, _, err := b.timeStarts(ctx, "tracks", database{engine: e, address: b.Chinook})
	if err != nil {
		return nil, err
	}
	return []reading{secondsWithin(what, seconds[0], 0.3)}, nil
}

func (b *bench) startOnManyTables(ctx context.Context, e engine) ([]reading, error) {
	var databases []database
	for _, rows := range slices.Compact([]int{rowsPerTable, max(b.LargeRows, rowsPerTable)}) {
		db, err := b.manyTables(ctx, e, rows)
		if err != nil {
			return nil, err
		}
		databases = append(databases, db)
	}
	seconds, megabytes, err := b.timeStarts(ctx, "messages", databases...)
	if err != nil {
		return nil, err
	}
	readings := []reading{secondsWithin(fmt.Sprintf("Start on %d tables", b.Tables), seconds[0], 3), megabytesWithin("Its peak memory", megabytes[0])}
	if len(databases) > 1 {
		readings = append(readings, reading{fmt.Sprintf("With %s rows in one of them, against that start", whole(b.LargeRows)), "level", times(seconds[1] / seconds[0])})
	}
	return readings, nil
}

// following measures a server with nothing to do, and then the time that a new table takes to be served.
func (b *bench) following(ctx context.Context, e engine) ([]reading, error) {
	db, err := b.manyTables(ctx, e, rowsPerTable)
	if err != nil {
		return nil, err
	}
	if err := execute(ctx, db.address, "DROP TABLE IF EXISTS arrivals"); err != nil {
		return nil, err
	}
	s, err := b.start(ctx, opened, db)
	if err != nil {
		return nil, err
	}
	defer s.stop()
	var idle float64
	for range 2 { // in the first spell, it reads the rows that its start left
		idle, err = s.idleShare(ctx, b.IdleTime)
		if err != nil {
			return nil, err
		}
	}
	if err := execute(ctx, db.address, "CREATE TABLE arrivals (id integer PRIMARY KEY)"); err != nil {
		return nil, err
	}
	start := time.Now()
	for {
		if _, _, err := s.ask(ctx, firstPageOf("arrivals")); err == nil {
			break
		} else if time.Since(start) > time.Minute || ctx.Err() != nil {
			return nil, err
		}
		time.Sleep(50 * time.Millisecond)
	}
	return []reading{
		{"The idle server's share of a core", "", figure(100*idle) + "%"},
		secondsWithin("From CREATE TABLE to its first page", time.Since(start).Seconds(), 5),
		megabytesWithin("Peak memory by then", s.peakMegabytes()),
	}, execute(ctx, db.address, "DROP TABLE arrivals")
}

func (s *server) idleShare(ctx context.Context, spell time.Duration) (float64, error) {
	before, err := s.usage(ctx)
	if err != nil {
		return 0, err
	}
	time.Sleep(spell)
	after, err := s.usage(ctx)
	return (after.cpuSeconds - before.cpuSeconds) / spell.Seconds(), err
}
