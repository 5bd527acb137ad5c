package engine

import (
	"context"
	"database/sql"
	"fmt"
	"reflect"
	"slices"
	"time"

	"gorm.io/gorm/schema"
)

// scannedDirectly returns a stand-in for a field of a common type, or else the field itself. GORM scans through a
// pointer to a pointer, which costs an allocation for each value and converts numbers by way of text.
func scannedDirectly(f *schema.Field) *schema.Field {
	held, index := f.FieldType, f.StructField.Index
	isPointer := held.Kind() == reflect.Pointer
	if isPointer {
		held = held.Elem()
	}
	store := stores[held]
	if reflect.PointerTo(held).Implements(reflect.TypeFor[sql.Scanner]()) {
		store = func(target, value any) error { return target.(sql.Scanner).Scan(value) }
	}
	if store == nil || f.Serializer != nil || !isDirect(f) {
		return f
	}
	standIn := *f
	standIn.NewValuePool = capturedField.NewValuePool
	standIn.Set = func(ctx context.Context, node reflect.Value, scanned any) error {
		value, isScanned := scanned.(*any)
		if !isScanned {
			return f.Set(ctx, node, scanned)
		}
		if *value == nil {
			return nil // each node is new
		}
		target := reflect.Indirect(node).FieldByIndex(index)
		if isPointer {
			target.Set(reflect.New(held))
		} else {
			target = target.Addr()
		}
		if err := store(target.Interface(), *value); err != nil {
			return fmt.Errorf("reading the column %s: %w", f.DBName, err)
		}
		return nil
	}
	return &standIn
}

// isDirect reports whether a field is the model's own, or an embedded struct's that no pointer leads to.
func isDirect(f *schema.Field) bool {
	return !slices.ContainsFunc(f.StructField.Index, func(i int) bool { return i < 0 })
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
