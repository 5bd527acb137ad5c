package main

import "fmt"

// A target is the least ratio of one contender's requests a second to the best of some others'.
type target struct {
	request testCase
	subject contender
	title   string
	rivals  []contender
	least   float64
}

func targets() (all []target) {
	// add covers every case. One that lacks the subject or the rivals has no ratio, and is not printed.
	add := func(title string, subject contender, rivals []contender, least map[string]float64, otherwise float64) {
		for _, t := range cases {
			own, isSet := least[t.flag]
			if !isSet {
				own = otherwise
			}
			all = append(all, target{t, subject, title, rivals, own})
		}
	}
	add("Against GraphJin's faster way", edgewise, []contender{graphjin, graphjinKeyset},
		map[string]float64{"first": 2, "deep": 2, "relay": 2.5, "nested": 2, "member": 2}, 0)
	add("Against GraphJin's own cursors", edgewise, []contender{graphjin}, nil, 0)
	add("Against PostGraphile", edgewise, []contender{postgraphile},
		map[string]float64{"first": 4, "deep": 4, "relay": 3.5, "nested": 3, "member": 3}, 0)
	add("Against the fastest peer", edgewise, []contender{graphjin, graphjinKeyset, postgraphile, entgql, entgqlMulti, offset}, nil, 0)
	add("Against the floor", edgewise, []contender{floor}, nil, 0.8)
	add("Against the baseline", edgewise, []contender{baseline}, nil, 0)
	add("`open` against the compiled server", opened, []contender{project}, nil, 0.95)
	add("`open` against the baseline's", opened, []contender{baselineOpened}, nil, 0)
	add("Sealed cursors against plain", sealed, []contender{edgewise}, nil, 0.85)
	add("`Extension` with `relaygql.POST`, against `NewHandler`", appExtension, []contender{app}, nil, 0.9)
	add("`Extension` with gqlgen's `POST`, against `NewHandler`", appGqlgen, []contender{app}, nil, 0.9)
	add("`Extension` and a tracer, against `NewHandler`", appObserver, []contender{app}, nil, 0.85)
	add("A `RelayScope` against none", appScoped, []contender{app}, nil, 0.9)
	add("An application against the faster entgql", app, []contender{entgql, entgqlMulti}, nil, 2.5)
	return all
}

// ratio is against the rival that came closest. It is empty unless the subject ran, and every rival that could.
func (t target) ratio(found findings, e engine) (lowest series) {
	for _, rival := range pick(t.request.contenders, flagValues(t.rivals)) {
		ratio, ran := found.ratios[pairing{e.flag, t.request.flag, t.subject.flag, rival.flag}]
		if !ran && rival.runsOn(e) {
			return nil
		}
		if ran && (lowest == nil || median(ratio) < median(lowest)) {
			lowest = ratio
		}
	}
	return lowest
}

const mostMegabytes = 85

func (b *bench) printTargets(found findings) {
	measured := b.enginesOf("compare")
	results := table{append([]string{"What", "Request", "Target"}, titlesOf(measured)...)}
	var last string
	for _, t := range targets() {
		row := []string{when(t.title != last, t.title), t.request.title, when(t.least > 0, fmt.Sprintf("at least %g×", t.least))}
		var ran bool
		for _, e := range measured {
			ratio := t.ratio(found, e)
			row, ran = append(row, ratio.atLeast(t.least)), ran || len(ratio) > 0
		}
		if ran {
			last = t.title
			results.add(row...)
		}
	}
	if b.runs("memory") {
		for i, rows := range b.sizesOn(measured[0]) {
			row := []string{when(i == 0, "Peak resident memory"), whole(rows) + " messages", fmt.Sprintf("at most %d MB", mostMegabytes)}
			for _, e := range measured {
				peak := found.megabytes[e.flag][i]
				row = append(row, judged(figure(peak)+" MB", peak > mostMegabytes))
			}
			results.add(row...)
		}
	}
	if len(results) > 1 {
		b.print("Targets", "Each ratio is of requests a second in the same round: the median of the rounds, and their quartiles."+
			when(b.runs("memory"), " Memory is that of one Edgewise process that served every request in turn."), results)
	}
}
