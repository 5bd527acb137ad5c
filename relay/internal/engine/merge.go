package engine

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// MergePart is relay.Source.
type MergePart struct {
	Name string
	List *model.List
	DB   *gorm.DB
}

// Merge checks the arguments, and returns a page over all the parts that has not yet been read.
func Merge(ctx context.Context, name string, args Args, parts []MergePart) (*pager.Page, error) {
	if len(parts) == 0 {
		return nil, fault.New(fault.Internal, "the merged list %s has no source", name)
	}
	if pager.IsSet(args.Around) || args.Skip != nil && *args.Skip != 0 {
		return nil, fault.New(fault.InvalidArgument, "%s has several sources, so it takes neither skip nor around; use cursors", name)
	}
	merged := new(pager.Merge)
	var common []model.SortKey
	for i, part := range parts {
		if part.List == nil || len(part.List.UniqueFields) == 0 || slices.ContainsFunc(parts[:i], func(p MergePart) bool { return p.Name == part.Name }) {
			return nil, fault.New(fault.Internal, "each source of %s needs a name of its own and a list with a unique key, and %q has not", name, part.Name)
		}
		q, err := NewQuery(ctx, part.List, part.DB, args.OrderBy, args.Where)
		if err != nil {
			return nil, err
		}
		q.lookAhead(ctx)
		own, err := q.commonKeys(name, args.OrderBy)
		if err != nil {
			return nil, err
		}
		if i > 0 && !slices.EqualFunc(common, own, sortAlike) {
			return nil, fault.New(fault.Internal, "the sources of %s differ in their default order or its types; give them one in Args.OrderBy", name)
		}
		common = own
		merged.Parts = append(merged.Parts, pager.Part{Source: q, Name: part.Name, Keys: len(q.TotalOrder)})
	}
	for _, key := range common {
		merged.Common = append(merged.Common, pager.CommonKey{Direction: key.Direction, Kind: key.Kind})
	}
	cursors := pager.Cursors{
		Shape:    cursor.Shape{Format: cursor.ByKey, Fingerprint: model.Fingerprint("merged:"+name, common), Fits: merged.Fits},
		Settings: gormrun.SettingsOf(parts[0].DB),
	}
	return pager.Open(ctx, pager.List{Source: merged, Cursors: cursors, Peeks: true, OnRead: Gather}, args.Paging())
}

// commonKeys returns the keys that one part is ordered by. Models may name one key differently, so each key is known by
// the name that the order gave it.
func (q *Query) commonKeys(mergedName string, orderBy []model.Order) ([]model.SortKey, error) {
	if len(orderBy) == 0 {
		orderBy = q.List.Order
	}
	if chosen, _ := q.List.ChosenOrder(orderBy); slices.ContainsFunc(chosen, func(k model.SortKey) bool { return k.Field == model.Relevance }) {
		return nil, fault.New(fault.InvalidArgument, "orderBy: %s has several sources, whose ranks cannot be compared; order by times and integers", mergedName)
	}
	keys := make([]model.SortKey, len(q.ChosenOrder))
	for i, k := range q.ChosenOrder {
		kind := q.Request.Keys[i].Kind
		if kind != scalar.Int && kind != scalar.Time {
			return nil, fault.New(fault.InvalidArgument,
				"orderBy: %s has several sources, and they may not sort %s alike; order by times and integers", mergedName, k.Name)
		}
		keys[i].Field = &model.Field{Name: k.Name, Identity: model.Fold(orderBy[i].Field), Kind: kind}
		keys[i].Direction = scalar.Direction{Desc: k.Desc, NullsFirst: orderBy[i].NullsFirst}
	}
	return keys, nil
}

func sortAlike(a, b model.SortKey) bool {
	return a.Identity == b.Identity && a.Kind == b.Kind && a.Direction == b.Direction
}
