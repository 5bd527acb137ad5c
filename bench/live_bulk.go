package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"
)

// afterBulkWrite times what has to get past one UPDATE of a fifth of the table: a later change in a channel that it left
// alone, and a new page and subscription in one that it changed.
func (b *bench) afterBulkWrite(ctx context.Context, e engine) ([]reading, error) {
	db, err := b.scratch(ctx, e, "live")
	if err != nil {
		return nil, err
	}
	rows := b.Rows / 5
	b.say("updating %s messages at once on %s", whole(rows), e.title)
	s, err := b.start(ctx, edgewise, db)
	if err != nil {
		return nil, err
	}
	defer s.stop()
	w, err := newWriter(ctx, db)
	if err != nil {
		return nil, err
	}
	defer w.Close()
	ctx, cancel := context.WithTimeoutCause(ctx, 5*time.Minute, errors.New("a change after a bulk write did not reach its subscriber"))
	defer cancel()
	subscribers, err := s.subscribe(ctx, 1) // to the first channel
	if err != nil {
		return nil, err
	}
	deliver := func(number int) error {
		err := w.post(ctx, 1, number)
		for last := (event{}); err == nil && !slices.Contains(last.texts, strconv.Itoa(number)); {
			last, err = subscribers[0].next(ctx)
		}
		return errors.Join(context.Cause(ctx), err)
	}
	if err := deliver(1); err != nil {
		return nil, err
	}
	if e.flag == "postgres" { // as autovacuum would, so that the planner expects no entry without a tick
		if _, err := w.ExecContext(ctx, "VACUUM ANALYZE edgewise_log_messages"); err != nil {
			return nil, err
		}
	}
	_, err = w.ExecContext(ctx, fmt.Sprintf(`UPDATE messages SET reaction_count = reaction_count + 1 WHERE channel_id <> 1
		AND id <= (SELECT max(id) FROM (SELECT id FROM messages WHERE channel_id <> 1 ORDER BY id LIMIT %d) chosen)`, rows))
	if err != nil {
		return nil, err
	}

	committed := time.Now()
	if err := deliver(2); err != nil {
		return nil, err
	}
	delivered := time.Since(committed).Seconds()
	if _, err := s.subscribe(ctx, liveChannels); err != nil {
		return nil, fmt.Errorf("after a bulk write: %w", err)
	}
	return []reading{
		{"Write to subscriber, after an `UPDATE` of " + whole(rows) + " other rows", "within 10 s", judged(figure(delivered)+" s", delivered > 10)},
		{"From that `UPDATE` to a new token and subscriber in every channel", "", figure(time.Since(committed).Seconds()) + " s"},
	}, nil
}
