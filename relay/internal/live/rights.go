package live

import (
	"context"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// rights are what a caller may read of a list at one moment, in terms of the list's own columns as far as can be. They
// hold until a table that decides them is written to. Callers with equal rights can share a read.
type rights struct {
	view        *engine.View
	isOrphan    bool // the list's parent is gone, or hidden
	description string
}

// parent is the row whose children a list is.
type parent struct {
	relation *model.Relation
	link     *seek.Link
	key      []any
}

var noRow = seek.Filter{Op: model.Or}

func (f *followed) presentRights(ctx context.Context) (*rights, error) {
	if f.parent != nil {
		row, err := f.Parent(ctx, f.parent.relation, f.parent.key)
		if err != nil {
			return nil, err
		}
		if found, err := row.Count(ctx, 1); found == 0 {
			return &rights{isOrphan: true, description: "orphan"}, err
		}
	}
	view, err := f.PresentView(ctx, f.onLogged)
	return &rights{view: view, description: view.Describe()}, err
}

// areUnchangedIn reports whether the rights let through the very same rows as later ones.
func (r *rights) areUnchangedIn(later *rights) bool {
	return r != nil && r.description == later.description && !later.view.ReadsOtherLists()
}

// under returns the list as a caller with these rights reads it.
func (f *followed) under(r *rights) *followed {
	under := f.with(f.Under(r.view))
	if r.isOrphan {
		under.plan = new(*f.plan)
		under.Request.Filter, under.onLogged = seek.Both(f.Request.Filter, noRow), append(slices.Clip(f.onLogged), noRow)
	}
	return under
}

// ownConcerns returns the entries of the list's own table that can matter, until a table that decides its rows or its rule
// is written to. That is how a watch of "messages in my channels" sleeps through those of other channels.
func (r reading) ownConcerns(ctx context.Context, now *rights) ([]feedreader.Concern, error) {
	n := r.needs[0]
	if n.role&(own|ownUnscoped) == 0 || now.isOrphan {
		return nil, nil
	}
	concerns := []feedreader.Concern{n.concern}
	if now.view != nil && now.view.Rows != nil {
		concerns = narrowBy(n.feed, concerns, now.view.Rows)
	}
	if len(n.concern) > 0 { // which is narrow enough to spare a statement
		return concerns, nil
	}
	for _, c := range seek.Conjuncts(r.Request.Filter) {
		if !c.Uses(func(f seek.Field) bool { return !n.feed.Logs(f.Column) || !isReadBackAsIs(f.Kind) }) {
			if reach, ok, err := r.Reach(ctx, c); ok || err != nil {
				return narrowBy(n.feed, concerns, &reach), err
			}
		}
	}
	return concerns, nil
}

func narrowBy(feed *feedreader.Feed, concerns []feedreader.Concern, f *seek.Filter) (narrowed []feedreader.Concern) {
	const mostConcerns = 16
	switch {
	case f.Op == model.And:
		for i := range f.Terms {
			concerns = narrowBy(feed, concerns, &f.Terms[i])
		}
	case f.Op == model.Or && len(concerns)*len(f.Terms) <= mostConcerns:
		for i := range f.Terms {
			narrowed = append(narrowed, narrowBy(feed, concerns, &f.Terms[i])...)
		}
		return narrowed
	case f.Op == model.Eq || f.Op == model.In:
		for _, c := range concerns {
			narrowed = append(narrowed, feed.Narrow(c, f.Field.Column, f.Values))
		}
		return narrowed
	}
	return concerns
}
