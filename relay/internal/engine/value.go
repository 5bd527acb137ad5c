package engine

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"math"
	"reflect"
	"time"

	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// driverValue reduces a Go value to one of the types that cursors hold.
func driverValue(value any) (any, error) {
	if _, isValuer := value.(driver.Valuer); !isValuer {
		switch v := reflect.ValueOf(value); {
		case v.Kind() == reflect.Pointer && !v.IsNil():
			return driverValue(v.Elem().Interface())
		case v.CanUint() && v.Uint() > math.MaxInt64:
			return v.Uint(), nil
		case v.Kind() == reflect.Array && v.Type().Elem().Kind() == reflect.Uint8:
			b := make([]byte, v.Len())
			reflect.Copy(reflect.ValueOf(b), v)
			return b, nil
		case v.Kind() == reflect.Struct && v.CanConvert(reflect.TypeFor[time.Time]()):
			return v.Convert(reflect.TypeFor[time.Time]()).Interface(), nil
		}
	}
	return driver.DefaultParameterConverter.ConvertValue(value)
}

// asStored returns a filter's value as GORM would store it in the field: by way of its serializer, or of its type's
// own Value method. A value that the field could not hold is taken to be in the stored form already.
func (f *field) asStored(ctx context.Context, parsed *schema.Schema, given any) any {
	value := reflect.Indirect(reflect.ValueOf(given))
	if f == nil || f.model == nil || !value.IsValid() {
		return given
	}
	m := parsed.FieldsByBindName[f.path]
	held := reflect.New(m.IndirectFieldType)
	if _, isValuer := held.Interface().(driver.Valuer); m.Serializer == nil && (!isValuer || value.Type() != m.IndirectFieldType) {
		return given
	}
	if !assign(held.Elem(), value) {
		return given
	}
	if m.Serializer == nil {
		return held.Interface()
	}
	node := reflect.New(parsed.ModelType)
	if target := m.ReflectValueOf(ctx, node); target.Kind() == reflect.Pointer {
		target.Set(held)
	} else {
		target.Set(held.Elem())
	}
	stored, _ := m.ValueOf(ctx, node)
	return stored
}

// assign sets a target to a value of its own kind, or to an integer that it can hold exactly.
func assign(target, value reflect.Value) bool {
	isInteger := func(v reflect.Value) bool { return v.CanInt() || v.CanUint() }
	if !value.CanConvert(target.Type()) || value.Kind() != target.Kind() && (!isInteger(value) || !isInteger(target)) {
		return false
	}
	target.Set(value.Convert(target.Type()))
	return !isInteger(value) || fmt.Sprintf("%d", target.Interface()) == fmt.Sprintf("%d", value.Interface())
}

// valuesOf appends a node's values for some of its fields.
func valuesOf(values []any, node any, fields []*field) ([]any, error) {
	row := reflect.ValueOf(node)
	for _, f := range fields {
		value, _ := f.model.ValueOf(context.Background(), row)
		value, err := driverValue(value)
		if err != nil {
			return nil, &fault.Error{Code: fault.Internal, Message: f.name + " cannot be used as a key", Cause: err}
		}
		values = append(values, value)
	}
	return values, nil
}

// AppendID appends a node's global id.
func (l *List) AppendID(dst []byte, node any) ([]byte, error) {
	var room [4]any
	key, err := valuesOf(room[:0], node, l.unique)
	if err != nil {
		return nil, err
	}
	return cursor.AppendID(dst, l.Name, key)
}

// parseID returns the unique key in a global id. The argument's name is for the error.
func (l *List) parseID(argument, id string) ([]any, error) {
	typeName, key, ok := cursor.DecodeID(id)
	if ok && typeName != l.Name {
		return nil, fault.New(fault.InvalidArgument, "%s: %s is the id of a %s; pass the id of a %s",
			argument, fault.Quote(id), fault.Quote(typeName), l.Name)
	}
	ok = ok && len(key) == len(l.unique)
	for i := 0; ok && i < len(key); i++ {
		ok = l.unique[i].canHold(key[i])
	}
	if !ok {
		return nil, NotAnID(argument, id)
	}
	return key, nil
}

// NotAnID is the error for a string that no list could have made.
func NotAnID(argument, id string) error {
	return fault.New(fault.InvalidArgument, "%s: %s is not an id; pass one that this server returned", argument, fault.Quote(id))
}

// canHold reports whether driverValue could have made this value from the field.
func (f *field) canHold(value any) bool {
	if value == nil || f.model.Serializer != nil {
		return value != nil
	}
	held := reflect.New(f.model.IndirectFieldType)
	if scanner, ok := held.Interface().(sql.Scanner); ok {
		if scanner.Scan(value) != nil {
			return false
		}
		again, err := driverValue(held.Interface())
		return err == nil && cursor.Same(again, value)
	}
	switch v := value.(type) {
	case int64:
		return f.kind == seek.Int
	case uint64:
		return held.Elem().CanUint()
	case float64:
		return f.kind == seek.Float
	case bool:
		return f.kind == seek.Bool
	case string:
		return f.kind == seek.Text
	case time.Time:
		return f.kind == seek.Time && isStorableYear(v)
	}
	kind := held.Elem().Kind()
	return kind == reflect.Slice || kind == reflect.Array
}

func isStorableYear(t time.Time) bool { return t.UTC().Year() >= 1 && t.UTC().Year() <= 9999 }

// identity is a map key for values. Drivers return one column as text or as bytes, so those count as the same.
func identity(values []any) string {
	var room [64]byte
	b := room[:0]
	for i, value := range values {
		if raw, ok := value.([]byte); ok {
			b, _ = cursor.AppendValues(b, []any{string(raw)})
		} else {
			b, _ = cursor.AppendValues(b, values[i:i+1])
		}
	}
	return string(b)
}
