// Package input reads GraphQL input values, whether gqlgen has made structs of them or they are still as JSON decodes them.
// It holds the one reading of a where argument's grammar, which both the limits and the resolvers use.
//
// It may import model. Start with [Terms].
package input

import (
	"cmp"
	"iter"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/99designs/gqlgen/graphql"
)

// Object is an input object that has no struct of its own. Unlike a map, it keeps the order of its definition.
type Object struct {
	Names  []string
	Values []any
	// Compares is set if its definition has operators, such as eq, and no fields of a row.
	Compares bool
}

// Given strips pointers and graphql.Omittable. It returns the zero Value for null.
func Given(v reflect.Value) reflect.Value {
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

// IsObject tells an input object from a scalar that is a struct.
func IsObject(v reflect.Value) bool {
	if v.Kind() != reflect.Struct {
		return v.Kind() == reflect.Map
	}
	return v.Type() != reflect.TypeFor[time.Time]() && (v.NumMethod() == 0 || !v.MethodByName("Value").IsValid())
}

// Elements yields a list's values, or else the value itself.
func Elements(v reflect.Value) iter.Seq[reflect.Value] {
	return func(yield func(reflect.Value) bool) {
		v = Given(v)
		if v.Kind() != reflect.Slice {
			_ = v.IsValid() && yield(v)
			return
		}
		for _, element := range v.Seq2() {
			element = Given(element)
			if element.IsValid() && !yield(element) {
				return
			}
		}
	}
}

// Members yields an input object's given fields by their GraphQL names, which gqlgen puts in json tags.
func Members(v reflect.Value) iter.Seq2[string, reflect.Value] {
	return func(yield func(string, reflect.Value) bool) {
		if !v.IsValid() {
			return
		}
		if object, ok := reflect.TypeAssert[Object](v); ok {
			for i, name := range object.Names {
				if value := Given(reflect.ValueOf(object.Values[i])); value.IsValid() && !yield(name, value) {
					return
				}
			}
			return
		}
		if object, ok := reflect.TypeAssert[map[string]any](v); ok {
			for _, name := range slices.Sorted(maps.Keys(object)) {
				if value := Given(reflect.ValueOf(object[name])); value.IsValid() && !yield(name, value) {
					return
				}
			}
			return
		}
		for i, name := range memberNames(v.Type()) {
			if !v.Field(i).CanInterface() {
				continue
			}
			if value := Given(v.Field(i)); value.IsValid() && !yield(name, value) {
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
