package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"
)

const splitInto = 16

// counts measures estimates and splits, against a page and an exact count.
func (b *bench) counts(ctx context.Context) error {
	results := table{{"Database", "Messages", "A page, ms", "Estimate", "Its error", "Filtered estimate", "Its error", "Count", "16 splits", "Largest window"}}
	for _, e := range b.enginesOf("counts") {
		servers, stop, err := b.serveEachSize(ctx, e)
		for i := 0; err == nil && i < len(servers); i++ {
			b.say("measuring counts on %s: %s messages", e.title, whole(servers[i].db.rows))
			var row []string
			row, err = b.countsOn(ctx, servers[i])
			results.add(append([]string{when(i == 0, e.title), whole(servers[i].db.rows)}, row...)...)
		}
		if stop(); err != nil {
			return fmt.Errorf("%s: %w", e.title, err)
		}
	}
	b.print("Estimates and splits", "Times are against the first page of 100, one request at a time. The filter is reactionCount ≥ 2. "+
		"A window is against its share.", results)
	return nil
}

type counted struct {
	EstimatedCount, TotalCount float64
	Splits                     []string
	Nodes                      []node
}

func (s *server) askMessages(ctx context.Context, selection string) (*probe, counted, error) {
	var response struct{ Data struct{ Messages counted } }
	p, _, err := s.ask(ctx, request{Query: "{ messages" + selection + " }"})
	if err == nil {
		err = json.Unmarshal(p.want, &response)
	}
	return p, response.Data.Messages, err
}

func (b *bench) countsOn(ctx context.Context, s *server) ([]string, error) {
	const filter = "(where: {reactionCount: {gte: 2}})"
	var cells []*cell
	var answers []counted
	for _, selection := range []string{
		"(first: 100) {" + edges + "}", "{ estimatedCount }", filter + "{ estimatedCount }",
		"{ totalCount }", fmt.Sprintf("{ splits(into: %d) }", splitInto), filter + "{ totalCount }",
	} {
		p, answer, err := s.askMessages(ctx, selection)
		if err != nil {
			return nil, err
		}
		cells, answers = append(cells, &cell{probe: p}), append(answers, answer)
	}
	// The slow two would push the others' rows out of the processor's cache.
	for _, together := range [][]*cell{cells[:3], cells[3:5]} {
		if err := interleave(ctx, together, b.OrderTime/4); err != nil {
			return nil, err
		}
	}
	page := median(cells[0].latencies)
	cost := func(i int) string { return times(median(cells[i].latencies) / page) }
	wrong := func(estimate, exact int) float64 {
		return math.Abs(answers[estimate].EstimatedCount/answers[exact].TotalCount - 1)
	}
	largest, err := s.largestWindow(ctx, answers[4].Splits)
	return []string{
		figure(page), cost(1), judged(figure(100*wrong(1, 3))+"%", wrong(1, 3) > 0.1), cost(2), figure(100*wrong(2, 5)) + "%",
		cost(3), cost(4), judged(times(largest), largest > 1.3),
	}, err
}

// largestWindow goes by the times at the windows' ends, so a tie there can put it out by a row or two.
func (s *server) largestWindow(ctx context.Context, splits []string) (float64, error) {
	var sizes []float64
	from := time.Unix(0, 0)
	for _, split := range append(splits, "") {
		_, last, err := s.askMessages(ctx, fmt.Sprintf("(last: 1, before: %q) { nodes { createdAt } }", split))
		if err != nil || len(last.Nodes) == 0 {
			return 0, fmt.Errorf("a window has no last row: %w", err)
		}
		through := last.Nodes[0].CreatedAt
		_, window, err := s.askMessages(ctx, fmt.Sprintf("(where: {createdAt: {gt: %q, lte: %q}}) { totalCount }",
			from.Format(time.RFC3339Nano), through.Format(time.RFC3339Nano)))
		if err != nil {
			return 0, err
		}
		sizes, from = append(sizes, window.TotalCount), through
	}
	return slices.Max(sizes) * splitInto / float64(s.db.rows), nil
}
