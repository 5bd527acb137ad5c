package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"
)

const (
	curveSteps   = 10 // between the first page and the last
	fewestPasses = 3
)

// A panel is one engine's curves.
type panel struct {
	title  string
	curves []curve
}

type curve struct {
	named
	latencies []float64 // in milliseconds, from the first page to the last
}

// curve measures latency against depth, on one connection.
func (b *bench) curve(ctx context.Context) error {
	var panels []panel
	results := table{{"Database", "Server", "First page", "10%", "50%", "90%", "Last page"}}
	for _, e := range b.enginesOf("curve") {
		db, err := b.database(ctx, e, b.Rows)
		if err != nil {
			return err
		}
		b.say("measuring the curve on %s", e.title)
		// The other ways to run Edgewise would only draw over its line.
		drawn := slices.DeleteFunc(b.contendersAt(deepCase, e), func(c contender) bool {
			return c.flag == project.flag || c.flag == baselineOpened.flag || (c.flag == sealed.flag || c.flag == opened.flag) && len(b.Contenders) > 1
		})
		if len(drawn) == 0 {
			continue
		}
		curves, err := b.trace(ctx, drawn, db)
		if err != nil {
			return err
		}
		panels = append(panels, panel{e.title, curves})
		for i, c := range curves {
			at := func(percent int) string { return figure(c.latencies[percent*curveSteps/100]) }
			results.add(when(i == 0, e.title), c.title, at(0), at(10), at(50), at(90), at(100))
		}
	}
	if panels == nil {
		return errors.New("none of the chosen contenders has a curve on these engines")
	}
	caption := fmt.Sprintf("Median time for a page of %d edges among %s messages, one request at a time", pageSize, whole(b.Rows))
	b.print("Latency against depth", caption+", in milliseconds.", results)
	path := cmp.Or(b.Plot, filepath.Join(b.Work, "latency.svg"))
	b.say("writing %s", path)
	return os.WriteFile(path, plot(caption, panels), 0o644)
}

func (b *bench) trace(ctx context.Context, drawn []contender, db database) ([]curve, error) {
	servers, stop, err := b.startAll(ctx, drawn, db)
	if err != nil {
		return nil, err
	}
	defer stop()
	var entries [curveSteps + 1][]entry
	for step := range entries {
		t := deepCase
		if step == 0 {
			t = firstCase
		}
		if entries[step], err = b.enterAll(ctx, servers, t, min(db.rows*step/curveSteps, db.rows-pageSize)); err != nil {
			return nil, err
		}
	}
	for _, e := range slices.Concat(entries[0], entries[1]) {
		if err := b.warm(ctx, e, (b.Rounds+1)/2); err != nil {
			return nil, err
		}
	}
	medians := make([][curveSteps + 1][]float64, len(servers))
	spent := make([]time.Duration, len(servers))
	for round := range b.Rounds {
		for i, s := range servers {
			// One pass takes seconds for a server that slows with depth.
			if round >= fewestPasses && spent[i] >= time.Duration(b.Rounds)*b.Turn {
				continue
			}
			for step := range entries {
				turn, err := entries[step][i].load(ctx, 1, b.Turn/(curveSteps+1))
				if err != nil {
					return nil, fmt.Errorf("%s: %w", s, err)
				}
				spent[i] += turn.elapsed
				medians[i][step] = append(medians[i][step], median(turn.latencies))
			}
		}
	}
	curves := make([]curve, len(servers))
	for i, s := range servers {
		curves[i].named = s.named
		for _, rounds := range medians[i] {
			curves[i].latencies = append(curves[i].latencies, median(rounds))
		}
	}
	return curves, nil
}
