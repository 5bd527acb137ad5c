package main

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"
)

// A writer changes messages behind the server's back, each write in a transaction of its own.
type writer struct {
	*sql.DB
	insert, update *sql.Stmt
}

func connectWriter(db database) (*sql.DB, error) {
	pool, err := connect(db.address)
	if err != nil {
		return nil, err
	}
	connections := 8
	if db.engine.flag == "sqlite" {
		connections = 1
	}
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)
	return pool, nil
}

func newWriter(ctx context.Context, db database) (w writer, err error) {
	if w.DB, err = connectWriter(db); err != nil {
		return w, err
	}
	parameters := strings.NewReplacer()
	if db.engine.flag == "mysql" {
		parameters = strings.NewReplacer("$1", "?", "$2", "?", "$3", "?", "$4", "?")
	}
	w.insert, err = w.PrepareContext(ctx, parameters.Replace(`INSERT INTO messages (channel_id, author_id, text, reaction_count, created_at, updated_at)
		VALUES ($1, (SELECT id FROM users ORDER BY id LIMIT 1), $2, 0, $3, $4)`))
	if err == nil {
		w.update, err = w.PrepareContext(ctx, parameters.Replace("UPDATE messages SET reaction_count = reaction_count + 1 WHERE id = $1"))
	}
	if err != nil {
		_ = w.Close()
	}
	return w, err
}

func (w writer) post(ctx context.Context, channel, number int) error {
	now := time.Now().UTC()
	_, err := w.insert.ExecContext(ctx, channel, strconv.Itoa(number), now, now)
	return err
}

var writes = []struct {
	title string
	run   func(ctx context.Context, w writer, row int) error
}{
	{"An insert", func(ctx context.Context, w writer, row int) error { return w.post(ctx, 1+row%liveChannels, row) }},
	{"An update", func(ctx context.Context, w writer, row int) error {
		_, err := w.update.ExecContext(ctx, row)
		return err
	}},
}

// writeCost writes in turn to a workspace with a feed and to one without.
func (b *bench) writeCost(ctx context.Context, e engine) (readings []reading, _ error) {
	var writers [2]writer
	for i, label := range []string{"feed", "no_feed"} { // both new, since a page that has been through a checkpoint costs more to change
		db, err := b.scratch(ctx, e, label)
		if err == nil && i == 1 {
			err = b.runOn(ctx, db, "feed", "remove", "messages")
		}
		if err == nil {
			writers[i], err = newWriter(ctx, db)
		}
		if err != nil {
			return nil, err
		}
		defer writers[i].Close()
	}
	b.say("timing writes on %s", e.title)
	random := rand.New(rand.NewPCG(1, 1))
	for _, write := range writes {
		var spent [2][]float64
		for end := time.Now().Add(b.LiveTime / 6); len(spent[0]) == 0 || time.Now().Before(end); {
			row := 1 + random.IntN(b.Rows)
			for _, i := range random.Perm(2) {
				start := time.Now()
				if err := write.run(ctx, writers[i], row); err != nil {
					return nil, err
				}
				spent[i] = append(spent[i], time.Since(start).Seconds())
			}
		}
		ratio := median(spent[0]) / median(spent[1])
		readings = append(readings, reading{write.title + " and its commit, against the same with no triggers", "at most 1.3×", judged(times(ratio), ratio > 1.3)})
	}
	var isDurable string
	err := writers[0].QueryRowContext(ctx, e.durability).Scan(&isDurable)
	return append(readings, reading{"A commit waits for the disk", "", isDurable}), err
}

// readCost asks for the same 100 changes again and again, of each size of table in turn.
func (b *bench) readCost(ctx context.Context, e engine) ([]reading, error) {
	servers, stop, err := b.serveEachSize(ctx, e)
	defer stop()
	if err != nil {
		return nil, err
	}
	var cells []*cell
	for _, s := range servers {
		p, err := s.hundredChanges(ctx)
		if err != nil {
			return nil, err
		}
		cells = append(cells, &cell{probe: p})
	}
	b.say("reading changes on %s", e.title)
	if err := interleave(ctx, cells, b.LiveTime/6); err != nil {
		return nil, err
	}
	large := "–"
	if len(cells) > 1 {
		ratio := median(cells[1].latencies) / median(cells[0].latencies)
		large = judged(times(ratio), ratio > 1.1)
	}
	return []reading{
		{"Reading 100 changes, among " + whole(b.Rows) + " messages", "", figure(median(cells[0].latencies)) + " ms"},
		{"The same in the large table, against that", "level", large},
	}, nil
}

// hundredChanges touches rows all over the table. It leaves their values, which other parts read.
func (s *server) hundredChanges(ctx context.Context) (*probe, error) {
	var response struct {
		Data struct {
			Messages       struct{ ChangeToken string }
			MessageChanges struct{ Upserts []struct{} }
		}
	}
	ask := func(r request) (*probe, error) {
		p, _, err := s.ask(ctx, r)
		if err != nil {
			return nil, err
		}
		return p, json.Unmarshal(p.want, &response)
	}
	if _, err := ask(request{Query: "{ messages(first: 0) { changeToken } }"}); err != nil {
		return nil, err
	}
	ids := make([]string, 100)
	for i := range ids {
		ids[i] = strconv.Itoa((i + 1) * (s.db.rows / len(ids)))
	}
	pool, err := connect(s.db.address)
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	if _, err := pool.ExecContext(ctx, "UPDATE messages SET text = text WHERE id IN ("+strings.Join(ids, ", ")+")"); err != nil {
		return nil, err
	}
	p, err := ask(request{
		Query: `query($since: String!) { messageChanges(since: $since, first: 100) {
			hasMore removedIds upserts { edge { cursor node { id text reactionCount createdAt } } } } }`,
		Variables: map[string]any{"since": response.Data.Messages.ChangeToken},
	})
	if got := len(response.Data.MessageChanges.Upserts); err == nil && got != len(ids) {
		err = fmt.Errorf("%s gave %d changes, and not %d", s, got, len(ids))
	}
	return p, err
}
