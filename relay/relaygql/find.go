package relaygql

import (
	"cmp"
	"context"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// Find resolves a field that names one row by a unique key. It returns nil if there is none, and an error for several.
//
//	return relaygql.Find(ctx, r.DB, users, map[string]any{"Email": email})
//
// The key's fields and values are as in [relay.Where]. An error about a value names the argument that it came from.
func Find[T any](ctx context.Context, db *gorm.DB, list *relay.List[T], key map[string]any) (*T, error) {
	found, err := find(ctx, db, model.ListOf(list), key)
	row, _ := found.(*T)
	return row, err
}

func find(ctx context.Context, db *gorm.DB, list *model.List, key map[string]any) (any, error) {
	names, where := slices.Sorted(maps.Keys(key)), &model.Filter{Op: "and"}
	for _, name := range names {
		where.Terms = append(where.Terms, &model.Filter{Field: name, Op: "eq", Value: key[name], Argument: argumentFor(ctx, name, key[name])})
	}
	rows, err := engine.Matching(ctx, list, db, where, 2)
	if len(rows) > 1 {
		return nil, relay.ErrInternal.Errorf("several %s rows have that %v, so it is no key", list.Name, names)
	} else if len(rows) == 0 {
		return nil, err
	}
	return rows[0].Node, nil
}

// argumentFor returns the argument that gave a field of a key: the one of that name, or else any that have its value.
func argumentFor(ctx context.Context, field string, value any) string {
	var holders []string
	if resolving := graphql.GetFieldContext(ctx); resolving != nil {
		for _, name := range slices.Sorted(maps.Keys(resolving.Args)) {
			if model.Fold(name) == model.Fold(field) {
				return name
			}
			if reflect.DeepEqual(resolving.Args[name], value) {
				holders = append(holders, name)
			}
		}
	}
	return cmp.Or(strings.Join(holders, " or "), field)
}

// Through resolves a field on the edge of a many-to-many connection. It returns the row of the join table, whose list
// is pairs, that ties the edge's node to its parent. If that is gone or out of scope, the error is
// [relay.ErrNotFound]. One statement loads the rows for all the edges that were loaded together.
//
//	tagging, err := relaygql.Through(ctx, r.DB, taggings, obj.Node)
func Through[T any](ctx context.Context, db *gorm.DB, pairs *relay.List[T], node any) (*T, error) {
	found, err := through(ctx, db, model.ListOf(pairs), node)
	row, _ := found.(*T)
	return row, err
}

func through(ctx context.Context, db *gorm.DB, pairs *model.List, node any) (any, error) {
	for field := graphql.GetFieldContext(ctx); field != nil; field = field.Parent {
		if page := pager.PageOf(field.Result); page != nil {
			row, err := engine.JoinRow(ctx, page, db, pairs, node)
			if row == nil && err == nil {
				err = relay.ErrNotFound.Errorf("there is no %s for this edge", pairs.Name)
			}
			return row, err
		}
	}
	return nil, relay.ErrInternal.Errorf("this edge has no row of %s, as it is not from a connection", pairs.Name)
}
