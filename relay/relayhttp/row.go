package relayhttp

import (
	"database/sql/driver"
	"encoding"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// rowWriter writes a model's rows as JSON objects. All that depends on their type is settled when it is made.
type rowWriter struct {
	nodeType reflect.Type
	members  []member
	reads    []string // the model's fields that the members need
}

type member struct {
	key   string // with its quotes and colon, and a comma before all but the first
	value func(b []byte, node any) ([]byte, error)
}

func newRowWriter(list *model.List, names []string, showsType bool) (*rowWriter, error) {
	w := &rowWriter{nodeType: reflect.PointerTo(list.Schema.ModelType)}
	if showsType {
		w.add("__typename", func(b []byte, _ any) ([]byte, error) { return scalar.AppendString(b, list.Name), nil })
	}
	if unique := list.UniqueNames(); len(unique) > 0 {
		w.add("id", list.AppendQuotedID, unique...)
	}
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			return nil, fmt.Errorf("Source.Fields names %q twice", name)
		}
		if name == "id" && len(list.UniqueNames()) > 0 {
			continue
		}
		switch field, relation, err := find(list, "Source.Fields", name); {
		case err != nil:
			return nil, err
		case relation != nil:
			w.add(name, relation.AppendChildID, relation.FromFields()...)
		case list.Schema.FieldsByName[field.Name] == field:
			w.add(name, fieldValue(field), field.Name)
		default: // two embedded structs have a field of this name
			w.add(name, fieldValue(field), field.BindName())
		}
	}
	return w, nil
}

// find returns the column or the relation that a name stands for, preferring what the engine's filters prefer.
func find(list *model.List, where, name string) (*schema.Field, *model.Relation, error) {
	field, relation := list.ModelField(name), list.ToOne(name)
	switch {
	case field != nil && (relation == nil || field.Name == name || list.Aliases[name] != ""):
		return field, nil, nil
	case relation != nil:
		return nil, relation, nil
	}
	return nil, nil, fmt.Errorf("%s names %q, which is neither a column of %s nor a relation whose key it holds; "+
		"define a relation with relay.MustRelate before the handler", where, name, list.Schema.Name)
}

func (w *rowWriter) add(name string, value func([]byte, any) ([]byte, error), reads ...string) {
	key := string(scalar.AppendString(nil, name)) + ":"
	if len(w.members) > 0 {
		key = "," + key
	}
	w.members = append(w.members, member{key, value})
	for _, field := range reads {
		if !slices.Contains(w.reads, field) {
			w.reads = append(w.reads, field)
		}
	}
}

func (w *rowWriter) append(b []byte, node any) (_ []byte, err error) {
	b = append(b, '{')
	for _, m := range w.members {
		if b, err = m.value(append(b, m.key...), node); err != nil {
			return nil, fmt.Errorf("writing %s of a %s: %w", strings.Trim(m.key, ",:"), w.nodeType.Elem(), err)
		}
	}
	return append(b, '}'), nil
}

func fieldValue(field *schema.Field) func([]byte, any) ([]byte, error) {
	path := slices.Clone(field.StructField.Index)
	for i, step := range path {
		if step < 0 { // GORM's mark for an embedded pointer
			path[i] = -step - 1
		}
	}
	_, options, _ := strings.Cut(field.Tag.Get("json"), ",")
	encode := encoderFor(field.FieldType, slices.Contains(strings.Split(options, ","), "string"))
	return func(b []byte, node any) ([]byte, error) {
		if value, err := reflect.ValueOf(node).Elem().FieldByIndexErr(path); err == nil {
			return encode(b, value)
		}
		return append(b, "null"...), nil // the embedded pointer is nil
	}
}

// encoder appends an addressable value.
type encoder func(b []byte, v reflect.Value) ([]byte, error)

// encoderFor leaves to encoding/json only the types that write themselves, and those made of others.
func encoderFor(t reflect.Type, quotesIntegers bool) encoder {
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.Pointer:
		encode := encoderFor(t.Elem(), quotesIntegers)
		return func(b []byte, v reflect.Value) ([]byte, error) {
			if v.IsNil() {
				return append(b, "null"...), nil
			}
			return encode(b, v.Elem())
		}
	case isNullable(t):
		encode := encoderFor(t.Field(0).Type, quotesIntegers)
		return func(b []byte, v reflect.Value) ([]byte, error) {
			if !v.Field(1).Bool() {
				return append(b, "null"...), nil
			}
			return encode(b, v.Field(0))
		}
	case t == timeType:
		return func(b []byte, v reflect.Value) ([]byte, error) {
			return scalar.AppendTime(b, *v.Addr().Interface().(*time.Time)), nil
		}
	case implements[json.Marshaler](t), implements[encoding.TextMarshaler](t):
		return encodeAny
	case t.ConvertibleTo(timeType):
		return func(b []byte, v reflect.Value) ([]byte, error) {
			return scalar.AppendTime(b, v.Convert(timeType).Interface().(time.Time)), nil
		}
	case t.Kind() == reflect.String:
		return encodeString
	case t.Kind() == reflect.Bool:
		return func(b []byte, v reflect.Value) ([]byte, error) { return strconv.AppendBool(b, v.Bool()), nil }
	case zero.CanInt() && quotesIntegers:
		return func(b []byte, v reflect.Value) ([]byte, error) { return scalar.AppendBigInt(b, v.Int()), nil }
	case zero.CanInt():
		return func(b []byte, v reflect.Value) ([]byte, error) { return strconv.AppendInt(b, v.Int(), 10), nil }
	case zero.CanUint() && quotesIntegers:
		return func(b []byte, v reflect.Value) ([]byte, error) { return scalar.AppendBigUint(b, v.Uint()), nil }
	case zero.CanUint():
		return func(b []byte, v reflect.Value) ([]byte, error) { return strconv.AppendUint(b, v.Uint(), 10), nil }
	case zero.CanFloat():
		return encodeFloat
	case t.Kind() == reflect.Struct && implements[driver.Valuer](t) && !slices.ContainsFunc(reflect.VisibleFields(t), reflect.StructField.IsExported):
		return encodeStored // encoding/json would write {}
	}
	return encodeAny
}

var timeType = reflect.TypeFor[time.Time]()

func encodeString(b []byte, v reflect.Value) ([]byte, error) {
	text := v.String()
	if !utf8.ValidString(text) { // SQLite stores any bytes, and a strict client would refuse the whole answer
		text = strings.ToValidUTF8(text, string(utf8.RuneError))
	}
	return scalar.AppendString(b, text), nil
}

// encodeFloat writes what JSON has no number for as a string, so that one such row does not end every walk.
func encodeFloat(b []byte, v reflect.Value) ([]byte, error) {
	switch f := v.Float(); {
	case math.IsNaN(f):
		return append(b, `"NaN"`...), nil
	case math.IsInf(f, 1):
		return append(b, `"Infinity"`...), nil
	case math.IsInf(f, -1):
		return append(b, `"-Infinity"`...), nil
	case f != 0 && (math.Abs(f) < 1e-6 || math.Abs(f) >= 1e21):
		return strconv.AppendFloat(b, f, 'e', -1, v.Type().Bits()), nil
	default:
		return strconv.AppendFloat(b, f, 'f', -1, v.Type().Bits()), nil
	}
}

func encodeStored(b []byte, v reflect.Value) ([]byte, error) {
	stored, err := v.Addr().Interface().(driver.Valuer).Value()
	if err != nil {
		return nil, err
	}
	return encodeAny(b, reflect.ValueOf(&stored).Elem())
}

// encodeAny also compacts what a json.Marshaler writes, which keeps a stream's row on one line.
func encodeAny(b []byte, v reflect.Value) ([]byte, error) {
	text, err := json.Marshal(v.Addr().Interface())
	return append(b, text...), err
}
