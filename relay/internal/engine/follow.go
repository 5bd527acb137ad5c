package engine

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"slices"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// followed is a table whose changes can be read: a query that a feed can answer for, and that feed.
type followed struct {
	*table
	feed        *feed.Feed
	on          gorm.ConnPool   // the caller's transaction, or the primary
	values      context.Context // as the page's own statement would have it, after scopes and callbacks
	alias       string
	onLogged    []seek.Filter // the conditions that entries can be held to
	fingerprint cursor.Fingerprint
}

func (l *List) cannotFollow(what string) error {
	return fault.New(fault.InvalidArgument, "the changes of this list of %s cannot be followed, since it has %s; "+
		"a feed sees only writes to the table's own columns", l.Name, what)
}

// follow checks the table's query, with any conditions beside its filter, and finds its feed.
func (t *table) follow(ctx context.Context, found *foundFeeds, besides ...seek.Filter) (*followed, error) {
	if t.list.Offsets {
		return nil, t.list.cannotFollow("cursors that count rows")
	} else if t.related != nil {
		return nil, t.list.cannotFollow("a filter or an order through a relation")
	}
	ctx, end, err := takeTurn(ctx, t.db.Statement.ConnPool)
	if err != nil {
		return nil, fault.Of(err)
	}
	defer end()
	db := instance(ctx, t.db)
	if db.Name() != "sqlite" { // whose readers never lag, and whose writer is one connection
		db.Statement.Settings.Store(toPrimary, struct{}{})
	}
	stmt, text, _, err := t.list.afterCallbacks(db)
	if err != nil {
		return nil, err
	}
	if err := checkResolver(stmt); err != nil {
		return nil, err
	}
	name, err := t.list.onlyTable(stmt)
	if err != nil {
		return nil, err
	}
	conditions := slices.Concat(conjuncts(t.base.Filter), besides)
	if what := t.unfollowable(stmt.Name(), text, conditions); what != "" {
		return nil, t.list.cannotFollow(what)
	}

	f := &followed{table: t, on: unprepared(stmt.ConnPool), values: context.WithoutCancel(stmt.Context), alias: name.Alias}
	pools, err := t.poolsOf(stmt)
	if err != nil {
		return nil, err
	}
	ctx = f.forPool(ctx)
	if f.feed, err = found.open(ctx, pools, f.on, name); err != nil {
		return nil, err
	}
	scope := seek.Keep(stmt)
	if where := scope.Clauses["WHERE"].Expression; !seek.IsEmpty(where) {
		seek.Bracket{Condition: where}.Build(scope)
	}
	if err := f.feed.Serves(ctx, f.on, f.keyColumns(), scope.SQL.String()); err != nil {
		return nil, err
	}
	for _, c := range conditions {
		if !c.Uses(func(field seek.Field) bool { return !f.feed.Logs(field.Column) }) {
			f.onLogged = append(f.onLogged, c)
		}
	}
	f.fingerprint = fingerprintOfRows(t.list.Name, scope, conditions)
	return f, nil
}

// forPool returns the context for a statement that does not go through GORM. A pool may take the tenant from it as it
// lends a connection, so it has the values that a page's statement would, and a shared read records which are read.
func (f *followed) forPool(ctx context.Context) context.Context {
	ctx = withValuesOf{ctx, f.values}
	if f.record != nil {
		return f.record.Watch(ctx)
	}
	return ctx
}

// withValuesOf ends as one context does, and has the values of another.
type withValuesOf struct {
	context.Context
	values context.Context
}

func (c withValuesOf) Value(key any) any { return c.values.Value(key) }

func (f *followed) keyColumns() (names []string) {
	for _, c := range f.list.columns(f.parsed, f.list.unique) {
		names = append(names, c.Column)
	}
	return names
}

func (l *List) onlyTable(stmt *gorm.Statement) (feed.Name, error) {
	if from, _ := stmt.Clauses["FROM"].Expression.(clause.From); len(from.Joins)+len(from.Tables) > 0 {
		return feed.Name{}, l.cannotFollow("a join")
	}
	if stmt.TableExpr != nil {
		return feed.ParseName(stmt.Name(), stmt.TableExpr.SQL)
	}
	return feed.ParseName(stmt.Name(), stmt.Quote(stmt.Table))
}

func (t *table) unfollowable(dialect, query string, conditions []seek.Filter) string {
	what := feed.Unfollowable(dialect, query)
	check := func(f seek.Field) bool {
		what = cmp.Or(what, feed.Unfollowable(dialect, "("+f.Expr+")"))
		return false
	}
	for _, c := range conditions {
		c.Uses(check)
	}
	for _, k := range t.base.Keys {
		check(k.Field)
	}
	return what
}

// poolsOf finds the pools behind a statement, which outlive its request.
func (t *table) poolsOf(stmt *gorm.Statement) (feed.DB, error) {
	pool, _ := unprepared(stmt.ConnPool).(*sql.DB)
	if tx, isTx := unprepared(stmt.ConnPool).(*sql.Tx); isTx {
		pool, _ = (&gorm.DB{Config: &gorm.Config{ConnPool: tx}}).DB()
	}
	if pool == nil {
		return feed.DB{}, fault.New(fault.Internal, "the changes of %s need a *sql.DB or one of its transactions, and GORM has a %T", t.list.Name, stmt.ConnPool)
	}
	return feed.DB{Dialect: stmt.Name(), Reader: pool, Writer: cmp.Or(t.settings.FeedWriter, pool)}, nil
}

// conjuncts returns the conditions that must all hold.
func conjuncts(f *seek.Filter) (all []seek.Filter) {
	switch {
	case f == nil:
	case f.Op == seek.And, f.Op == seek.Or && len(f.Terms) == 1:
		for i := range f.Terms {
			all = append(all, conjuncts(&f.Terms[i])...)
		}
	default:
		all = append(all, *f)
	}
	return all
}

// fingerprintOfRows tells one set of rows from another. It leaves out the order, and how the conditions were put
// together, so that a parent's children are the same set as a filter by that parent.
func fingerprintOfRows(name string, scope *gorm.Statement, conditions []seek.Filter) cursor.Fingerprint {
	parts := make([]string, len(conditions))
	for i := range conditions {
		parts[i] = describeCondition(&conditions[i])
	}
	slices.Sort(parts)
	b := appendAll(nil, name, scope.SQL.String(), strings.Join(slices.Compact(parts), ""))
	for _, v := range scope.Vars {
		if value, err := driverValue(v); err == nil {
			b = appendAll(b, value)
		} else {
			text, _ := json.Marshal(v) // a value that only its driver takes, such as an array
			b = appendAll(b, text)
		}
	}
	return cursor.FingerprintOf(b)
}

func describeCondition(f *seek.Filter) string {
	terms := make([]string, len(f.Terms))
	for i := range f.Terms {
		terms[i] = describeCondition(&f.Terms[i])
	}
	slices.Sort(terms)
	return string(appendAll(appendAll(nil, string(f.Op), f.Field.Column, f.Field.Expr, strings.Join(terms, "")), f.Values...))
}

// replicasOf returns the other pools that dbresolver may send reads to.
func replicasOf(db *gorm.DB, primary *sql.DB) (pools []*sql.DB) {
	resolver, ok := db.Plugins[resolverName].(poolLister)
	if !ok || db.Name() == "sqlite" {
		return nil
	}
	_ = resolver.Call(func(pool gorm.ConnPool) error { // which returns only this function's errors
		switch pool := unprepared(pool).(type) {
		case interface{ Replicas() []*sql.DB }:
			pools = append(pools, pool.Replicas()...)
		case *sql.DB:
			if pool != primary && !slices.Contains(pools, pool) {
				pools = append(pools, pool)
			}
		}
		return nil
	})
	return pools
}

// Primary returns a handle's transaction, or else the pool that takes its writes.
func Primary(db *gorm.DB) gorm.ConnPool {
	if pool := unprepared(db.Statement.ConnPool); seek.IsOneConnection(pool) {
		return pool
	}
	return unprepared(db.ConnPool)
}
