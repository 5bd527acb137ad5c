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

func targets() (all []target) {
	const faster = "the faster entgql"
	both := []contender{entgql, entgqlMulti}
	for _, least := range []struct {
		request                     testCase
		postgraphile, entgql, floor float64
	}{
		{firstCase, 3, 4, 0.8},
		{relayCase, 2.5, 3, 0.65},
		{pageInfoCase, 3, 30, 0.8},
		{deepCase, 3, 4, 0.8},
		{nestedCase, 2.5, 50, 0.6},
	} {
		t := least.request
		all = append(all,
			target{t, edgewise, "the fastest peer", []contender{entgql, entgqlMulti, postgraphile, offset}, 0},
			target{t, edgewise, "PostGraphile", []contender{postgraphile}, least.postgraphile},
			target{t, edgewise, faster, both, least.entgql},
			target{t, edgewise, "the floor", []contender{floor}, least.floor},
			target{t, sealed, "sealed cursors against plain", []contender{edgewise}, 0.85},
			target{t, edgewise, "the baseline", []contender{baseline}, 0})
	}
	return append(all,
		target{resolverCase, app, faster, both, 2.5},
		target{applicationCase, appExtension, "Extension against NewHandler", []contender{app}, 0.85},
		target{applicationCase, appObserver, "Extension and a tracer against NewHandler", []contender{app}, 0.85},
		target{applicationCase, appScoped, "a RelayScope against none", []contender{app}, 0.9},
		target{firstCollectedCase, edgewise, faster, both, 5},
		target{relayCollectedCase, edgewise, faster, both, 4})
}

// ratio is NaN unless the subject ran, and every rival that could.
func (t target) ratio(found findings, e engine) float64 {
	var best float64
	for _, rival := range t.rivals {
		rate, ran := found.perSecond[[3]string{e.flag, t.request.flag, rival.flag}]
		if !ran && rival.runsOn(e) {
			return math.NaN()
		}
		best = max(best, rate)
	}
	if own := found.perSecond[[3]string{e.flag, t.request.flag, t.subject.flag}]; own > 0 && best > 0 {
		return own / best
	}
	return math.NaN()
}

const mostMegabytes = 85

func (b *bench) printTargets(found findings) {
	measured := b.enginesOf("compare")
	results := table{append([]string{"Request", "Against", "Target"}, titlesOf(measured)...)}
	for _, t := range targets() {
		row := []string{t.request.title, t.against, when(t.least > 0, fmt.Sprintf("at least %g×", t.least))}
		var ran bool
		for _, e := range measured {
			ratio := t.ratio(found, e)
			row, ran = append(row, judged(when(!math.IsNaN(ratio), times(ratio)), ratio < t.least)), ran || !math.IsNaN(ratio)
		}
		if ran {
			results.add(row...)
		}
	}
	if b.runs("memory") {
		for i, rows := range b.sizesOn(measured[0]) {
			row := []string{"Peak resident memory", whole(rows) + " messages", fmt.Sprintf("at most %d MB", mostMegabytes)}
			for _, e := range measured {
				peak := found.megabytes[e.flag][i]
				row = append(row, judged(figure(peak)+" MB", peak > mostMegabytes))
			}
			results.add(row...)
		}
	}
	if len(results) > 1 {
		b.print("Targets", "Ratios are of requests a second. Memory is that of one Edgewise process that served every request in turn.", results)
	}
}
