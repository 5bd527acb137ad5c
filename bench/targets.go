package main

import (
	"fmt"
	"math"
)

// A target is the least ratio of one contender's requests a second to the best of some others'.
type target struct {
	request testCase
	subject contender
	against string
	rivals  []contender
	least   float64
}

func targets() []target {
	const faster = "the faster entgql"
	both := []contender{entgql, entgqlMulti}
	all := []target{
		{firstCase, edgewise, faster, both, 4},
		{relayCase, edgewise, faster, both, 3},
		{pageInfoCase, edgewise, faster, both, 30},
		{deepCase, edgewise, "entgql with MultiOrder", []contender{entgqlMulti}, 100},
		{deepCase, edgewise, "entgql without MultiOrder", []contender{entgql}, 4},
		{nestedCase, edgewise, faster, both, 50},
		{firstCase, edgewise, "the floor", []contender{floor}, 0.8},
	}
	for _, t := range cases {
		all = append(all, target{t, sealed, "sealed cursors against plain", []contender{edgewise}, 0.85})
	}
	for _, t := range cases {
		all = append(all, target{t, edgewise, "the baseline", []contender{baseline}, 0})
	}
	return all
}

// ratio is NaN unless the subject and every rival ran.
func (t target) ratio(found findings, e engine) float64 {
	rate := func(c contender) float64 {
		if rate, ran := found.perSecond[[3]string{e.flag, t.request.flag, c.flag}]; ran {
			return rate
		}
		return math.NaN()
	}
	var best float64
	for _, rival := range t.rivals {
		best = max(best, rate(rival))
	}
	return rate(t.subject) / best
}

const mostMegabytes = 150

func (b *bench) printTargets(found findings) {
	measured := b.enginesOf("compare")
	results := table{append([]string{"Request", "Against", "Target"}, titlesOf(measured)...)}
	for _, t := range targets() {
		row := []string{t.request.title, t.against, when(t.least > 0, fmt.Sprintf("at least %g×", t.least))}
		var ran bool
		for _, e := range measured {
			ratio := t.ratio(found, e)
			row, ran = append(row, judged(times(ratio), ratio < t.least)), !math.IsNaN(ratio)
		}
		if ran {
			results.add(row...)
		}
	}
	if b.runs("memory") {
		for i, rows := range b.sizesOn(measured[0]) {
			row := []string{"Peak resident memory", whole(rows) + " messages", fmt.Sprintf("under %d MB", mostMegabytes)}
			for _, e := range measured {
				peak := found.megabytes[e.flag][i]
				row = append(row, judged(figure(peak)+" MB", peak >= mostMegabytes))
			}
			results.add(row...)
		}
	}
	if len(results) > 1 {
		b.print("Targets", "Ratios are of requests a second. Memory is that of one Edgewise process that served every request in turn.", results)
	}
}
