package fastpath

import (
	"math"
	"reflect"
	"strconv"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/jsonw"
)

// scalarWriter appends a value that is not null. It reports false for one that gqlgen would make an error of.
type scalarWriter func([]byte, reflect.Value) ([]byte, bool)

func scalarWriterFor(scalar, form string, held reflect.Type) scalarWriter {
	if held.Kind() == reflect.Pointer {
		held = held.Elem()
	}
	switch zero := reflect.Zero(held); {
	case scalar == "String", scalar == "ID" && held.Kind() == reflect.String:
		return writerOf(held, jsonw.AppendString)
	case form == "string" && zero.CanInt():
		return func(b []byte, v reflect.Value) ([]byte, bool) { return jsonw.AppendBigInt(b, v.Int()), true }
	case form == "string" && zero.CanUint():
		return func(b []byte, v reflect.Value) ([]byte, bool) { return jsonw.AppendBigUint(b, v.Uint()), true }
	case form == "number" && zero.CanUint():
		return func(b []byte, v reflect.Value) ([]byte, bool) { return strconv.AppendUint(b, v.Uint(), 10), true }
	case (scalar == "Int" || form == "number") && zero.CanInt():
		return func(b []byte, v reflect.Value) ([]byte, bool) { return strconv.AppendInt(b, v.Int(), 10), true }
	case scalar == "Float" && held.Kind() == reflect.Float64:
		return func(b []byte, v reflect.Value) ([]byte, bool) {
			return strconv.AppendFloat(b, v.Float(), 'g', -1, 64), !math.IsInf(v.Float(), 0) && !math.IsNaN(v.Float())
		}
	case scalar == "Boolean":
		return writerOf(held, strconv.AppendBool)
	case scalar == "Time":
		return writerOf[time.Time](held, jsonw.AppendTime)
	case scalar == "Date":
		return writerOf[time.Time](held, jsonw.AppendDate)
	case scalar == "BigInt":
		return writerOf(held, jsonw.AppendBigInt)
	case scalar == "BigUint":
		return writerOf(held, jsonw.AppendBigUint)
	case scalar == "Decimal":
		return writerOf(held, jsonw.AppendDecimal)
	case scalar == "JSON":
		return writerOf(held, jsonw.AppendJSON)
	case scalar == "Bytes":
		return writerOf(held, jsonw.AppendBytes)
	}
	return nil
}

func writerOf[T any](held reflect.Type, appendValue func([]byte, T) []byte) scalarWriter {
	if held != reflect.TypeFor[T]() {
		return nil
	}
	return func(b []byte, v reflect.Value) ([]byte, bool) {
		value, ok := reflect.TypeAssert[T](v)
		return appendValue(b, value), ok
	}
}
