package feed

import (
	"context"
	"database/sql"
	"errors"
	"sync/atomic"

	lru "github.com/hashicorp/golang-lru/v2"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// DB is the pools of one database.
type DB struct {
	Dialect        string
	Reader, Writer *sql.DB // both on the primary
}

// Feed is one table's feed, as a process reads it.
type Feed struct {
	Log
	DB

	checking chan struct{} // holds a value while the catalog is being read
	checked  atomic.Pointer[verdict]
	turns    chan struct{} // holds a value for each watcher that is reading
	replicas replicas
	backlog  backlog
	hub      hub
}

type feedKey struct {
	DB
	place
}

var feeds, _ = lru.New[feedKey, *Feed](4096)

// Open returns the feed of the table that a name means. It asks the database each time, because a transaction may have
// a search path of its own, and a pool may choose the schema, the database or the server by the context.
//
// The feed need not be sound, or even there: [Feed.Serves] tells.
func Open(ctx context.Context, db DB, on gorm.ConnPool, name Name) (*Feed, error) {
	s := &session{dialect: dialects[db.Dialect], ctx: ctx, pool: on}
	key := feedKey{db, s.find(s, name)}
	if s.err != nil {
		return nil, fault.Of(s.err)
	} else if key.table == "" {
		return nil, fault.New(fault.Unavailable, "there is no table %s to follow", fault.Quote(name.table))
	}
	if f, isKnown := feeds.Get(key); isKnown {
		return f, nil
	}
	f := &Feed{Log: s.logOf(key.schema, key.table), DB: db, checking: make(chan struct{}, 1), turns: make(chan struct{}, mostReaders)}
	if earlier, ok, _ := feeds.PeekOrAdd(key, f); ok {
		return earlier, nil
	}
	return f, nil
}

// Blame says why the feed's own tables could not be used.
func (f *Feed) Blame(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return fault.Of(ctx.Err())
	} else if coded := fault.Of(err); coded.Code != fault.Internal {
		return coded
	}
	f.Recheck()
	if reason, ok := errors.AsType[unreadable](err); ok {
		return f.unavailable(string(reason), reason != tableHasPolicies)
	}
	checking, cancel := context.WithTimeout(ctx, patience) // the caller may hold the pool's only connection
	defer cancel()
	if found := f.Serves(checking, f.Reader, nil, ""); found != nil && checking.Err() == nil {
		return found
	}
	return &fault.Error{Code: fault.Unavailable, Cause: err, Message: "the feed of " + fault.Quote(f.name) +
		" cannot be used; the server's role needs SELECT, INSERT, UPDATE and DELETE on its tables, and the server's log has the cause"}
}
