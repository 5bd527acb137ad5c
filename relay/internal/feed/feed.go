package feed

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"sync/atomic"
	"time"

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
	name Name

	checking chan struct{} // holds a value while the catalog is being read
	checked  atomic.Pointer[verdict]
	turns    chan struct{} // holds a value for each watcher that is reading
	replicas replicas
	hub      hub
}

// verdict is what the catalog last said.
type verdict struct {
	until            time.Time
	err              error
	logged, unlogged []string
}

type feedKey struct {
	DB
	schema, table string
}

var feeds, _ = lru.New[feedKey, *Feed](4096)

// Open returns a table's feed, if it has a sound one. The name means what it does on a connection, which may be the
// reader, or a transaction with a search path of its own.
func Open(ctx context.Context, db DB, on gorm.ConnPool, name Name) (*Feed, error) {
	asWritten, isPool := feedKey{db, name.schema, name.table}, on == gorm.ConnPool(db.Reader)
	f, isKnown := feeds.Get(asWritten)
	if !isKnown || !isPool {
		s := &session{dialect: dialects[db.Dialect], ctx: ctx, pool: on}
		found := Name{}
		if found.schema, found.table = s.find(s, name); s.err != nil {
			return nil, fault.Of(s.err)
		} else if found.table == "" {
			return nil, fault.New(fault.Unavailable, "there is no table %s to follow", fault.Quote(name.table))
		}
		f = &Feed{Log: Log{s.dialect, found.schema, stemOf(found.table)}, DB: db, name: found, checking: make(chan struct{}, 1), turns: make(chan struct{}, mostReaders)}
		if earlier, ok, _ := feeds.PeekOrAdd(feedKey{db, found.schema, found.table}, f); ok {
			f = earlier
		}
		if isPool {
			feeds.Add(asWritten, f)
		}
	}
	return f, f.check(ctx, on)
}

// check asks the catalog once a minute, so that a dropped trigger gives an error and not silence.
func (f *Feed) check(ctx context.Context, on gorm.ConnPool) error {
	last := f.checked.Load()
	if last != nil && time.Now().Before(last.until) {
		return last.err
	}
	select {
	case f.checking <- struct{}{}:
		defer func() { <-f.checking }()
	case <-ctx.Done():
		return fault.Of(ctx.Err())
	}
	if now := f.checked.Load(); now != last {
		return now.err
	}
	setup, err := Inspect(ctx, on, f.Dialect, f.name)
	var faults []string
	if err == nil {
		faults, err = setup.Faults(false)
	}
	if err != nil {
		return fault.Of(err)
	}
	v := &verdict{until: time.Now().Add(time.Minute), logged: namesOf(setup.logged)}
	v.unlogged = slices.DeleteFunc(namesOf(setup.t.columns), func(name string) bool { return slices.Contains(v.logged, name) })
	if remedy := "; run `edgewise feed install " + f.name.table + "` as a role that may make triggers"; len(faults) > 0 {
		if setup.t.refusal != "" {
			remedy = ""
		}
		v.until = time.Now().Add(time.Second)
		v.err = fault.New(fault.Unavailable, "the changes of %s cannot be followed: %s%s", fault.Quote(f.name.table), faults[0], remedy)
	}
	f.checked.Store(v)
	return v.err
}

// Recheck forgets what the catalog said, for when the feed may have been changed.
func (f *Feed) Recheck() {
	if last := f.checked.Load(); last != nil {
		f.checked.Store(&verdict{logged: last.logged, unlogged: last.unlogged})
	}
}

// RecheckAll is Recheck for every feed of the process.
func RecheckAll() {
	for _, f := range feeds.Values() {
		f.Recheck()
	}
}

// Blame says why the feed's own tables could not be used.
func (f *Feed) Blame(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return fault.Of(ctx.Err())
	} else if coded := fault.Of(err); coded.Code != fault.Internal {
		return coded
	}
	f.Recheck()
	checking, cancel := context.WithTimeout(ctx, patience) // the caller may hold the pool's only connection
	defer cancel()
	if found := f.check(checking, f.Reader); found != nil && checking.Err() == nil {
		return found
	}
	return &fault.Error{Code: fault.Unavailable, Cause: err, Message: "the feed of " + fault.Quote(f.name.table) +
		" cannot be used; the server's role needs SELECT, INSERT, UPDATE and DELETE on its tables, and the server's log has the cause"}
}

// Logs reports whether entries hold a column.
func (f *Feed) Logs(column string) bool {
	return slices.ContainsFunc(f.checked.Load().logged, func(name string) bool { return strings.EqualFold(name, column) })
}

// Needs refuses a key or a condition that reads a column which entries lack. Whose a deleted row was could not be told.
func (f *Feed) Needs(key []string, condition string) error {
	lacking := slices.DeleteFunc(slices.Clone(key), f.Logs)
	all := append(f.words(condition), word{})
	for _, name := range f.checked.Load().unlogged {
		for i, w := range all {
			if w.isName() && strings.EqualFold(w.text, name) && !all[i+1].is(".") && !all[i+1].is("(") && !slices.Contains(lacking, name) &&
				(i == 0 || !all[i-1].is(":") && !all[i-1].is("AS")) { // a type in a cast
				lacking = append(lacking, name)
			}
		}
	}
	if len(lacking) == 0 {
		return nil
	}
	if time.Until(f.checked.Load().until) < time.Minute-time.Second {
		f.Recheck()
	}
	return fault.New(fault.Unavailable, "the changes of %s cannot be followed: the list reads columns that its feed does not log; run `edgewise feed install %s --columns %s`",
		fault.Quote(f.name.table), f.name.table, strings.Join(lacking, ","))
}
