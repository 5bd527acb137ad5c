package relay

import (
	"context"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/gosource"
)

// PageSlice is [List.Page] over nodes that your code already has. It takes the same arguments, and its cursors hold keys,
// so a walk loses no row when the slice changes between requests. To keep the slice's own order instead, as of search
// results, use a list with [Config.Offsets] and no Order.
//
// The order and the filter are worked out in Go, on the nodes' own fields, and text is sorted by its bytes. No SQL runs,
// so RelayScope does not apply: pass only nodes that the caller may see. The database lends only its [Settings], and may be
// nil. The slice is not changed, or kept.
func (l *List[T]) PageSlice(ctx context.Context, db *gorm.DB, nodes []*T, args Args) (*Connection[*T], error) {
	converted := args.engine()
	q, err := gosource.NewQuery(ctx, l.engine(), gormrun.SettingsOf(db), converted.OrderBy, converted.Where)
	if err != nil {
		return nil, err
	}
	return newConnection[*T](gosource.OpenSlice(ctx, q, asAny(nodes), converted.Paging(), engine.Gather))
}

// Fetcher is a list that your code reads from somewhere other than a database, such as a search service or another API.
type Fetcher[T any] struct {
	// Fetch returns the first rows that a seek asks for. It may return fewer than Limit, and is then asked for more, so
	// it must return none only at the end. Rows that are not in the order asked for are refused.
	Fetch func(ctx context.Context, seek Seek[T]) ([]*T, error)
	// Count returns the exact number of rows. Without it, counting reads them all.
	Count func(ctx context.Context) (int, error)
}

// Seek is what a [Fetcher] is asked for.
type Seek[T any] struct {
	// OrderBy names Go fields, and ends with the unique key. Text is sorted by its bytes. For a page that is read from its
	// end, and for Around, every direction is reversed; a service that cannot do that returns an error.
	//
	// Under [Config.Offsets] it is only the order that was chosen, and is never reversed. If it is empty, any steady order will do.
	OrderBy []Order
	// After, unless it is nil, has the OrderBy fields of the row to go on from. That row may be gone.
	After *T
	// Offset is the number of rows to pass over. It is used in place of After under [Config.Offsets], and is otherwise 0.
	Offset int
	Limit  int
}

// PageFetcher is [List.PageSlice] over rows that are fetched as they are needed. A page that goes forward takes one or two
// calls of Fetch.
//
// A filter in args is applied to the rows as they come, so it is cheaper to give your service the client's conditions
// yourself. Filters, Skip, Around and counts may have to read far, and past [Settings.MaxSkip] rows they are refused.
func (l *List[T]) PageFetcher(ctx context.Context, db *gorm.DB, fetcher Fetcher[T], args Args) (*Connection[*T], error) {
	if fetcher.Fetch == nil {
		return nil, ErrInternal.Errorf("the Fetcher of %s has no Fetch", l.Name())
	}
	converted := args.engine()
	q, err := gosource.NewQuery(ctx, l.engine(), gormrun.SettingsOf(db), converted.OrderBy, converted.Where)
	if err != nil {
		return nil, err
	}
	fetch := func(ctx context.Context, from gosource.Seek) ([]any, error) {
		seek, err := seekFor[T](q, from)
		if err != nil {
			return nil, err
		}
		nodes, err := fetcher.Fetch(ctx, seek)
		return asAny(nodes), err
	}
	return newConnection[*T](gosource.Open(ctx, q, gosource.Rows{Fetch: fetch, Count: fetcher.Count}, converted.Paging(), engine.Gather))
}

func seekFor[T any](q *gosource.Query, from gosource.Seek) (Seek[T], error) {
	seek := Seek[T]{Offset: from.Offset, Limit: from.Limit}
	for _, key := range q.Order {
		seek.OrderBy = append(seek.OrderBy, Order{
			Field: key.Name, Desc: key.Desc != from.Backward, NullsFirst: key.NullsFirst != from.Backward && key.CanBeNull(),
		})
	}
	if from.After == nil {
		return seek, nil
	}
	after, err := q.NodeAt(from.After)
	seek.After, _ = after.(*T)
	return seek, err
}

func asAny[T any](nodes []*T) []any {
	converted := make([]any, len(nodes))
	for i, node := range nodes {
		converted[i] = node
	}
	return converted
}
