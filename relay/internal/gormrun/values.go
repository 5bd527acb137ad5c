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
		converted, err := convert(value, f.IndirectFieldType)
		if err != nil {
			return err
		}
		return f.Set(ctx, node, converted)
	}
	scanned := f.NewValuePool.Get()
	defer f.NewValuePool.Put(scanned)
	if err := scanned.(sql.Scanner).Scan(value); err != nil {
		return err
	}
	return f.Set(ctx, node, scanned)
}

// convert does for a basic type what database/sql does in a scan, which GORM's setters count on.
func convert(value any, to reflect.Type) (any, error) {
	var target any
	var store func(target, value any) error
	switch zero := reflect.Zero(to); {
	case zero.CanInt():
		target, store = new(int64), storeAs[int64]
	case zero.CanUint():
		target, store = new(uint64), storeAs[uint64]
	case zero.CanFloat():
		target, store = new(float64), storeAs[float64]
	case to.Kind() == reflect.Bool:
		target, store = new(bool), storeAs[bool]
	case to.Kind() == reflect.String:
		target, store = new(string), storeAs[string]
	case to.Kind() == reflect.Slice && to.Elem().Kind() == reflect.Uint8:
		target, store = new([]byte), storeAs[[]byte]
	}
	if store == nil || value == nil {
		return value, nil
	}
	err := store(target, value)
	return reflect.ValueOf(target).Elem().Convert(to).Interface(), err
}
