package main

import (
	"context"
	"fmt"
)

// memory finds the peak of one Edgewise process that takes every case's load in turn.
func (b *bench) memory(ctx context.Context, found *findings) error {
	found.megabytes = map[string][]float64{}
	for _, e := range b.enginesOf("memory") {
		for _, rows := range b.sizesOn(e) {
			db, err := b.database(ctx, e, rows)
			if err != nil {
				return err
			}
			b.say("measuring memory on %s: %s messages", e.title, whole(rows))
			peak, err := b.peakUnderLoad(ctx, db)
			if err != nil {
				return err
			}
			found.megabytes[e.flag] = append(found.megabytes[e.flag], peak)
		}
	}
	return nil
}

func (b *bench) peakUnderLoad(ctx context.Context, db database) (float64, error) {
	s, err := b.start(ctx, edgewise, db)
	if err != nil {
		return 0, err
	}
	defer s.stop()
	var entries []entry
	for _, t := range pick(standardCases, b.Cases) {
		e, err := b.enter(ctx, s, t, ninetyPercent(db.rows))
		if err != nil {
			return 0, fmt.Errorf("%s: %w", t.title, err)
		}
		entries = append(entries, e)
	}
	for range b.Rounds {
		for _, e := range entries {
			if _, err := e.load(ctx, b.Connections, b.Turn/2); err != nil {
				return 0, fmt.Errorf("%s: %w", s, err)
			}
		}
	}
	return s.peakMegabytes(), nil
}
