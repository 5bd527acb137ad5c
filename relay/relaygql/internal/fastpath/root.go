package fastpath

import (
	"context"
	"errors"
	"maps"
	"reflect"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"
)

// generatedRoot is a resolver root that relaygen has written to, or one that embeds such a root.
type generatedRoot interface {
	// RelayBindings returns what Bind makes of a schema that has the root's own resolvers.
	RelayBindings() any
}

// bindingsOf returns the bindings that a schema was given, or else those that its root knows of, or nil.
func bindingsOf(es graphql.ExecutableSchema) *boundSchema {
	if given := asBound(es); given != nil && len(given.types) > 0 {
		return given
	} else if given != nil {
		es = given.ExecutableSchema
	}
	root := resolversOf(es)
	known := boundBy(root)
	// Another package's executor has directives of its own, though it may share the resolvers.
	if known == nil || reflect.TypeOf(known.ExecutableSchema) != reflect.TypeOf(es) {
		return nil
	}
	bound, inner := &boundSchema{ExecutableSchema: es, db: known.db, types: maps.Clone(known.types)}, resolversOf(known.ExecutableSchema)
	for name, binding := range bound.types {
		if (binding.ID != "" || len(binding.ToOne)+len(binding.ToMany) > 0) && !resolveAlike(root, inner, name) {
			binding.ID, binding.ToOne, binding.ToMany = "", nil, nil
			bound.types[name] = binding
		}
	}
	return bound
}

// handleOf returns how a schema chooses its database, or nil. Unlike bindings, that holds under any executor.
func handleOf(es graphql.ExecutableSchema) func(context.Context) *gorm.DB {
	if given := asBound(es); given != nil && len(given.types) > 0 {
		return given.db
	} else if given != nil {
		es = given.ExecutableSchema
	}
	root := resolversOf(es)
	if root == nil && resolversField(es).IsValid() {
		return handleBehindWrapper(es)
	}
	if _, isGenerated := es.(openExecutor); root == nil && isGenerated {
		lost := errors.New("gqlgen hides a schema's resolvers, so filters and orders through relations are refused too")
		knownGqlgen.TurnOff(lost)
		return func(context.Context) *gorm.DB { return &gorm.DB{Error: lost} }
	}
	if known := boundBy(root); known != nil {
		return known.db
	}
	return nil
}

// typesOf returns a schema's bindings, or nil, under any executor and any wrapper of its resolvers.
func typesOf(es graphql.ExecutableSchema) map[string]Binding {
	if given := asBound(es); given != nil && len(given.types) > 0 {
		return given.types
	} else if given != nil {
		es = given.ExecutableSchema
	}
	root := resolversOf(es)
	if root == nil && resolversField(es).IsValid() {
		root = rootBehindWrapper(es)
	}
	if known := boundBy(root); known != nil {
		return known.types
	}
	return nil
}

func boundBy(root generatedRoot) *boundSchema {
	return asBound(orNil(func() any { return root.RelayBindings() }))
}

func asBound(es any) *boundSchema {
	if events, ok := es.(*eventSchema); ok {
		return events.boundSchema
	}
	bound, _ := es.(*boundSchema)
	return bound
}

// resolversOf returns the root that a schema holds, if relaygen has written to it, or else nil. It goes by type, since
// the name and place of that field are gqlgen's to change.
func resolversOf(es graphql.ExecutableSchema) generatedRoot {
	return rootIn(reflect.ValueOf(es), deepestWrapping)
}

const deepestWrapping = 8 // embedded pointers may form a circle

func rootIn(state reflect.Value, depth int) generatedRoot {
	state = reflect.Indirect(state)
	if depth == 0 || state.Kind() != reflect.Struct || !state.CanAddr() {
		return nil
	}
	for declared, field := range state.Fields() {
		var root generatedRoot
		if field.Kind() == reflect.Interface {
			root, _ = readable(field).Interface().(generatedRoot)
		} else if field.Kind() == reflect.Struct || declared.Anonymous {
			root = rootIn(field, depth-1)
		}
		if root != nil {
			return root
		}
	}
	return nil
}

// readable returns an addressable field as if it were exported.
func readable(field reflect.Value) reflect.Value {
	return reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
}

// resolversField returns the field in which gqlgen is known to keep a schema's root, or the zero Value.
func resolversField(es graphql.ExecutableSchema) reflect.Value {
	if state := reflect.Indirect(reflect.ValueOf(es)); state.Kind() == reflect.Struct {
		field, _ := orNil(func() any { return state.FieldByName("Resolvers") }).(reflect.Value)
		if field.Kind() == reflect.Interface {
			return field
		}
	}
	return reflect.Value{}
}

// resolveAlike reports whether a root leaves a type's resolvers to the one that it embeds.
func resolveAlike(outer, inner any, typeName string) bool {
	resolversOfType := func(root any) any {
		method := reflect.ValueOf(root).MethodByName(strings.ToUpper(typeName[:1]) + typeName[1:])
		return reflect.Indirect(method.Call(nil)[0].Elem()).Interface()
	}
	return orNil(func() any { return outer == inner || resolversOfType(outer) == resolversOfType(inner) }) == true
}

// orNil is for asking a root that may be missing, or made in part, as a test's often is.
func orNil(ask func() any) any {
	defer func() { _ = recover() }()
	return ask()
}
