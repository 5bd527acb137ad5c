package relaygql

import (
	"context"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/gql/lookup"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Find resolves a field that names one row by a unique key. It returns nil if there is none, and an error for several.
//
//	return relaygql.Find(ctx, r.DB, users, map[string]any{"Email": email})
//
// The key's fields and values are as in [relay.Where]. An error about a value names the argument that it came from.
func Find[T any](ctx context.Context, db *gorm.DB, list *relay.List[T], key map[string]any) (*T, error) {
	found, err := lookup.ByKey(ctx, db, model.ListOf(list), key)
	row, _ := found.(*T)
	return row, err
}

// Parent finds the row whose nested list a field gives the changes of, as [Node] would. If that is gone or out of scope,
// the error is [relay.ErrNotFound]. An id of another type is refused.
//
//	channel, err := relaygql.Parent(ctx, r.DB, channels, id)
func Parent[T any](ctx context.Context, db *gorm.DB, list *relay.List[T], id string) (*T, error) {
	found, err := lookup.Parent(ctx, db, model.ListOf(list), id)
	row, _ := found.(*T)
	return row, err
}

// Through resolves a field on the edge of a many-to-many connection. It returns the row of the join table, whose list
// is pairs, that ties the edge's node to its parent. If that is gone or out of scope, the error is
// [relay.ErrNotFound]. One statement loads the rows for all the edges that were loaded together.
//
//	tagging, err := relaygql.Through(ctx, r.DB, taggings, obj.Node)
func Through[T any](ctx context.Context, db *gorm.DB, pairs *relay.List[T], node any) (*T, error) {
	found, err := lookup.Through(ctx, db, model.ListOf(pairs), node)
	row, _ := found.(*T)
	return row, err
}
