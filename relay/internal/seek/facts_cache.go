package seek

import (
	"database/sql"
	"reflect"
	"slices"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
)

// What the database says is remembered, but only for the place where it was said. One GORM handle may reach many
// databases, and one name may mean many tables.

// place is where a statement's columns come from.
type place struct {
	schema *schema.Schema // the statement's own is replaced once it is written
	pool   any
	table  string // the database's own word for which table is meant, if the name leaves that open
	source string // the caller's SQL for it

	router *ctxreads.Record // set for a pool of the user's own, which may choose a database by the context
	route  []any            // the keys that it has been seen to read
}

// topic is what a memory is about. The zero Field stands for the table as a whole.
type topic struct {
	Field
	detail string
}

func (c *column) topic() topic {
	if c.sql != c.inner {
		return topic{c.Field, "derived"}
	}
	return topic{Field: c.Field}
}

type memoryKey struct {
	schema        *schema.Schema
	pool          any
	table, source string
	topic
}

type memory struct {
	value  any
	learnt time.Time
}

// The database is asked again after a while, so that a running server notices an ALTER TABLE.
const memoryLifetime = time.Minute

var (
	memories, _ = lru.New[memoryKey, memory](8192)
	routes, _   = lru.New[any, []any](256)
)

// locate finds the statement's place.
func (q *query) locate() (err error) {
	q.place.schema = q.stmt.Schema
	switch pool := q.stmt.ConnPool.(type) {
	case *sql.DB, *sql.Conn:
		q.place.pool = pool
	case *sql.Tx:
		q.place.pool, err = q.stmt.DB.DB()
		if err != nil {
			q.place.pool = pool
		}
	default:
		if reflect.ValueOf(pool).Comparable() {
			q.place.pool, q.place.router = pool, new(ctxreads.Record)
			q.place.route, _ = routes.Peek(pool)
		}
	}

	q.place.source = q.tableName
	_, grouped := q.stmt.Clauses["GROUP BY"]
	q.addsNulls = q.tableName == "" || q.hasLeadingClauses()
	if q.addsNulls || q.joined || q.joinsRelated() || len(q.via) > 0 || q.derived || grouped {
		q.place.source, _ = q.question(func() {
			q.put(q.selectText)
			q.tables()
			q.groupBy()
			if q.derived {
				q.joinRelated()
			}
		})
		q.addsNulls = q.addsNulls || makesNulls.MatchString(q.place.source)
	}
	if q.dialect.whichTable == nil {
		return nil
	}
	q.place.table, err = q.dialect.whichTable(q)
	for _, s := range q.subqueries {
		if s.alias != "" {
			q.place.table += " " + s.place.table
		}
	}
	return err
}

// routed is a pool, and a value that it has read.
type routed struct{ pool, key, value any }

// keyFor reports false if the place cannot be told from others. Nothing is then remembered.
func (q *query) keyFor(about topic) (_ memoryKey, ok bool) {
	pool := q.place.pool
	for _, key := range q.place.route {
		pool = routed{pool, key, q.stmt.Context.Value(key)}
	}
	ok = pool != nil && (q.place.router == nil || reflect.ValueOf(pool).Comparable())
	return memoryKey{q.place.schema, pool, q.place.table, q.place.source, about}, ok
}

func recall[V any](q *query, about topic) (value V, ok bool) {
	key, ok := q.keyFor(about)
	if !ok {
		return value, false
	}
	found, ok := memories.Peek(key)
	if !ok || time.Since(found.learnt) > memoryLifetime {
		return value, false
	}
	return found.value.(V), true
}

func (q *query) remember(about topic, value any) {
	if p := &q.place; p.router != nil {
		for _, read := range p.router.Reads() {
			if !slices.ContainsFunc(p.route, func(key any) bool { return ctxreads.Same(key, read.Key) }) {
				p.route = append(slices.Clip(p.route), read.Key)
				routes.Add(p.pool, p.route)
			}
		}
	}
	if key, ok := q.keyFor(about); ok {
		memories.Add(key, memory{value, time.Now()})
	}
}

// known returns what is remembered of the table as a whole, or else asks.
func known[V any](q *query, detail string, ask func() (V, error)) (V, error) {
	value, ok := recall[V](q, topic{detail: detail})
	if ok {
		return value, nil
	}
	value, err := ask()
	if err == nil {
		q.remember(topic{detail: detail}, value)
	}
	return value, err
}

// Forget drops what was remembered of the statement's columns, for when a row has contradicted it. It reports
// whether any of that was from before this statement, so that writing it again may give another.
func (w Written) Forget() bool {
	for _, c := range w.q.columns {
		if key, ok := w.q.keyFor(c.topic()); ok {
			memories.Remove(key)
		}
	}
	if key, ok := w.q.keyFor(topic{detail: aboutIndexes}); ok {
		memories.Remove(key)
	}
	for _, s := range w.q.searches {
		if key, ok := w.q.keyFor(topic{detail: s.topic()}); ok {
			memories.Remove(key)
		}
	}
	return w.q.recalled || w.q.index != "" || len(w.q.searches) > 0
}

// ForgetAll drops what is remembered of every table, for when one is known to have changed.
func ForgetAll() { memories.Purge() }
