package relaytest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

const (
	mostRows      = 1000 // in a list that is walked whole
	stretch       = 100  // rows from each of three parts of a longer one
	mostParents   = 50   // whose first pages are read as one batch
	walkedParents = 3
)

var errTooFew = errors.New("it has fewer than two rows, so there is nothing to page")

// Walk fails the test unless paging gives the same rows, in the same order, as the unpaged query.
//
// Each list is walked forward and backward: in its default order; by each sortable field, ascending and descending,
// with NULLs first and last; and in a few orders of several keys. Both flags of every page are checked, and so are
// the count, and that a row has one cursor in both directions. The first fault of each list is reported.
//
// A list of over 1,000 rows is cut down by its unique key to 300 of them, so a large table costs no more than a
// small one. A list of under two rows proves nothing and fails, unless it comes from [MayBeEmpty]. The rows must not
// change during the call; on a database that is in use, pass a repeatable-read transaction.
func Walk(t TB, db *gorm.DB, lists ...relay.AnyList) {
	t.Helper()
	if len(lists) == 0 {
		t.Errorf("relaytest: no lists were given, so nothing was checked")
	}
	for _, s := range subjectsOf(lists...) {
		err := s.err
		if err == nil {
			err = s.walk(db.Statement.Context, s.query(db))
		}
		switch {
		case errors.Is(err, errTooFew) && s.mayBeEmpty:
			t.Logf("%s was not checked: %v", s.name, err)
		case errors.Is(err, errTooFew):
			t.Errorf("%s: %v; add rows that the query and its RelayScope let through, or use relaytest.MayBeEmpty", s.name, err)
		case err != nil:
			t.Errorf("%s: %v", s.name, err)
		}
	}
}

func (s subject) walk(ctx context.Context, db *gorm.DB) error {
	if s.relation != nil {
		return s.walkNested(ctx, db)
	}
	open := func(ctx context.Context, db *gorm.DB, args engine.Args) (*pager.Page, error) {
		return engine.OpenPage(ctx, s.list, db, args)
	}
	return s.walkOrders(ctx, &walker{list: s.list, paged: db, plain: db, open: open})
}

// walkNested checks the first page of many parents in one batch, and then walks those that have most children.
func (s subject) walkNested(ctx context.Context, db *gorm.DB) error {
	batched := engine.WithBatching(ctx)
	most := gormrun.SettingsOf(db).MaxPageSize
	page, err := engine.OpenPage(batched, s.relation.Parent, s.query(blank(db)), engine.Args{First: new(min(mostParents, most))})
	if err != nil {
		return err
	}
	parents, err := page.Rows()
	if err != nil {
		return err
	}
	keys, err := totalOrder(ctx, s.list, db, s.order)
	if err != nil {
		return err
	}
	var walkers []*walker
	for _, parent := range parents {
		w := &walker{list: s.list, paged: db}
		w.open = func(ctx context.Context, db *gorm.DB, args engine.Args) (*pager.Page, error) {
			return engine.OpenChildren(ctx, s.relation, db, parent.Node, args)
		}
		if key, _ := s.relation.Parent.Values(parent.Node, s.relation.FromFields()); slices.Contains(key, nil) {
			continue
		}
		if w.plain, err = childrenOf(ctx, db, s.relation, parent.Node); err != nil {
			return err
		}
		if err := w.firstPage(batched, s.order, keys, min(10, most)); err != nil {
			return fmt.Errorf("by %s, in a batch of parents: %w", s.describe(s.order), err)
		}
		walkers = append(walkers, w)
	}
	slices.SortStableFunc(walkers, func(a, b *walker) int { return len(b.want) - len(a.want) })
	err = fmt.Errorf("for each of its first %d parents, %w", mostParents, errTooFew)
	for _, w := range walkers[:min(len(walkers), walkedParents)] {
		if len(w.want) < 2 {
			break
		}
		if err = s.walkOrders(ctx, w); err != nil {
			break
		}
	}
	return err
}

func (s subject) walkOrders(ctx context.Context, w *walker) error {
	if err := w.bound(ctx); err != nil {
		return err
	}
	for i, order := range s.ordersToWalk() {
		err := w.walkOrder(ctx, order)
		if err == nil && i == 0 {
			err = w.checkCount(ctx)
		}
		if err != nil {
			return fmt.Errorf("by %s: %w", s.describe(order), err)
		}
	}
	if len(w.want) < 2 {
		return errTooFew
	}
	return nil
}

func (s subject) ordersToWalk() [][]model.Order {
	orders := [][]model.Order{s.order}
	if s.isOneOrder {
		return orders
	}
	fields := s.list.Sortable
	for _, name := range fields {
		for _, o := range []model.Order{{}, {Desc: true}, {NullsFirst: true}, {Desc: true, NullsFirst: true}} {
			o.Field = name
			orders = append(orders, []model.Order{o})
		}
	}
	// Neighbours in the list of fields, with the directions and placements varied from one order to the next.
	const most = 4
	for i := 0; i < min(len(fields), most) && len(fields) > 1; i++ {
		var order []model.Order
		for j := range min(2+i%2, len(fields)) {
			next := model.Order{Field: fields[(i*max(len(fields)/most, 1)+j)%len(fields)], Desc: (i+j)%2 == 0, NullsFirst: (i/2+j)%2 == 1}
			isSame := func(o model.Order) bool {
				field := s.list.ModelField(o.Field)
				return o.Field == next.Field || field != nil && field == s.list.ModelField(next.Field)
			}
			if !slices.ContainsFunc(order, isSame) {
				order = append(order, next)
			}
		}
		orders = append(orders, order)
	}
	return orders
}
