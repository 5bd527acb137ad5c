package feedreader

import (
	"context"
	"database/sql"
	"sync/atomic"

	lru "github.com/hashicorp/golang-lru/v2"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
)

// DB is the pools of one database.
type DB struct {
	Dialect        string
	Reader, Writer *sql.DB // both on the primary
}

// Feed is one table's feed, as a process reads it.
type Feed struct {
	feed.Log
	DB

	at       feed.Location
	checking chan struct{} // holds a value while the catalog is being read
	checked  atomic.Pointer[datedVerdict]
	sources  knownSources
	turns    chan struct{} // holds a value for each watcher that is reading
	replicas replicas
	backlog  backlog
	hub      hub
}

type feedKey struct {
	DB
	feed.Location
}

var feeds, _ = lru.New[feedKey, *Feed](4096)

// Open returns the feed of the table that a name means. It asks the database each time, because a transaction may have
// a search path of its own, and a pool may choose the schema, the database or the server by the context.
//
// The feed need not be sound, or even there: [Feed.Serves] tells.
func Open(ctx context.Context, db DB, on gorm.ConnPool, name feed.Name) (*Feed, error) {
	at, err := feed.Find(ctx, on, db.Dialect, name)
	if err != nil {
		return nil, err
	}
	return feedAt(db, at), nil
}

func feedAt(db DB, at feed.Location) *Feed {
	key := feedKey{db, at}
	if f, isKnown := feeds.Get(key); isKnown {
		return f
	}
	f := &Feed{Log: at.Log(), DB: db, at: at, checking: make(chan struct{}, 1), turns: make(chan struct{}, mostReaders)}
	if earlier, ok, _ := feeds.PeekOrAdd(key, f); ok {
		return earlier
	}
	return f
}

// Blame turns an error from the feed's own tables into one that names the cause.
func (f *Feed) Blame(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return fault.Of(ctx.Err())
	} else if coded := fault.Of(err); coded.Code != fault.Internal {
		return coded
	}
	f.Recheck()
	if unreadable := f.AsUnreadable(err); unreadable != nil {
		return unreadable
	}
	checking, cancel := context.WithTimeout(ctx, patience) // the caller may hold the pool's only connection
	defer cancel()
	if found := f.Serves(checking, f.Reader, nil, ""); found != nil && checking.Err() == nil {
		return found
	}
	return f.Unusable(err)
}
