package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"
)

const (
	fewSubscribers   = 10
	statementsMetric = "edgewise_sql_duration_seconds_count"
	// idleWriteInterval is longer than the server's between polls, so that it does not take several writes as one.
	idleWriteInterval = 150 * time.Millisecond
)

// idleWrites concern no subscriber. Each is run an even number of times, with that number.
var idleWrites = []struct {
	title string
	run   func(ctx context.Context, w *chatWriter, n int) error
}{
	{"a message in a channel that none is in", func(ctx context.Context, w *chatWriter, n int) error { return w.post(ctx, emptyChannel, n) }},
	{"someone else's joining or leaving their channel", func(ctx context.Context, w *chatWriter, n int) error {
		return w.setMember(ctx, homeChannel(1), w.db.outsider(), n%2 == 0)
	}},
	{"a new name for a user who is in no window", func(ctx context.Context, w *chatWriter, n int) error {
		return w.run(ctx, "UPDATE users SET name = ? WHERE id = ?", fmt.Sprint("Name ", n), w.db.outsider())
	}},
}

// idleWriteCosts compares the SQL that such writes cause with few subscribers and with many.
func (b *bench) idleWriteCosts(ctx context.Context, e engine) (readings []reading, _ error) {
	for _, list := range memberLists {
		b.say("writing past subscribers to %s on %s", list.title, e.title)
		few, err := b.countStatements(ctx, e, list, fewSubscribers)
		if err != nil {
			return nil, err
		}
		many, err := b.countStatements(ctx, e, list, b.Subscribers)
		if err != nil {
			return nil, err
		}
		against := func(many, few float64) string { return figure(many) + when(!math.IsNaN(few), " against "+figure(few)) }
		for i, write := range idleWrites {
			readings = append(readings, reading{
				fmt.Sprintf("With %s who follow %s, statements for %s", whole(b.Subscribers), list.title, write.title),
				fmt.Sprint("no more than with ", fewSubscribers), judged(against(many.perWrite[i], few.perWrite[i]), many.perWrite[i] > few.perWrite[i]),
			})
		}
		readings = append(readings, reading{"The database's own count a second meanwhile, with polling and the writes", "", against(many.perSecond, few.perSecond)})
	}
	return readings, nil
}

type statementCounts struct {
	perWrite  []float64 // for each of idleWrites, as the server counts them
	perSecond float64   // as the database does
}

func (b *bench) countStatements(ctx context.Context, e engine, list memberList, count int) (c statementCounts, _ error) {
	s, err := b.serveMembers(ctx, e)
	if err != nil {
		return c, err
	}
	defer s.stop()
	w, err := newChatWriter(ctx, s.db)
	if err != nil {
		return c, err
	}
	defer w.Close()
	ctx, leave := context.WithCancelCause(ctx)
	defer leave(nil)
	subscribers, err := s.subscribeMembers(ctx, list, count)
	if err != nil {
		return c, err
	}
	var isOver atomic.Bool
	for _, subscriber := range subscribers {
		go func() {
			leave(subscriber.follow(ctx, func(e event) error {
				if e.removed+len(e.texts) > 0 && !isOver.Load() {
					return errors.New("a subscriber was sent changes for a write that does not concern them")
				}
				return nil
			}))
		}()
	}
	if e.flag == "postgres" {
		b.awaitStatistics()
	}
	repeats, start := 2*max(1, min(8, int(b.LiveTime/(12*idleWriteInterval)))), time.Now()
	atStart, err := s.db.statements(ctx)
	for _, write := range idleWrites {
		before, failure := s.metric(ctx, statementsMetric)
		for n := 0; n < repeats && failure == nil; n++ {
			failure = write.run(ctx, w, n)
			time.Sleep(min(idleWriteInterval, b.LiveTime/4))
		}
		after, later := s.metric(ctx, statementsMetric)
		c.perWrite, err = append(c.perWrite, (after-before)/float64(repeats)), errors.Join(err, failure, later)
	}
	atEnd, later := s.db.statements(ctx)
	c.perSecond = (atEnd - atStart) / time.Since(start).Seconds()
	isOver.Store(true)
	return c, errors.Join(context.Cause(ctx), err, later, s.checkMetric(ctx, w))
}

// checkMetric makes sure that a count of none means something, by a write that does concern a subscriber.
func (s *server) checkMetric(ctx context.Context, w *chatWriter) error {
	before, err := s.metric(ctx, statementsMetric)
	if err == nil {
		err = w.post(ctx, homeChannel(1), 0)
	}
	for after, deadline := before, time.Now().Add(time.Minute); err == nil && !(after > before); time.Sleep(10 * time.Millisecond) {
		if after, err = s.metric(ctx, statementsMetric); time.Now().After(deadline) {
			return errors.New(statementsMetric + " does not count what subscribers read")
		}
	}
	return err
}
