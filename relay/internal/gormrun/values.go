package gormrun

import (
	"context"
	"database/sql"
	"reflect"

	"gorm.io/gorm/schema"
)

// Fill gives a new node's field a value that a driver has read, as scanning a row would.
func Fill(ctx context.Context, f *schema.Field, node reflect.Value, value any) error {
	if plain := asPlain(f); plain != nil {
		return plain.set(node.Elem(), value)
	} else if f.Serializer == nil {
		return f.Set(ctx, node, value)
	}
	scanned := f.NewValuePool.Get()
	defer f.NewValuePool.Put(scanned)
	if err := scanned.(sql.Scanner).Scan(value); err != nil {
		return err
	}
	return f.Set(ctx, node, scanned)
}
