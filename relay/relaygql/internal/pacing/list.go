package pacing

import (
	"context"
	"errors"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/shortcut"
)

// ItemMarshaler runs the selection of a list's item.
type ItemMarshaler = func(ctx context.Context, i int) graphql.Marshaler

// MarshalList is relaygql.MarshalList. It hands gqlgen the items as lists of one, which gqlgen runs on the caller's
// goroutine, so that an item's context and its panics are still gqlgen's business.
func MarshalList(ctx context.Context, length int, workerLimit int64, omitPanicHandler bool, marshal ItemMarshaler) graphql.Array {
	r := From(ctx)
	if r == nil || length == 0 || !knownLists.IsSafe() {
		return graphql.MarshalSliceConcurrently(ctx, length, workerLimit, omitPanicHandler, marshal)
	}
	items := make(graphql.Array, length)
	isWhole := r.SideBySide(ctx, Work{Calls: length, Limit: int(workerLimit), Width: r.widthOf(selectionsAt(ctx)), Do: func(i int) {
		one := graphql.MarshalSliceConcurrently(ctx, 1, 0, omitPanicHandler, func(ctx context.Context, _ int) graphql.Marshaler {
			*graphql.GetFieldContext(ctx).Index = i
			return marshal(ctx, i)
		})
		items[i] = r.Render(one[0])
	}})
	if !isWhole {
		return graphql.Array{graphql.Null}
	}
	return items
}

// selectionsAt returns what is selected of a list's items. A list within a list has no field of its own.
func selectionsAt(ctx context.Context) ast.SelectionSet {
	for field := graphql.GetFieldContext(ctx); field != nil; field = field.Parent {
		if field.Index == nil {
			return field.Field.Selections
		}
	}
	return nil
}

var knownLists = shortcut.New("the pacing of lists", proveLists)

// proveLists shows that each list of one gives its item a place of its own, whose index can be changed.
func proveLists() error {
	var places []*graphql.FieldContext
	for i := range 2 {
		items := graphql.MarshalSliceConcurrently(context.Background(), 1, 0, true, func(ctx context.Context, _ int) graphql.Marshaler {
			places = append(places, graphql.GetFieldContext(ctx))
			return graphql.True
		})
		if len(items) != 1 || items[0] != graphql.True || len(places) != i+1 || places[i] == nil || places[i].Index == nil {
			return errors.New("gqlgen runs a list's items in another way")
		}
		*places[i].Index = i + 1
	}
	if places[0].Path().String() != "[1]" || places[1].Path().String() != "[2]" {
		return errors.New("gqlgen keeps an item's index in another way")
	}
	return nil
}
