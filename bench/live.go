package main

import "context"

const liveChannels = 100

// live measures change feeds: their subscribers, their triggers, and reading them.
func (b *bench) live(ctx context.Context) error {
	results, err := b.readEach(ctx, "live", b.delivery, b.idleness, b.afterBulkWrite, b.writeCost, b.readCost)
	if err == nil {
		b.print("Live lists", "Each subscriber has a WebSocket of its own. Writes are plain SQL from another process.", results)
	}
	return err
}

// scratch returns a workspace to write to.
func (b *bench) scratch(ctx context.Context, e engine, label string) (database, error) {
	db, err := b.prepare(ctx, database{engine: e, rows: b.Rows, channels: liveChannels, isScratch: true}, label)
	if err != nil {
		return db, err
	}
	return db, execute(ctx, db.address, e.settle...)
}
