package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"
)

// An order is a group of pages that are timed together, each against the group's first.
type order struct {
	named
	orderBy string  // empty for the nested pages
	most    float64 // the target
}

var orders = []order{
	{named{"created", "CREATED_AT"}, oldestFirst, mostDeep},
	{named{"updated", "UPDATED_AT"}, "{field: UPDATED_AT}", mostDeep},
	{named{"reactions", "REACTION_COUNT"}, "{field: REACTION_COUNT}", mostDeep},
	{named{"nulls-first", "EDITED_AT, NULLs first"}, "{field: EDITED_AT, nulls: FIRST}", mostDeep},
	{named{"nulls-last", "EDITED_AT, NULLs last"}, "{field: EDITED_AT, nulls: LAST}", mostDeep},
	{named{"mixed", "REACTION_COUNT DESC, CREATED_AT"}, "[{field: REACTION_COUNT, direction: DESC}, {field: CREATED_AT}]", mostDeep},
	{named{"nested", "10 × 50 channels, against a flat 500"}, "", 3},
}

const (
	mostDeep   = 1.2 // of a deep page's time, against the first's
	mostGrowth = 1.5 // of a page's time, from the table to the large one
)

// A cell is one page on one server.
type cell struct {
	name string
	*probe
	latencies []float64
}

// timings are an order's milliseconds, for each page in the table and in the large one.
type timings struct {
	pages        []string
	small, large []series
}

func (b *bench) depth(ctx context.Context) error {
	chosen := pick(orders, b.Orders)
	flat, growth := table{{"Order", "Target"}}, table{{"Order", "Target"}}
	for _, o := range chosen {
		flat.add(o.title, fmt.Sprintf("at most %g×", o.most))
		growth.add(o.title, fmt.Sprintf("at most %g×", mostGrowth))
	}
	every := table{{"Database", "Order", "Page", "ms", "Against the first", "Large table, ms", "Against the small"}}
	for _, e := range b.enginesOf("depth") {
		found, err := b.timeOrders(ctx, e, chosen)
		if err != nil {
			return err
		}
		deeper, larger := []string{e.title}, []string{e.title}
		for i, t := range found {
			deep, large := t.ratios()
			deeper = append(deeper, worst(t.pages[1:], deep[1:], chosen[i].most))
			if large != nil {
				larger = append(larger, worst(t.pages, large, mostGrowth))
			}
			for j, page := range t.pages {
				row := []string{when(i+j == 0, e.title), when(j == 0, chosen[i].title), page, figure(median(t.small[j])), deep[j].withSpread("×"), "", ""}
				if large != nil {
					row[5], row[6] = figure(median(t.large[j])), large[j].withSpread("×")
				}
				every.add(row...)
			}
		}
		flat.addColumn(deeper)
		if len(larger) > 1 {
			growth.addColumn(larger)
		}
	}
	b.print("Depth", fmt.Sprintf("The slowest page of %d edges with both flags, at 10%%, 50%% and 90%% of %s messages, forward and backward, "+
		"against the first page. Requests are interleaved, one at a time. Each ratio is the median of the rounds, with their quartiles.", pageSize, whole(b.Rows)), flat)
	if len(growth[0]) > 2 {
		b.print("Size", fmt.Sprintf("Of the same pages, the one that slows most from %s messages to %s.", whole(b.Rows), whole(b.LargeRows)), growth)
	}
	if b.Cells {
		b.print("Every page", "Median times, and their ratios.", every)
	}
	return nil
}

func (t timings) ratios() (toFirst, toSmall []series) {
	for _, latency := range t.small {
		toFirst = append(toFirst, latency.against(t.small[0]))
	}
	for i, latency := range t.large {
		toSmall = append(toSmall, latency.against(t.small[i]))
	}
	return toFirst, toSmall
}

func worst(pages []string, ratios []series, most float64) string {
	var at int
	for i, ratio := range ratios {
		if median(ratio) > median(ratios[at]) {
			at = i
		}
	}
	return judged(ratios[at].withSpread("×")+when(len(pages) > 1, ", "+pages[at]), median(ratios[at]) > most)
}

func (b *bench) timeOrders(ctx context.Context, e engine, chosen []order) ([]timings, error) {
	servers, stop, err := b.serveEachSize(ctx, e)
	defer stop()
	if err != nil {
		return nil, err
	}
	var found []timings
	for _, o := range chosen {
		b.say("measuring depth on %s: %s", e.title, o.title)
		var cells []*cell
		for _, s := range servers {
			more, err := b.cellsOf(ctx, s, o)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", o.title, err)
			}
			cells = append(cells, more...)
		}
		if err := interleave(ctx, cells, b.OrderTime); err != nil {
			return nil, fmt.Errorf("%s on %s: %w", o.title, e.title, err)
		}
		var t timings
		for i, c := range cells {
			if i < len(cells)/len(servers) {
				t.pages, t.small = append(t.pages, c.name), append(t.small, inRounds(c.latencies, b.Rounds))
			} else {
				t.large = append(t.large, inRounds(c.latencies, b.Rounds))
			}
		}
		found = append(found, t)
	}
	return found, nil
}

// interleave times every cell once in each round, in a new order, so that noise falls on all alike.
func interleave(ctx context.Context, cells []*cell, length time.Duration) error {
	const untimed = 6 // PostgreSQL settles on a statement's plan after five executions
	connections := map[string]*connection{}
	for _, c := range cells {
		if connections[c.host] == nil {
			opened, err := dial(ctx, c.host)
			if err != nil {
				return err
			}
			defer opened.close()
			connections[c.host] = opened
		}
	}
	for round, start := 0, time.Now(); round <= untimed || time.Since(start) < length; round++ {
		for _, i := range rand.Perm(len(cells)) {
			latency, err := connections[cells[i].host].time(cells[i].probe)
			if err != nil {
				return err
			}
			if round >= untimed {
				cells[i].latencies = append(cells[i].latencies, latency)
			}
		}
	}
	return nil
}
