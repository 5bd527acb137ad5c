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
	order      []model.SortKey // empty if the arguments have their own
}

// narrow does nothing for the zero value.
func (w within) narrow(q *engine.Query) {
	for _, condition := range w.conditions {
		q.Request.Filter = seek.Both(q.Request.Filter, condition)
	}
	if len(w.order) > 0 {
		q.SortBy(w.order)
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
	case origin.UsesRelations():
		return OfPage{}, cannotFollow(origin.List, "a filter or an order through a relation")
	case p.IsRead():
		return OfPage{}, fault.New(fault.Internal, "the rows of a page of %s were read before its changes were asked for, and changes would get past "+
			"any check of those rows; make the check a condition of the query", origin.List.Name)
	}
	ofParent, err := parentConditions(origin)
	if err != nil {
		return OfPage{}, err
	}
	args.within.conditions = slices.Concat(seek.Conjuncts(origin.Request.Filter), ofParent)
	if len(args.OrderBy) == 0 {
		args.within.order = origin.ChosenOrder
	}
	return OfPage{withValuesOf{ctx, context.WithoutCancel(p.Context())}, origin.List, origin.DB, args}, nil
}

func errNoQuery() error {
	return fault.New(fault.InvalidArgument, "the changes of a merged list cannot be followed, nor those of a list that is not read from a database; "+
		"follow each of its tables")
}

// parentConditions returns the conditions that make a page's rows the children of its parent, if it has one.
func parentConditions(origin *engine.Origin) ([]seek.Filter, error) {
	link := origin.Request.Link
	switch {
	case link == nil:
		return nil, nil
	case link.Through != "":
		return nil, cannotFollow(origin.List, "a join table")
	case origin.Parent == nil: // its key has a NULL, so no row passes
		return []seek.Filter{{Op: model.Or}}, nil
	}
	return seek.Conjuncts(new(seek.AnyOfKeys("", link.To, [][]any{origin.Parent}))), nil
}
