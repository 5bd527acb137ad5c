package main

import (
	"context"
	"database/sql"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

// The users of the part members are numbered from 1. All but the last may subscribe, and write messages. That last one, the
// outsider, is in no channel. One channel has no member.
const emptyChannel = liveChannels + 1

func (db database) outsider() int { return db.subscribers + 1 }

// homeChannel is the one of a user's channels that they look at.
func homeChannel(user int) int { return 1 + (user-1)%liveChannels }

// liveChat returns a database in which every table has a feed.
func (b *bench) liveChat(ctx context.Context, e engine) (database, error) {
	return b.prepare(ctx, database{engine: e, rows: b.Rows, subscribers: b.Subscribers, isScratch: true}, "members")
}

func (b *bench) createLiveChat(ctx context.Context, db database) error {
	b.say("creating %s messages in %s, for %s members", whole(db.rows), db.engine.title, whole(db.subscribers))
	err := db.fillChat(ctx, []string{
		fmt.Sprintf("INSERT INTO users SELECT 1 + a.n + 1000 * b.n, 'A user' FROM digits a, digits b WHERE a.n + 1000 * b.n < %d", db.outsider()),
		fmt.Sprintf("INSERT INTO channels SELECT n + 1, 'A channel' FROM digits WHERE n < %d", emptyChannel),
		// Five channels each, at a stride that differs among those who share a home, so that they have different rights.
		fmt.Sprintf(`INSERT INTO members SELECT 1 + (u.id - 1 + d.n * (1 + (u.id - 1) %% 19)) %% %d, u.id FROM users u, digits d
			WHERE d.n < 5 AND u.id < %d`, liveChannels, db.outsider()),
	}, fmt.Sprint("1 + id % ", liveChannels), fmt.Sprintf("1 + (id + id %% 997) %% %d", db.subscribers))
	if err == nil {
		err = b.followDoctor(ctx, db, memberRules)
	}
	if err == nil {
		err = b.runOn(ctx, db, "feed", "install", "users", "channels", "members", "messages")
	}
	return err
}

// A chatWriter changes that database behind the server's back, each write in a transaction of its own.
type chatWriter struct {
	*sql.DB
	db     database
	lastID atomic.Int64
}

func newChatWriter(ctx context.Context, db database) (_ *chatWriter, err error) {
	w := &chatWriter{db: db}
	if w.DB, err = connectWriter(db); err != nil {
		return nil, err
	}
	var last int64
	if err := w.QueryRowContext(ctx, "SELECT max(id) FROM messages").Scan(&last); err != nil {
		_ = w.Close()
		return nil, err
	}
	w.lastID.Store(last)
	return w, nil
}

func (w *chatWriter) run(ctx context.Context, statement string, values ...any) error {
	for i := 1; i <= len(values) && w.db.engine.flag == "postgres"; i++ {
		statement = strings.Replace(statement, "?", fmt.Sprint("$", i), 1)
	}
	_, err := w.ExecContext(ctx, statement, values...)
	return err
}

func (w *chatWriter) post(ctx context.Context, channel, number int) error {
	return w.run(ctx, "INSERT INTO messages VALUES (?, ?, ?, ?, 0, ?)",
		w.lastID.Add(1), channel, 1+number%w.db.subscribers, strconv.Itoa(number), time.Now().UTC().Format(time.DateTime))
}

func (w *chatWriter) setMember(ctx context.Context, channel, user int, isMember bool) error {
	if isMember {
		return w.run(ctx, "INSERT INTO members VALUES (?, ?)", channel, user)
	}
	return w.run(ctx, "DELETE FROM members WHERE channel_id = ? AND user_id = ?", channel, user)
}
