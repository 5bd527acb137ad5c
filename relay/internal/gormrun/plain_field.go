package gormrun

import (
	"context"
	"database/sql"
	"fmt"
	"reflect"
	"strconv"
	"time"

	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// plainField is a field of a common type, which takes a driver's value as it comes. GORM scans through a pointer to a
// pointer, which costs an allocation for each value and converts numbers by way of text.
type plainField struct {
	*schema.Field
	store         func(target, value any) error
	isWideInteger bool
}

var stringType = reflect.TypeFor[string]()

// asPlain returns nil for a field that only GORM can fill.
func asPlain(f *schema.Field) *plainField {
	held := f.FieldType
	if held.Kind() == reflect.Pointer {
		held = held.Elem()
	}
	store := stores[held]
	if reflect.PointerTo(held).Implements(reflect.TypeFor[sql.Scanner]()) {
		store = func(target, value any) error { return target.(sql.Scanner).Scan(value) }
	}
	if store == nil || f.Serializer != nil || !model.IsDirect(f) {
		return nil
	}
	return &plainField{f, store, f.FieldType == reflect.TypeFor[int64]() || f.FieldType == reflect.TypeFor[int]() && strconv.IntSize == 64}
}

// set takes a struct that is new, and so already holds any NULL.
func (f *plainField) set(row reflect.Value, value any) error {
	if value == nil {
		return nil
	}
	target := row.FieldByIndex(f.StructField.Index)
	if text, ok := value.(string); ok && f.FieldType == stringType {
		target.SetString(text)
		return nil
	} else if n, ok := value.(int64); ok && f.isWideInteger {
		target.SetInt(n)
		return nil
	} else if target.Kind() == reflect.Pointer {
		target.Set(reflect.New(f.FieldType.Elem()))
	} else {
		target = target.Addr()
	}
	if err := f.store(target.Interface(), value); err != nil {
		return fmt.Errorf("reading the column %s: %w", f.DBName, err)
	}
	return nil
}

// standIn returns a field by which GORM's scan calls set.
func (f *plainField) standIn() *schema.Field {
	standIn := *f.Field
	standIn.NewValuePool = capturedField.NewValuePool
	standIn.Set = func(ctx context.Context, node reflect.Value, scanned any) error {
		if value, isScanned := scanned.(*any); isScanned {
			return f.set(reflect.Indirect(node), *value)
		}
		return f.Set(ctx, node, scanned)
	}
	return &standIn
}

var stores = map[reflect.Type]func(target, value any) error{
	reflect.TypeFor[string]():    storeAs[string],
	reflect.TypeFor[bool]():      storeAs[bool],
	reflect.TypeFor[float64]():   storeAs[float64],
	reflect.TypeFor[time.Time](): storeAs[time.Time],
	reflect.TypeFor[int64]():     storeAs[int64],
	reflect.TypeFor[int32]():     storeInteger[int32],
	reflect.TypeFor[int]():       storeInteger[int],
	reflect.TypeFor[uint]():      storeInteger[uint],
}

// storeAs leaves any conversion to database/sql, as GORM does.
func storeAs[T any](target, value any) error {
	if exact, ok := value.(T); ok {
		*target.(*T) = exact
		return nil
	}
	var converted sql.Null[T]
	err := converted.Scan(value)
	*target.(*T) = converted.V
	return err
}

func storeInteger[T int | int32 | uint](target, value any) error {
	if n, ok := value.(int64); ok && n >= 0 && int64(T(n)) == n {
		*target.(*T) = T(n)
		return nil
	}
	return storeAs[T](target, value)
}
