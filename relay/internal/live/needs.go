package live

import (
	"context"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// need is one way in which a list depends on a table.
type need struct {
	feed    *feedreader.Feed
	role    role
	concern feedreader.Concern

	key  []seek.Field      // for ownUnscoped and shown: the logged columns that say which rows to look at again
	path []*model.Relation // for shown: from the list's rows to the table's
}

// role says what a write to a table can do to a list. Roles are bits, so that one value can hold several.
type role uint8

const (
	// own is the list's own table, whose entries can be read under the list's scope and rule. So they can name removed rows.
	own role = 1 << iota
	// ownUnscoped is the list's own table, where nothing can tell whose a removed row was: under a policy, for one.
	ownUnscoped
	// decidesRows is read by the filter, the order, a view or a policy. A write to it can change any of the list's rows.
	decidesRows
	// decidesRule is read by the caller's rule. A write to it changes nothing unless it changes the caller's rights.
	decidesRule
	// decidesParent is like decidesRule, for the row whose children the list is.
	decidesParent
	// shown has rows that the client holds along with the list's. A write to one changes the rows that lead to it.
	shown
	// decidesShown is read to tell which of those the caller sees. A write to it can change any of them.
	decidesShown

	// surveyed are the roles that a replay cannot answer for.
	surveyed = ownUnscoped | decidesRows | decidesRule | decidesParent | decidesShown
)

// mostFeeds keeps a token short.
const mostFeeds = 32

// planner fills in a list's plan.
type planner struct {
	*followed
	found *foundFeeds
	// These gather the [definitions] of what is planned.
	defined, rights []string
	// mayOmitShown lets a to-one field go unfollowed if its table has no feed.
	mayOmitShown bool
}

func (p *planner) planAll(ctx context.Context, query source, asked request) error {
	view, err := p.StandingView(ctx)
	if err != nil {
		return err
	} else if view != nil && view.UsesClock {
		return cannotFollow(p.List.Name, "a rule that uses $now")
	}
	joinTable, err := p.ReadsOfJoinTable(ctx)
	if err != nil {
		return err
	}
	if err := p.planOwn(ctx, query, view, asked.parent); err != nil {
		return err
	}
	known := p.ownEqualities()
	if err := p.planReads(ctx, decidesRows, append(engine.ReadsOfFilter(p.Request.Filter, known), joinTable...)); err != nil {
		return err
	}
	d := definitions{ofRows: p.takeDefined()}
	if err := p.planReads(ctx, decidesRule, view.Reads(known)); err != nil {
		return err
	}
	d.ofRule = p.takeDefined()
	if err := p.planReads(ctx, decidesRows, engine.ReadsOfOrder(p.Request.Keys, known)); err != nil {
		return err
	}
	if asked.parent != nil && !asked.isForToken {
		if err := p.planParent(ctx, asked.parent); err != nil {
			return err
		}
	}
	// Subscriptions to such a list have always worked with its own table's feed alone.
	s := asked.selection
	p.mayOmitShown = len(p.needs) == 1 && p.has(own) && view == nil && !s.Count && !s.MayReplace && s.Totals == nil
	if err := p.checkTotals(s.Totals); err != nil {
		return err
	}
	if err := p.planSelection(ctx, s, asked.parent); err != nil {
		return err
	}
	d.ofTheRest, d.ofRights = p.takeDefined(), p.rights
	p.identify(ctx, query, view, d)
	return p.listFeeds()
}

func (p *planner) takeDefined() []string {
	defined := p.defined
	p.defined = nil
	return defined
}

func (p *planner) listFeeds() error {
	for _, n := range p.needs {
		if !slices.Contains(p.feeds, n.feed) {
			p.feeds = append(p.feeds, n.feed)
		}
	}
	switch {
	case len(p.feeds) == 0:
		return cannotFollow(p.List.Name, "no table")
	case len(p.feeds) > mostFeeds:
		return fault.New(fault.LimitExceeded, "this list of %s reads %d tables, and changes can be followed in %d", p.List.Name, len(p.feeds), mostFeeds)
	}
	return nil
}

// planOwn plans the tables in the list's own FROM, and finds how much their entries can tell.
func (p *planner) planOwn(ctx context.Context, query source, view *engine.View, of *parent) error {
	t, err := p.tablesOf(ctx, query, !p.hasInvolvedExprs())
	if err != nil {
		return err
	}
	if t.direct != nil {
		if err := p.planOwnTable(ctx, query, t, view, of); err != nil {
			return err
		}
	}
	return p.planEach(ctx, decidesRows, t.others)
}

func (p *planner) planOwnTable(ctx context.Context, query source, t tables, view *engine.View, of *parent) error {
	isScoped := !t.hasPolicies && !p.hasRowSecurity && p.Request.Link == nil
	var scope string
	if isScoped {
		scope = query.conditions().SQL.String()
	}
	if err := t.direct.Serves(p.forFeeds(ctx), p.feedsOn(), seek.ColumnsOf(p.keyFields()), scope); err != nil {
		return err
	}
	isUnlogged := func(f seek.Field) bool { return !t.direct.Logs(f.Column) }
	isUnreadable := func(f seek.Field) bool { return isUnlogged(f) || view.MayHide(f) }
	isScoped = isScoped && (view == nil || !view.Rows.Uses(isUnlogged)) && (of == nil || !slices.ContainsFunc(of.link.To, isUnreadable))
	for _, c := range seek.Conjuncts(p.Request.Filter) {
		if !c.Uses(isUnreadable) {
			p.onLogged = append(p.onLogged, c)
		} else if c.HasRelation() { // which may be how a resolver keeps others' rows back
			isScoped = false
		}
	}
	n := need{feed: t.direct, role: ownUnscoped, key: p.keyFields()}
	if p.alias = t.alias; isScoped {
		n.role = own
	}
	p.needs = append(p.needs, n)
	p.needs[0].concern = concernOf(t.direct, p.ownEqualities())
	return nil
}

// ownEqualities hold of every row that an event may name. Entries name rows whatever is in their hidden columns, so a filter
// by one of those does not narrow the rights that have to be followed.
func (p *planner) ownEqualities() []engine.Equality {
	if p.has(own) {
		return engine.EqualitiesOf(&seek.Filter{Op: model.And, Terms: p.onLogged})
	}
	return engine.EqualitiesOf(p.Request.Filter)
}

// isInvolved reports whether a field's SQL may read more than its own row.
func (p *planner) isInvolved(expr string) bool {
	return expr != "" && feed.Unfollowable(p.pools.Dialect, "("+expr+")") != ""
}

// hasInvolvedExprs reports whether the filter or the order has such a field.
func (p *planner) hasInvolvedExprs() bool {
	isInvolved := func(f seek.Field) bool { return p.isInvolved(f.Expr) }
	return p.Request.Filter.Uses(isInvolved) || slices.ContainsFunc(p.Request.Keys, func(k seek.Key) bool { return isInvolved(k.Field) })
}

func (p *planner) planReads(ctx context.Context, as role, reads []engine.Read) error {
	for _, read := range reads {
		t, err := p.tablesOfRead(ctx, read)
		if err == nil && t.direct != nil {
			err = p.planTable(ctx, need{feed: t.direct, role: as}, read.Equalities)
		}
		if err == nil {
			err = p.planEach(ctx, as, t.others)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *planner) planEach(ctx context.Context, as role, feeds []*feedreader.Feed) error {
	for _, f := range feeds {
		if err := p.planTable(ctx, need{feed: f, role: as}, nil); err != nil {
			return err
		}
	}
	return nil
}

func (p *planner) planTable(ctx context.Context, n need, equalities []engine.Equality) (err error) {
	if p.mayOmitShown {
		err = n.feed.ServesLately(p.forFeeds(ctx), p.feedsOn())
	} else {
		err = n.feed.Serves(p.forFeeds(ctx), p.feedsOn(), nil, "")
	}
	if err == nil {
		n.concern = concernOf(n.feed, equalities)
		p.needs = append(p.needs, n)
	}
	return err
}

// planParent plans nothing for a parent that anyone may read, since its children go when it does.
func (p *planner) planParent(ctx context.Context, of *parent) error {
	row, err := p.Parent(ctx, of.relation, of.key)
	if err != nil {
		return err
	}
	known := engine.EqualitiesOf(row.Request.Filter)
	stmt, view, err := sourceAndView(ctx, row)
	if err != nil {
		return err
	}
	query := sourceOf(stmt)
	t, err := p.tablesOf(ctx, query, true)
	if err != nil || view == nil && t.direct != nil && !t.hasPolicies && query.conditions().SQL.Len() == 0 {
		return err
	}
	p.parent, p.rights = of, append(p.rights, view.Describe())
	read := engine.Read{Source: stmt, Equalities: known, UsesClock: view != nil && view.UsesClock}
	return p.planReads(ctx, decidesParent, append([]engine.Read{read}, view.Reads(known)...))
}

func concernOf(f *feedreader.Feed, equalities []engine.Equality) (c feedreader.Concern) {
	for _, e := range equalities {
		c = f.Narrow(c, e.Column, e.Values)
	}
	return c
}
