package fastpath

import (
	"math"
	"reflect"
	"strconv"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// scalarWriter appends a value that is not null. It reports false for one that gqlgen would make an error of.
type scalarWriter func([]byte, reflect.Value) ([]byte, bool)

func scalarWriterFor(typeName, form string, held reflect.Type) scalarWriter {
	if held.Kind() == reflect.Pointer {
		held = held.Elem()
	}
	switch zero := reflect.Zero(held); {
	case typeName == "String", typeName == "ID" && held.Kind() == reflect.String:
		return writerOf(held, scalar.AppendString)
	case form == "string" && zero.CanInt():
		return func(b []byte, v reflect.Value) ([]byte, bool) { return scalar.AppendBigInt(b, v.Int()), true }
	case form == "string" && zero.CanUint():
		return func(b []byte, v reflect.Value) ([]byte, bool) { return scalar.AppendBigUint(b, v.Uint()), true }
	case form == "number" && zero.CanUint():
		return func(b []byte, v reflect.Value) ([]byte, bool) { return strconv.AppendUint(b, v.Uint(), 10), true }
	case (typeName == "Int" || form == "number") && zero.CanInt():
		return func(b []byte, v reflect.Value) ([]byte, bool) { return strconv.AppendInt(b, v.Int(), 10), true }
	case typeName == "Float" && held.Kind() == reflect.Float64:
		return func(b []byte, v reflect.Value) ([]byte, bool) {
			return strconv.AppendFloat(b, v.Float(), 'g', -1, 64), !math.IsInf(v.Float(), 0) && !math.IsNaN(v.Float())
		}
	case typeName == "Boolean":
		return writerOf(held, strconv.AppendBool)
	case typeName == "Time":
		return writerOf[time.Time](held, scalar.AppendTime)
	case typeName == "Date":
		return writerOf[time.Time](held, scalar.AppendDate)
	case typeName == "BigInt":
		return writerOf(held, scalar.AppendBigInt)
	case typeName == "BigUint":
		return writerOf(held, scalar.AppendBigUint)
	case typeName == "Decimal":
		return writerOf(held, scalar.AppendDecimal)
	case typeName == "JSON":
		return writerOf(held, scalar.AppendJSON)
	case typeName == "Bytes":
		return writerOf(held, scalar.AppendBytes)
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
