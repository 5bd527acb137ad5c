package model

import (
	"context"
	"database/sql"
	"encoding"
	"errors"
	"reflect"
	"strconv"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// ID returns a node's id.
func (l *List) ID(node any) (string, error) {
	var room [4]any
	key, err := ValuesOf(room[:0], node, l.UniqueFields)
	if err != nil {
		return "", err
	}
	if l.RawIDs {
		return l.UniqueFields[0].text(key[0])
	}
	id, err := cursor.AppendID(nil, l.Name, key)
	return string(id), err
}

// AppendQuotedID appends a node's id as JSON.
func (l *List) AppendQuotedID(dst []byte, node any) ([]byte, error) {
	var room [4]any
	key, err := ValuesOf(room[:0], node, l.UniqueFields)
	if err != nil {
		return nil, err
	}
	return l.appendQuotedID(dst, key)
}

func (l *List) appendQuotedID(dst []byte, key []any) ([]byte, error) {
	if l.RawIDs {
		text, err := l.UniqueFields[0].text(key[0])
		return scalar.AppendString(dst, text), err
	}
	dst, err := cursor.AppendID(append(dst, '"'), l.Name, key)
	return append(dst, '"'), err
}

// Key returns a node that has only the unique fields of an id.
func (l *List) Key(argument, id string) (any, error) {
	key, err := l.ParseID(argument, id)
	if err != nil {
		return nil, err
	}
	node := l.NodeWith(l.UniqueFields, key)
	if node == nil {
		return nil, NotAnID(argument, id)
	}
	return node, nil
}

// NodeWith returns a node whose fields have these stored values, or nil if they cannot hold them exactly.
func (l *List) NodeWith(fields []*Field, values []any) any {
	node := reflect.New(l.Schema.ModelType)
	for i, f := range fields {
		if !f.set(node, values[i]) {
			return nil
		}
	}
	if held, err := ValuesOf(nil, node.Interface(), fields); err != nil || Identity(held) != Identity(values) {
		return nil
	}
	return node.Interface()
}

func (f *Field) set(node reflect.Value, stored any) bool {
	ctx := context.Background()
	if f.Struct.Serializer != nil {
		return f.Struct.Serializer.Scan(ctx, f.Struct, node, stored) == nil
	}
	held := reflect.New(f.Struct.IndirectFieldType)
	if scanner, ok := held.Interface().(sql.Scanner); ok {
		if scanner.Scan(stored) != nil {
			return false
		}
	} else if raw, isBytes := stored.([]byte); isBytes && held.Elem().Kind() == reflect.Array {
		reflect.Copy(held.Elem(), reflect.ValueOf(raw))
	} else if !assign(held.Elem(), reflect.ValueOf(stored)) && f.Struct.Set(ctx, node, stored) == nil {
		return true
	}
	if target := f.Struct.ReflectValueOf(ctx, node); target.Kind() == reflect.Pointer {
		target.Set(held)
	} else {
		target.Set(held.Elem())
	}
	return true
}

// textual is a type, such as a UUID, that has a spelling of its own.
type textual interface {
	encoding.TextMarshaler
	encoding.TextUnmarshaler
	sql.Scanner
}

func (l *List) defineRawIDs() error {
	if !l.RawIDs {
		return nil
	}
	if len(l.UniqueFields) == 1 && l.UniqueFields[0].Struct.Serializer == nil {
		f := l.UniqueFields[0]
		if _, ok := reflect.New(f.Struct.IndirectFieldType).Interface().(textual); ok || f.Kind == scalar.Int || f.Kind == scalar.Text {
			return nil
		}
	}
	return errors.New("Config.RawIDs needs a unique key of one field: an integer, a string, or a type such as a UUID with Scan, MarshalText and UnmarshalText")
}

// text spells a stored value as a raw id.
func (f *Field) text(stored any) (string, error) {
	if held, ok := reflect.New(f.Struct.IndirectFieldType).Interface().(textual); ok {
		if err := held.Scan(stored); err != nil {
			return "", err
		}
		text, err := held.MarshalText()
		return string(text), err
	}
	switch v := stored.(type) {
	case int64:
		return strconv.FormatInt(v, 10), nil
	case uint64:
		return strconv.FormatUint(v, 10), nil
	case string:
		return v, nil
	}
	return "", fault.New(fault.Internal, "%s cannot be a raw id, as it holds a %T", f.Name, stored)
}

// fromText reads a raw id, or a value in an entity's key. It returns nil for what the field cannot hold.
func (f *Field) fromText(text string) (stored any) {
	held, isTextual := reflect.New(f.Struct.IndirectFieldType).Interface().(textual)
	switch {
	case isTextual && held.UnmarshalText([]byte(text)) == nil:
		stored, _ = DriverValue(held)
	case isTextual:
	case f.Kind == scalar.Int:
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			stored = n
		} else if n, err := strconv.ParseUint(text, 10, 64); err == nil {
			stored = n
		}
	case f.Kind == scalar.Float:
		if n, err := strconv.ParseFloat(text, 64); err == nil {
			stored = n
		}
	case f.Kind == scalar.Time:
		if t, err := time.Parse(time.RFC3339Nano, text); err == nil {
			stored = t
		}
	default:
		stored = text
	}
	if whyUnusable(stored) != "" || !f.canHold(stored) {
		return nil
	}
	return stored
}

// IsRawID reports whether the list has raw ids, and this could be one.
func (l *List) IsRawID(id string) bool { return l.RawIDs && l.UniqueFields[0].fromText(id) != nil }

// ParseID returns the unique key in an id. The argument's name is for the error.
func (l *List) ParseID(argument, id string) ([]any, error) {
	if l.RawIDs {
		if key := l.UniqueFields[0].fromText(id); key != nil {
			return []any{key}, nil
		}
		return nil, NotAnID(argument, id)
	}
	typeName, key, ok := cursor.DecodeID(id)
	if ok && typeName != l.Name {
		return nil, fault.New(fault.InvalidArgument, "%s: %s is the id of a %s; pass the id of a %s",
			argument, fault.Quote(id), fault.Quote(typeName), l.Name)
	}
	ok = ok && len(key) == len(l.UniqueFields)
	for i := 0; ok && i < len(key); i++ {
		ok = l.UniqueFields[i].canHold(key[i])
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

// canHold reports whether DriverValue could have made this value from the field.
func (f *Field) canHold(value any) bool {
	if value == nil || f.Struct.Serializer != nil {
		return value != nil
	}
	held := reflect.New(f.Struct.IndirectFieldType)
	if scanner, ok := held.Interface().(sql.Scanner); ok {
		if scanner.Scan(value) != nil {
			return false
		}
		again, err := DriverValue(held.Interface())
		return err == nil && cursor.Same(again, value)
	}
	switch v := value.(type) {
	case int64:
		return f.Kind == scalar.Int
	case uint64:
		return held.Elem().CanUint()
	case float64:
		return f.Kind == scalar.Float
	case bool:
		return f.Kind == scalar.Bool
	case string:
		return f.Kind == scalar.Text
	case time.Time:
		return f.Kind == scalar.Time && isStorableYear(v)
	}
	kind := held.Elem().Kind()
	return kind == reflect.Slice || kind == reflect.Array
}

// Locate reads the id of a row whose position is wanted.
func (l *List) Locate(argument, id string) ([]any, error) {
	if l.Offsets {
		return nil, fault.New(fault.InvalidArgument, "%s: %s is paged by offset, so an id gives no position in it; use a cursor", argument, l.Name)
	}
	return l.ParseID(argument, id)
}
