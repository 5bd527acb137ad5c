// Package lookup resolves the fields that give one row and follow no relation: a root field that takes a key, the parent
// of a nested list's changes, and an edge's field from its join table. Generated resolvers and package relayreflect share it.
//
// It may import engine, and all that engine may.
package lookup

import (
	"cmp"
	"context"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// ByKey is relaygql.Find.
func ByKey(ctx context.Context, db *gorm.DB, list *model.List, key map[string]any) (any, error) {
	names, where := slices.Sorted(maps.Keys(key)), &model.Filter{Op: "and"}
	for _, name := range names {
		where.Terms = append(where.Terms, &model.Filter{Field: name, Op: "eq", Value: key[name], Argument: argumentFor(ctx, name, key[name])})
	}
	rows, err := engine.Matching(ctx, list, db, where, 2)
	if len(rows) > 1 {
		return nil, fault.New(fault.Internal, "several %s rows have that %v, so it is no key", list.Name, names)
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

// Parent is relaygql.Parent.
func Parent(ctx context.Context, db *gorm.DB, list *model.List, id string) (any, error) {
	found, err := engine.Get(ctx, list, db, "id", []string{id})
	if err != nil {
		return nil, err
	} else if found[0] == nil {
		return nil, fault.New(fault.NotFound, "id: there is no such %s", list.Name)
	}
	return found[0], nil
}

// Through is relaygql.Through.
func Through(ctx context.Context, db *gorm.DB, pairs *model.List, node any) (any, error) {
	for field := graphql.GetFieldContext(ctx); field != nil; field = field.Parent {
		if page := cmp.Or(pager.PageOf(field.Result), pageOfUpsert(field)); page != nil {
			row, err := engine.JoinRow(ctx, page, db, pairs, node)
			if row == nil && err == nil {
				err = fault.New(fault.NotFound, "there is no %s for this edge", pairs.Name)
			}
			return row, err
		}
	}
	return nil, fault.New(fault.Internal, "this edge has no row of %s, as it is not from a connection", pairs.Name)
}

// pageOfUpsert returns the page whose changes an item of a list is from, or nil. The event itself is in no field's context.
func pageOfUpsert(item *graphql.FieldContext) *pager.Page {
	if item.Index == nil || item.Parent == nil {
		return nil
	}
	list := reflect.ValueOf(item.Parent.Result)
	if list.Kind() != reflect.Slice || *item.Index >= list.Len() {
		return nil
	}
	return engine.PageOfUpsert(list.Index(*item.Index))
}
