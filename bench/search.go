package main

import (
	"context"
	"database/sql"
	"fmt"
	"time"
)

const (
	rareWord   = "Quokka" // fewRows messages have it, spread over the table
	commonWord = "dashboard"
)

// search sets a full-text search against the filter contains, and measures what its index costs a writer.
func (b *bench) search(ctx context.Context) error {
	results, err := b.readEach(ctx, "search", b.searchPages, b.indexedWrites)
	if err == nil {
		b.print("Search", fmt.Sprintf("The first 20 of a workspace's %s messages, %d of which have the rare word. "+
			"Times are medians, one request at a time, taking turns.", whole(b.Rows), fewRows), results)
	}
	return err
}

// searchable is a workspace of its own, so that the index weighs on no other part.
func (b *bench) searchable(ctx context.Context, e engine) (database, error) {
	db, err := b.prepare(ctx, database{engine: e, rows: b.Rows, channels: channelCount}, fmt.Sprint("search_", b.Rows))
	if err != nil {
		return db, err
	}
	step, marked := db.rows/fewRows, "text || ' "+rareWord+"'"
	if e.flag == "mysql" {
		marked = "concat(text, ' " + rareWord + "')"
	}
	err = execute(ctx, db.address, fmt.Sprintf("UPDATE messages SET text = %s WHERE id %% %d = 0 AND id <= %d AND text NOT LIKE '%%%s'", marked, step, step*fewRows, rareWord))
	if err != nil {
		return db, err
	}
	b.say("indexing the messages in %s, unless that is done", e.title)
	return db, b.runOn(ctx, db, "search", "install", "messages", "--columns", "text")
}

func (b *bench) searchPages(ctx context.Context, e engine) ([]reading, error) {
	db, err := b.searchable(ctx, e)
	if err != nil {
		return nil, err
	}
	b.say("searching %s", e.title)
	s, err := b.start(ctx, edgewise, db)
	if err != nil {
		return nil, err
	}
	defer s.stop()
	const byRelevance = ", orderBy: {field: RELEVANCE, direction: DESC}"
	rare, common := fmt.Sprintf("search: %q", rareWord), fmt.Sprintf("search: %q", commonWord)
	var cells []*cell
	for _, arguments := range []string{fmt.Sprintf("where: {text: {contains: %q}}", rareWord), rare, rare + byRelevance, common, common + byRelevance} {
		p, _, err := s.askMessages(ctx, "(first: 20, "+arguments+") {"+edges+"}")
		if err != nil {
			return nil, err
		}
		cells = append(cells, &cell{probe: p})
	}
	if string(cells[0].want) != string(cells[1].want) {
		return nil, fmt.Errorf("the search and the filter give different pages:\n%.300s\n%.300s", cells[1].want, cells[0].want)
	}
	_, matches, err := s.askMessages(ctx, "("+common+") { totalCount }")
	for _, together := range [][]*cell{cells[:3], cells[3:]} {
		if err == nil {
			err = interleave(ctx, together, b.OrderTime/2)
		}
	}
	if err != nil {
		return nil, err
	}
	took := func(i int) float64 { return median(cells[i].latencies) }
	return []reading{
		{"The rare word by `contains`, ms", "", figure(took(0))},
		{"The rare word by `search`, ms", "", figure(took(1))},
		{"How many times faster that is", "50× or more", judged(times(took(0)/took(1)), took(0) < 50*took(1))},
		{"The rare word by relevance, ms", "", figure(took(2))},
		{"Messages with a common word", "", whole(int(matches.TotalCount))},
		{"The common word, ms", "", figure(took(3))},
		{"The common word by relevance, ms", "", figure(took(4))},
	}, nil
}

// indexedWrites posts to two small workspaces in turn, one of which has no index.
func (b *bench) indexedWrites(ctx context.Context, e engine) ([]reading, error) {
	const messages, posts = 2000, 200
	var pools []*sql.DB
	for _, label := range []string{"search_indexed", "search_plain"} {
		db, err := b.prepare(ctx, database{engine: e, rows: messages, channels: channelCount, isScratch: true}, label)
		if err == nil && pools != nil {
			err = b.runOn(ctx, db, "search", "remove", "messages")
		}
		if err != nil {
			return nil, err
		}
		pool, err := connectWriter(db)
		if err != nil {
			return nil, err
		}
		defer pool.Close()
		pools = append(pools, pool)
	}
	var seconds [2][]float64
	for i := range 2 * posts {
		start := time.Now()
		_, err := pools[i%2].ExecContext(ctx, fmt.Sprint(`INSERT INTO messages (channel_id, author_id, text, reaction_count, created_at, updated_at)
			SELECT channel_id, author_id, text, 0, created_at, updated_at FROM messages WHERE id = `, 1+i/2))
		if err != nil {
			return nil, err
		}
		seconds[i%2] = append(seconds[i%2], time.Since(start).Seconds())
	}
	return []reading{{"The time of an `INSERT`, against that with no index", "", times(median(seconds[0]) / median(seconds[1]))}}, nil
}
