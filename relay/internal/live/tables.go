package live

import (
	"context"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// source is a list's GORM query, as it stands after scopes and callbacks.
type source struct {
	stmt *gorm.Statement
	text string
	vars []any
}

func sourceOf(stmt *gorm.Statement) source {
	written := seek.Keep(stmt)
	written.Build(stmt.Callback().Query().Clauses...)
	return source{stmt, written.SQL.String(), written.Vars}
}

// conditions returns a statement that holds only the query's WHERE, written out.
func (s source) conditions() *gorm.Statement {
	written := seek.Keep(s.stmt)
	if where := written.Clauses["WHERE"].Expression; !seek.IsEmpty(where) {
		seek.Bracket{Condition: where}.Build(written)
	}
	return written
}

// onlyTable reports false unless each of the query's rows is one row of one table, and depends on no other.
func (s source) onlyTable() (_ feed.Name, ok bool) {
	dialect, table := s.stmt.Name(), s.stmt.Quote(s.stmt.Table)
	if s.stmt.TableExpr != nil {
		table = s.stmt.TableExpr.SQL
	}
	from, _ := s.stmt.Clauses["FROM"].Expression.(clause.From)
	name, err := feed.ParseName(dialect, table)
	return name, err == nil && len(from.Joins)+len(from.Tables) == 0 && feed.Unfollowable(dialect, s.text) == ""
}

// tables are those that some SQL reads.
type tables struct {
	// direct is set if the SQL gives plain rows of one table.
	direct      *feedreader.Feed
	alias       string
	hasPolicies bool

	others []*feedreader.Feed
}

func (p *planner) tablesOfRead(ctx context.Context, read engine.Read) (tables, error) {
	switch {
	case read.UsesClock:
		return tables{}, cannotFollow(p.List.Name, "a relation to rows whose rule uses $now")
	case p.isInvolved(read.Expr):
		return p.tablesIn(ctx, "SELECT "+read.Expr)
	case read.Expr != "":
		return tables{}, nil
	case read.JoinTable != "":
		name, err := feed.ParseName(p.pools.Dialect, p.DB.Statement.Quote(read.JoinTable))
		if err != nil {
			return tables{}, err
		}
		return p.tablesUnder(ctx, name)
	}
	related := sourceOf(read.Source)
	p.defined = append(p.defined, string(appendVars([]byte(related.text), related.vars)))
	return p.tablesOf(ctx, related, true)
}

func (p *planner) tablesOf(ctx context.Context, query source, mayBeDirect bool) (tables, error) {
	if name, isPlain := query.onlyTable(); isPlain && mayBeDirect {
		return p.tablesUnder(ctx, name)
	}
	return p.tablesIn(ctx, query.text)
}

// tablesIn returns every table that a statement names, with those under it.
func (p *planner) tablesIn(ctx context.Context, sql string) (all tables, _ error) {
	names, err := feed.TablesIn(p.pools.Dialect, sql)
	if err != nil {
		return all, err
	} else if feed.ReadsClock(p.pools.Dialect, sql) {
		return all, cannotFollow(p.List.Name, "a condition on the clock; pass the time as a value")
	}
	for _, name := range names {
		t, err := p.tablesUnder(ctx, name)
		if err != nil {
			return all, err
		} else if t.direct != nil {
			all.others = append(all.others, t.direct)
		}
		all.others = append(all.others, t.others...)
	}
	return all, nil
}

// tablesUnder returns a table, unless it is a view, and those that its definition or its policies read.
func (p *planner) tablesUnder(ctx context.Context, name feed.Name) (tables, error) {
	named, err := p.found.open(p.forPool(ctx), p.pools, p.on, name)
	if err != nil {
		return tables{}, err
	}
	under, err := named.Sources(p.forFeeds(ctx), p.feedsOn(), p.hasRowSecurity)
	if err != nil {
		return tables{}, err
	}
	t := tables{alias: name.Alias, hasPolicies: under.HasPolicies, others: under.Others}
	if under.IsView || under.HasPolicies {
		p.defined = append(p.defined, under.Digest)
	}
	if !under.IsView {
		t.direct = named
	}
	return t, nil
}
