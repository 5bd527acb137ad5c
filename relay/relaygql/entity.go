package relaygql

import (
	"context"
	"maps"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Entity resolves an entity of Apollo Federation: it returns the row that has the key's values, or nil.
//
//	return relaygql.Entity(ctx, r.DB, posts, "Post", map[string]any{"id": id})
//
// The key's names are those in the type's @key. As in a filter, "id" takes one of the list's ids, unless it is an alias
// of a column. gqlgen asks for each entity by itself, and the first call loads all of the type that the gateway wants.
func Entity[T any](ctx context.Context, db *gorm.DB, list *relay.List[T], typeName string, key map[string]any) (*T, error) {
	field := graphql.GetFieldContext(ctx)
	found, err := engine.FindAmong(ctx, model.ListOf(list), db, key, field, func() (others []model.Values) {
		if field == nil {
			return nil
		}
		representations, _ := field.Args["representations"].([]map[string]any)
		for _, representation := range representations {
			if representation["__typename"] == typeName {
				values := maps.Clone(representation)
				delete(values, "__typename")
				others = append(others, values)
			}
		}
		return others
	})
	row, _ := found.(*T)
	return row, err
}
