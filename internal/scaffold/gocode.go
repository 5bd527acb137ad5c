package scaffold

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

var goTypes = map[catalog.Kind]reflect.Type{
	catalog.Boolean: reflect.TypeFor[bool](),
	catalog.Int:     reflect.TypeFor[int](),
	catalog.BigInt:  reflect.TypeFor[int64](),
	catalog.BigUint: reflect.TypeFor[uint64](),
	catalog.Float:   reflect.TypeFor[float64](),
	catalog.Decimal: reflect.TypeFor[string](),
	catalog.String:  reflect.TypeFor[string](),
	catalog.JSON:    reflect.TypeFor[string](),
	catalog.Bytes:   reflect.TypeFor[[]byte](),
	catalog.Date:    reflect.TypeFor[time.Time](),
	catalog.Time:    reflect.TypeFor[time.Time](),
}

// goFields puts the key first and in its index's order, because GORM takes the key's order from the struct.
func goFields(t *mapping.Type) []*mapping.Field {
	return append(t.Key(), slices.DeleteFunc(slices.Clone(t.Fields), func(f *mapping.Field) bool { return f.InKey })...)
}

// heldAs is the type of a field in its struct. An enum is a string.
func heldAs(f *mapping.Field) reflect.Type {
	switch {
	case f.Shape == catalog.AsList && f.Element != "":
		return reflect.SliceOf(reflect.PointerTo(goTypes[f.Element]))
	case f.Shape == catalog.AsList:
		return reflect.SliceOf(goTypes[f.Kind])
	case f.Nullable && f.Kind != catalog.Bytes:
		return reflect.PointerTo(goTypes[f.Kind])
	}
	return goTypes[f.Kind]
}

// goType spells that type for a project, where an enum has one of its own.
func goType(f *mapping.Field) string {
	if f.Enum != nil {
		return strings.Replace(heldAs(f).String(), "string", f.Enum.Name, 1)
	}
	return strings.Replace(heldAs(f).String(), "uint8", "byte", 1)
}

func structTag(f *mapping.Field) string {
	settings := []string{"column:" + strings.NewReplacer(`;`, `\;`, `\"`, `\\"`).Replace(f.Name)}
	if f.Tag != "" {
		settings = append(settings, "type:"+f.Tag)
	}
	if f.Serializer != "" {
		settings = append(settings, "serializer:"+f.Serializer)
	}
	if f.InKey {
		settings = append(settings, "primaryKey")
	}
	if !f.Nullable {
		settings = append(settings, "not null")
	}
	if strings.HasSuffix(f.Name, `\`) {
		slices.Reverse(settings) // or the backslash would escape the semicolon after it
	}
	return "gorm:" + strconv.Quote(strings.Join(settings, ";"))
}

// goTag is a field's struct tag, as a Go literal.
func goTag(f *mapping.Field) string {
	tag := structTag(f)
	if strconv.CanBackquote(tag) {
		return "`" + tag + "`"
	}
	return strconv.Quote(tag)
}
