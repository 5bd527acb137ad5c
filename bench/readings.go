package main

import (
	"context"
	"fmt"
)

// A reading is one line of a report, for one engine.
type reading struct{ what, target, value string }

// readEach takes some measurements on each engine of a part, and gives each engine a column.
func (b *bench) readEach(ctx context.Context, part string, measures ...func(context.Context, engine) ([]reading, error)) (results table, _ error) {
	for _, e := range b.enginesOf(part) {
		var readings []reading
		for _, measure := range measures {
			more, err := measure(ctx, e)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", e.title, err)
			}
			for _, r := range more {
				b.say("%s: %s", r.what, r.value)
			}
			readings = append(readings, more...)
		}
		if results == nil {
			results.add("What", "Target")
			for _, r := range readings {
				results.add(r.what, r.target)
			}
		}
		column := []string{e.title}
		for _, r := range readings {
			column = append(column, r.value)
		}
		results.addColumn(column)
	}
	return results, nil
}
