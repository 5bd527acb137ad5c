package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	burstRows = 900
	toAll     = `subscription($since: String!) { messageChanges(since: $since) {
		token removedIds upserts { previousCursor edge { cursor node { id text reactionCount createdAt author { id name } } } } } }`
)

// burst has one statement change many rows under subscribers who all follow them. One who misses a row is a failure.
func (b *bench) burst(ctx context.Context, e engine) ([]reading, error) {
	db, err := b.scratch(ctx, e, "overload")
	if err != nil {
		return nil, err
	}
	count := 2 * b.Subscribers
	b.say("one write under %s subscribers on %s", whole(count), e.title)
	s, err := b.start(ctx, edgewise, db)
	if err != nil {
		return nil, err
	}
	defer s.stop()
	ctx, stop := s.capMemory(ctx)
	defer stop()
	ctx, cancel := context.WithTimeoutCause(ctx, patience, errors.New("the write did not reach every subscriber"))
	defer cancel()
	subscribers, err := s.subscribeToAll(ctx, count)
	if err != nil {
		return nil, withCause(ctx, err)
	}
	pool, err := connect(db.address)
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	by, err := s.standBy(ctx)
	if err != nil {
		return nil, err
	}

	start := time.Now()
	var group errgroup.Group
	for _, subscriber := range subscribers {
		group.Go(func() error { return subscriber.awaitUpserts(ctx, burstRows) })
	}
	_, err = pool.ExecContext(ctx, fmt.Sprintf("UPDATE messages SET text = text WHERE id > %d", b.Rows-burstRows))
	if err != nil {
		return nil, err
	}
	err = group.Wait()
	elapsed := time.Since(start)
	p99, late := by.p99()
	return []reading{
		readingUnder(fmt.Sprintf("Peak memory, with %s subscribers and one `UPDATE` of %d rows", whole(count), burstRows), s.peakMegabytes(), 500, "MB"),
		{"Until every subscriber has every row", "", figure(elapsed.Seconds()) + " s"},
		readingUnder("A plain page meanwhile: p99", p99, 250, "ms"),
	}, withCause(ctx, errors.Join(err, late))
}

func (s *server) subscribeToAll(ctx context.Context, count int) ([]subscriber, error) {
	p, _, err := s.ask(ctx, request{Query: "{ messages(first: 0) { changeToken } }"})
	if err != nil {
		return nil, err
	}
	var answer struct {
		Data struct{ Messages struct{ ChangeToken string } }
	}
	if err := json.Unmarshal(p.want, &answer); err != nil {
		return nil, err
	}
	subscribers := make([]subscriber, count)
	var group errgroup.Group
	group.SetLimit(16)
	for i := range subscribers {
		group.Go(func() error {
			return subscribers[i].open(ctx, s.host, request{Query: toAll, Variables: map[string]any{"since": answer.Data.Messages.ChangeToken}})
		})
	}
	return subscribers, group.Wait()
}

// awaitUpserts counts them in the text, since decoding so much would hold up the bystander.
func (s *subscriber) awaitUpserts(ctx context.Context, wanted int) error {
	for wanted > 0 {
		_, text, err := s.socket.Read(ctx)
		if err != nil {
			return err
		} else if !bytes.Contains(text, []byte(`"payload":{"data":{"messageChanges":{`)) {
			return fmt.Errorf("a subscription ended with %.300s", text)
		}
		wanted -= bytes.Count(text, []byte(`"previousCursor":`))
	}
	return nil
}
