package main

import (
	"fmt"
	"math"
	"slices"
)

// A series has a figure for each round, which is NaN for a round that was sat out.
type series []float64

// against divides round by round, so that a slow spell of the machine falls on both sides of each ratio.
func (s series) against(other series) series {
	ratios := make(series, min(len(s), len(other)))
	for round := range ratios {
		ratios[round] = s[round] / other[round]
	}
	return ratios
}

func (s series) taken() []float64 { return slices.DeleteFunc(slices.Clone(s), math.IsNaN) }

// median is NaN if no round has a figure.
func (s series) median() float64 {
	if taken := s.taken(); len(taken) > 0 {
		return median(taken)
	}
	return math.NaN()
}

// withSpread is the median in a unit, and the quartiles if there are several rounds.
func (s series) withSpread(unit string) string {
	taken := s.taken()
	switch len(taken) {
	case 0:
		return ""
	case 1:
		return figure(taken[0]) + unit
	}
	return fmt.Sprintf("%s%s (%s–%s)", figure(median(taken)), unit, figure(quantile(taken, 0.25)), figure(quantile(taken, 0.75)))
}

func (s series) atLeast(least float64) string { return judged(s.withSpread("×"), s.median() < least) }

// inRounds splits the times of interleaved requests into about this many spells, and takes the median of each.
func inRounds(latencies []float64, rounds int) (medians series) {
	for spell := range slices.Chunk(latencies, (len(latencies)+rounds-1)/rounds) {
		medians = append(medians, median(spell))
	}
	return medians
}
