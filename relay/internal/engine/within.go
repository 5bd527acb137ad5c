package engine

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// within holds changes to the rows and the order of a page's list.
type within struct {
	conditions []seek.Filter
	order      []step // empty if the arguments have their own
}

// narrow does nothing for changes that are not those of a page.
func (w within) narrow(t *table) {
	for _, condition := range w.conditions {
		t.base.Filter = both(t.base.Filter, condition)
	}
	if len(w.order) > 0 {
		t.sort(w.order)
	}
}

// ForChanges returns what the page's Model takes to give the changes of the page's own list.
func (p *Page) ForChanges(ctx context.Context, args ChangeArgs) (context.Context, *gorm.DB, ChangeArgs, error) {
	if err := p.checkFollowable(); err != nil {
		return nil, nil, args, err
	}
	ofParent, err := p.parentConditions()
	if err != nil {
		return nil, nil, args, err
	}
	args.within.conditions = slices.Concat(conjuncts(p.table.base.Filter), ofParent)
	if len(args.OrderBy) == 0 {
		args.within.order = p.table.chosen
	}
	return withValuesOf{ctx, context.WithoutCancel(p.ctx)}, p.table.db, args, nil
}

func (p *Page) checkFollowable() error {
	if p == nil {
		return fault.New(fault.NotFound, "the list is null, so it has no changes")
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.table == nil:
		return errMerged()
	case p.table.related != nil:
		return p.Model.cannotFollow("a filter or an order through a relation")
	case p.loaded:
		return fault.New(fault.Internal, "the rows of a page of %s were read before its changes were asked for, and changes would get past "+
			"any check of those rows; make the check a condition of the query", p.Model.Name)
	}
	return nil
}
