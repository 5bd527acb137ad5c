package main

import (
	"slices"
	"strings"
)

// named is something that a flag can choose.
type named struct{ flag, title string }

func (n named) flagValue() string { return n.flag }

type choice interface{ flagValue() string }

// pick returns the chosen ones, in their own order.
func pick[T choice](all []T, flags []string) []T {
	return slices.DeleteFunc(slices.Clone(all), func(c T) bool { return !slices.Contains(flags, c.flagValue()) })
}

func flagValues[T choice](all []T) (flags []string) {
	for _, c := range all {
		flags = append(flags, c.flagValue())
	}
	return flags
}

func flagsOf[T choice](all []T) string { return strings.Join(flagValues(all), ",") }
