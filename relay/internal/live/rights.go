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

// narrow returns the concerns that stand for one, given that only rows within the rights matter.
func (r *rights) narrow(feed *feedreader.Feed, c feedreader.Concern) []feedreader.Concern {
	switch {
	case r.isOrphan:
		return nil
	case r.view == nil || r.view.Rows == nil:
		return []feedreader.Concern{c}
	}
	return narrowBy(feed, []feedreader.Concern{c}, r.view.Rows)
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
	case (f.Op == model.Eq || f.Op == model.In) && feed.Logs(f.Field.Column):
		for _, c := range concerns {
			narrowed = append(narrowed, c.And(f.Field.Column, f.Values))
		}
		return narrowed
	}
	return concerns
}
