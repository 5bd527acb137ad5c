package main

import (
	"context"
	"fmt"
)

const liveChannels = 100

// A reading is one line of the report on live lists, for one engine.
type reading struct{ what, target, value string }

// live measures change feeds: their subscribers, their triggers, and reading them.
func (b *bench) live(ctx context.Context) error {
	var results table
	for _, e := range b.enginesOf("live") {
		var readings []reading
		for _, measure := range []func(context.Context, engine) ([]reading, error){b.delivery, b.idleness, b.afterBulkWrite, b.writeCost, b.readCost} {
			more, err := measure(ctx, e)
			if err != nil {
				return fmt.Errorf("%s: %w", e.title, err)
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
	b.print("Live lists", "Each subscriber has a WebSocket of its own. Writes are plain SQL from another process.", results)
	return nil
}

// scratch returns a workspace to write to.
func (b *bench) scratch(ctx context.Context, e engine, label string) (database, error) {
	db, err := b.prepare(ctx, database{engine: e, rows: b.Rows, channels: liveChannels, isScratch: true}, label)
	if err != nil {
		return db, err
	}
	pool, err := connect(db.address)
	if err != nil {
		return db, err
	}
	defer pool.Close()
	for _, statement := range e.settle {
		if _, err := pool.ExecContext(ctx, statement); err != nil {
			return db, err
		}
	}
	return db, nil
}
