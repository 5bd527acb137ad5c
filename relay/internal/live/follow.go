package live

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/rowsecurity"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// followed is a list whose changes can be read: a query, and the feeds of all the tables that it reads.
type followed struct {
	*engine.Query
	*plan
	on     gorm.ConnPool // the caller's transaction, or the primary
	pools  feedreader.DB
	values context.Context // as the page's own statement would have it, after scopes and callbacks

	hasRowSecurity bool
}

// plan is what a list depends on.
type plan struct {
	needs []need
	feeds []*feedreader.Feed // those of the needs, each once, with the list's own table's first

	selection Selection       // without the to-one fields that cannot be followed
	warnings  []string        // of those
	parent    *parent         // set if the caller can lose the right to it
	joinedBy  *model.Relation // set if the selection has Pairs

	// These are set if the list's own entries can be read under its scope and rule.
	alias    string
	onLogged []seek.Filter // the conditions that entries can be held to

	fingerprint cursor.Fingerprint
	// rows and standing are the same only for the same request. The first leaves out the caller's rule.
	rows, standing string

	query queryKey // what it was made for
	made  time.Time
}

// queryKey is the same for two runs of a list's scopes only if they gave the same query.
type queryKey struct {
	pools  feedreader.DB
	digest string
}

// plansLast is how long a watch goes on with a plan while its own query stays the same. Planning runs the scopes of every
// other list that is involved, and would cost more than the event.
const plansLast = 20 * time.Second

// request is what a follower wants of a query.
type request struct {
	selection Selection
	parent    *parent // set if the query is of one parent's children
	// isForToken leaves out the parent's tables. Whoever follows the list has just been given that row.
	isForToken bool
	earlier    *plan // for the same arguments and caller, or nil
}

func cannotFollow(name, what string) error {
	return fault.New(fault.InvalidArgument, "the changes of this list of %s cannot be followed, since it has %s", name, what)
}

// follow finds the feeds that can answer for a query. It runs the query's scopes, and reads only the catalog.
func follow(ctx context.Context, q *engine.Query, asked request, found *foundFeeds) (*followed, error) {
	if q.List.Offsets {
		return nil, cannotFollow(q.List.Name, "cursors that count rows")
	}
	ctx, end, err := gormrun.TakeTurn(ctx, q.DB.Statement.ConnPool)
	if err != nil {
		return nil, fault.Of(err)
	}
	defer end()
	db := gormrun.Instance(ctx, q.DB)
	gormrun.SendToPrimary(db)
	stmt, text, vars, err := gormrun.AfterCallbacks(q.List, db)
	if err != nil {
		return nil, err
	}
	if err := gormrun.CheckResolver(stmt); err != nil {
		return nil, err
	}
	f := &followed{
		Query: q, plan: new(plan), on: gormrun.Unprepared(stmt.ConnPool), values: context.WithoutCancel(stmt.Context),
		hasRowSecurity: rowsecurity.Of(q.DB) != nil,
	}
	if f.pools, err = poolsOf(q, stmt); err != nil {
		return nil, err
	}
	if f.hasRowSecurity && !seek.IsOneConnection(f.on) {
		rowsecurity.StopSharing(ctx) // the feeds take connections of their own
	}
	described := describeConditions(q.Request.Filter)
	key := queryKey{f.pools, digestOf(appendVars([]byte(text+described), vars))}
	if p := asked.earlier; p != nil && p.query == key && time.Since(p.made) < plansLast {
		f.plan = p
		return f, nil
	}
	f.query, f.made = key, time.Now()
	p := &planner{followed: f, found: found}
	return f, p.planAll(ctx, source{stmt, text, vars}, asked)
}

// forPool returns the context for a statement that does not go through GORM. A pool may take the tenant from the context
// as it lends a connection. So this one has the values that a page's statement would have, and in a shared read it records
// which of them are read.
func (f *followed) forPool(ctx context.Context) context.Context {
	ctx = withValuesOf{ctx, f.values}
	if f.Record != nil {
		return f.Record.Track(ctx)
	}
	return ctx
}

// forFeeds is forPool for a statement on a feed's own tables, which are closed to the roles of callers.
func (f *followed) forFeeds(ctx context.Context) context.Context {
	if f.hasRowSecurity {
		return rowsecurity.AsLogin(f.forPool(ctx))
	}
	return f.forPool(ctx)
}

// feedsOn is where feeds are read outside a snapshot.
func (f *followed) feedsOn() gorm.ConnPool {
	if _, isPool := f.on.(*sql.DB); isPool {
		return f.pools.Reader
	}
	return f.on
}

// withValuesOf ends as one context does, and has the values of another.
type withValuesOf struct {
	context.Context
	values context.Context
}

func (c withValuesOf) Value(key any) any { return c.values.Value(key) }

// with returns the same list over a variant of its query.
func (f *followed) with(q *engine.Query) *followed {
	variant := *f
	variant.Query = q
	return &variant
}

// pinned returns the list with all its statements on one connection, wherever a scope or a plugin would send them.
func (f *followed) pinned(on gorm.ConnPool) *followed {
	q := *f.Query
	q.Pin = on
	return f.with(&q)
}

func (f *followed) keyFields() []seek.Field {
	return seek.FieldsOf(f.List, f.Parsed, f.List.UniqueFields)
}

// has reports whether the list has a need in any of some roles.
func (p *plan) has(roles role) bool {
	return slices.ContainsFunc(p.needs, func(n need) bool { return n.role&roles != 0 })
}

// rolesOf returns all the roles that a feed's table has.
func (p *plan) rolesOf(feed *feedreader.Feed) (roles role) {
	for _, n := range p.needs {
		if n.feed == feed {
			roles |= n.role
		}
	}
	return roles
}

// poolsOf finds the pools behind a statement, which outlive its request.
func poolsOf(q *engine.Query, stmt *gorm.Statement) (feedreader.DB, error) {
	pool, _ := gormrun.Unprepared(stmt.ConnPool).(*sql.DB)
	if tx, isTx := gormrun.Unprepared(stmt.ConnPool).(*sql.Tx); isTx {
		pool, _ = (&gorm.DB{Config: &gorm.Config{ConnPool: tx}}).DB()
	}
	if pool == nil {
		return feedreader.DB{}, fault.New(fault.Internal, "the changes of %s need a *sql.DB or one of its transactions, and GORM has a %T", q.List.Name, stmt.ConnPool)
	}
	if guard, isGuarded := pool.Driver().(interface{ LoginPool() *sql.DB }); isGuarded {
		pool = guard.LoginPool()
	}
	return feedreader.DB{Dialect: stmt.Name(), Reader: pool, Writer: cmp.Or(q.Settings.FeedWriter, pool)}, nil
}
