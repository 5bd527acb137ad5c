package relaygql

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Order converts an orderBy argument as gqlgen passes it: a list of inputs, or one, of the form
//
//	input PostOrder { field: PostOrderField!, direction: OrderDirection, nulls: NullsOrder }
//
// where DESC and FIRST are the values that change the defaults. A bare enum value names an ascending field.
func Order(input any) []relay.Order {
	var order []relay.Order
	for element := range elements(reflect.ValueOf(input)) {
		if !isObject(element) {
			order = append(order, relay.Order{Field: enumName(element)})
			continue
		}
		var key relay.Order
		for name, value := range members(element) {
			switch text := enumName(value); name {
			case "field":
				key.Field = text
			case "direction":
				key.Desc = strings.EqualFold(text, "DESC")
			case "nulls":
				key.NullsFirst = strings.EqualFold(text, "FIRST")
			}
		}
		order = append(order, key)
	}
	return order
}

func enumName(v reflect.Value) string {
	if named, ok := reflect.TypeAssert[fmt.Stringer](v); ok {
		return named.String()
	}
	return fmt.Sprint(v)
}

// Where converts a where argument as gqlgen passes it, of the form
//
//	input PostWhere {
//	  title: StringFilter, authorWhere: UserWhere, tags: TagListFilter
//	  and: [PostWhere!], or: [PostWhere!], not: PostWhere
//	}
//	input StringFilter { eq: String, contains: String }
//	input TagListFilter { some: TagWhere, every: TagWhere, none: TagWhere }
//
// with the operators of [relay.Where]. Everything that is given must hold, and null counts as not given.
// A field that takes a bare value compares it with eq. A relation's name followed by Where is its operator some.
func Where(input any) relay.Filter { return where(given(reflect.ValueOf(input))) }

func where(input reflect.Value) relay.Filter {
	var all []relay.Filter
	for name, value := range members(input) {
		switch {
		case name == "and" || name == "or":
			var terms []relay.Filter
			for element := range elements(value) {
				terms = append(terms, where(element))
			}
			if name == "or" {
				terms = []relay.Filter{relay.Or(terms...)}
			}
			all = append(all, terms...)
		case name == "not":
			all = append(all, relay.Not(where(value)))
		case isObject(value) && strings.HasSuffix(name, "Where") && !isComparison(value):
			all = append(all, relay.Where(strings.TrimSuffix(name, "Where"), "some", where(value)))
		case isObject(value):
			for operator, operand := range members(value) {
				if seek.Op(operator).IsQuantifier() && isObject(operand) {
					all = append(all, relay.Where(name, operator, where(operand)))
				} else {
					all = append(all, relay.Where(name, operator, operand.Interface()))
				}
			}
		default:
			all = append(all, relay.Where(name, "eq", value.Interface()))
		}
	}
	return relay.And(all...)
}

// isComparison tells the filter of a field that happens to be called usedWhere from a condition on a related row.
func isComparison(object reflect.Value) bool {
	if object.Kind() == reflect.Struct {
		eq, ok := object.Type().FieldByName("Eq")
		if !ok {
			return false
		} else if eq.Type.Kind() == reflect.Pointer {
			return !isObject(reflect.Zero(eq.Type.Elem()))
		}
		return !isObject(reflect.Zero(eq.Type))
	}
	for name, value := range members(object) {
		return seek.Op(name).Compares() && !isObject(value)
	}
	return false
}

// given strips pointers and graphql.Omittable. It returns the zero Value for null.
func given(v reflect.Value) reflect.Value {
	for {
		switch kind := v.Kind(); {
		case kind == reflect.Pointer || kind == reflect.Interface:
			v = v.Elem()
		case kind == reflect.Struct && isOmittable(v.Type()):
			v = v.MethodByName("Value").Call(nil)[0]
		case (kind == reflect.Slice || kind == reflect.Map) && v.IsNil():
			return reflect.Value{}
		default:
			return v
		}
	}
}

// omittable is what every graphql.Omittable is, whatever it holds.
type omittable interface{ IsSet() bool }

var omittablesPackage = reflect.TypeOf(omittable(graphql.Omittable[int]{})).PkgPath()

func isOmittable(t reflect.Type) bool {
	return t.PkgPath() == omittablesPackage && t.Implements(reflect.TypeFor[omittable]())
}

// isObject tells an input object from a scalar that is a struct.
func isObject(v reflect.Value) bool {
	if v.Kind() != reflect.Struct {
		return v.Kind() == reflect.Map
	}
	return v.Type() != reflect.TypeFor[time.Time]() && (v.NumMethod() == 0 || !v.MethodByName("Value").IsValid())
}

// elements yields a list's values, or else the value itself.
func elements(v reflect.Value) iter.Seq[reflect.Value] {
	return func(yield func(reflect.Value) bool) {
		if v = given(v); v.Kind() != reflect.Slice {
			_ = v.IsValid() && yield(v)
			return
		}
		for _, element := range v.Seq2() {
			if element = given(element); element.IsValid() && !yield(element) {
				return
			}
		}
	}
}

// members yields an input object's given fields by their GraphQL names, which gqlgen puts in json tags.
func members(v reflect.Value) iter.Seq2[string, reflect.Value] {
	return func(yield func(string, reflect.Value) bool) {
		if !v.IsValid() {
			return
		}
		if object, ok := reflect.TypeAssert[map[string]any](v); ok {
			for _, name := range slices.Sorted(maps.Keys(object)) {
				if value := given(reflect.ValueOf(object[name])); value.IsValid() && !yield(name, value) {
					return
				}
			}
			return
		}
		for i, name := range memberNames(v.Type()) {
			if !v.Field(i).CanInterface() {
				continue
			}
			if value := given(v.Field(i)); value.IsValid() && !yield(name, value) {
				return
			}
		}
	}
}

var knownNames sync.Map // from an input's type to the names of its fields

func memberNames(input reflect.Type) []string {
	if known, ok := knownNames.Load(input); ok {
		return known.([]string)
	}
	var names []string
	for field := range input.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		names = append(names, cmp.Or(name, strings.ToLower(field.Name[:1])+field.Name[1:]))
	}
	knownNames.Store(input, names)
	return names
}
