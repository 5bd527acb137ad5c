package main

import (
	"fmt"
	"slices"
)

// A series has a figure for each round. It ends early for a contender that has used up its time.
type series []float64

// against divides round by round, so that a slow spell of the machine falls on both sides of each ratio.
func (s series) against(other series) series {
	ratios := make(series, min(len(s), len(other)))
	for round := range ratios {
		ratios[round] = s[round] / other[round]
	}
	return ratios
}

// withSpread is the median in a unit, and the quartiles if there are several rounds.
func (s series) withSpread(unit string) string {
	if len(s) == 1 {
		return figure(s[0]) + unit
	}
	return fmt.Sprintf("%s%s (%s–%s)", figure(median(s)), unit, figure(quantile(s, 0.25)), figure(quantile(s, 0.75)))
}

func (s series) atLeast(least float64) string {
	if len(s) == 0 {
		return ""
	}
	return judged(s.withSpread("×"), median(s) < least)
}

// inRounds splits the times of interleaved requests into about this many spells, and takes the median of each.
func inRounds(latencies []float64, rounds int) (medians series) {
	for spell := range slices.Chunk(latencies, (len(latencies)+rounds-1)/rounds) {
		medians = append(medians, median(spell))
	}
	return medians
}
