package live

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// within narrows changes to the rows, and the order, of the list that a page was taken from.
type within struct {
	conditions []seek.Filter
	parent     *parent // nil for a list at the root
	// These are the page's order, unless the arguments have their own.
	order []model.SortKey
	keys  []seek.Key // set only if some are not columns of the list's own
}

func withinOf(origin *engine.Origin) within {
	w, link := within{conditions: seek.Conjuncts(origin.Request.Filter)}, origin.Request.Link
	switch {
	case link == nil:
		return w
	case origin.Parent == nil: // its key has a NULL, so no row passes
		w.conditions = append(w.conditions, noRow)
		return w
	}
	w.parent = &parent{origin.Relation, link, origin.Parent}
	if link.Through == "" {
		columns := slices.Clone(link.To)
		for i := range columns {
			columns[i].Meets = link.From[i]
		}
		w.conditions = append(w.conditions, seek.Conjuncts(new(seek.AnyOfKeys("", columns, [][]any{origin.Parent})))...)
	}
	return w
}

// narrow does nothing for the zero value.
func (w within) narrow(q *engine.Query) {
	for _, condition := range w.conditions {
		q.Request.Filter = seek.Both(q.Request.Filter, condition)
	}
	if w.parent != nil && w.parent.link.Through != "" {
		q.Request.Link, q.Request.Parents = w.parent.link, [][]any{w.parent.key}
	}
	if len(w.order) > 0 {
		q.SortBy(w.order)
	}
	if w.keys != nil {
		q.Request.Keys = w.keys
	}
}

// OfPage is what [ReadChanges] and [NewWatch] take to give the changes of the list that a page was taken from.
type OfPage struct {
	Context context.Context // ends as the caller's does, and has the values of the page's
	List    *model.List
	DB      *gorm.DB
	Args    ChangeArgs
}

// ChangesOfPage refuses a page whose rows have been read, or whose list cannot be followed.
func ChangesOfPage(ctx context.Context, p *pager.Page, args ChangeArgs) (OfPage, error) {
	if p == nil {
		return OfPage{}, fault.New(fault.NotFound, "the list is null, so it has no changes")
	}
	origin := engine.OriginOf(p)
	switch {
	case origin == nil:
		return OfPage{}, errNoQuery()
	case p.IsRead():
		return OfPage{}, fault.New(fault.Internal, "the rows of a page of %s were read before its changes were asked for, and changes would get past "+
			"any check of those rows; make the check a condition of the query", origin.List.Name)
	}
	args.within = withinOf(origin)
	if len(args.OrderBy) == 0 {
		args.within.order = origin.ChosenOrder
		if keys := origin.Request.Keys; slices.ContainsFunc(keys, func(k seek.Key) bool { return k.Column == "" }) {
			args.within.keys = keys
		}
	}
	return OfPage{withValuesOf{ctx, context.WithoutCancel(p.Context())}, origin.List, origin.DB, args}, nil
}

func errNoQuery() error {
	return fault.New(fault.InvalidArgument, "the changes of a merged list cannot be followed, nor those of a list that is not read from a database; "+
		"follow each of its tables")
}
