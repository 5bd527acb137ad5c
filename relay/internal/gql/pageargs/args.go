// Package pageargs turns the arguments of a connection's field into those of a page.
//
// It may import input, relay and engine. Start with [Of].
package pageargs

import (
	"reflect"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gql/input"
	"github.com/edgewise-go/edgewise/relay/internal/handle"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Of takes a field's arguments as an executor has read them, with or without generated code. The search may be nil.
func Of(args map[string]any, search *string) engine.Args {
	converted := engine.Args{
		First: Optional[int](args["first"]), Last: Optional[int](args["last"]), Skip: Optional[int](args["skip"]),
		After: Optional[string](args["after"]), Before: Optional[string](args["before"]), Around: Optional[string](args["around"]),
		Where: model.Searching(handle.Held[model.Filter](Where(args["where"])), search),
	}
	for _, key := range Order(args["orderBy"]) {
		converted.OrderBy = append(converted.OrderBy, model.Order(key))
	}
	return converted
}

// Optional returns nil for an argument that is absent or null. Any other must be a T, or point to one.
func Optional[T any](argument any) *T {
	given := input.Given(reflect.ValueOf(argument))
	if !given.IsValid() {
		return nil
	}
	return new(given.Interface().(T))
}

// Search returns a field's argument search as the client wrote it, since a generated resolver may have no parameter for it.
func Search(field graphql.CollectedField, variables map[string]any) *string {
	const name = "search"
	if defined := field.Definition.Arguments.ForName(name); defined == nil || defined.DefaultValue == nil && field.Arguments.ForName(name) == nil {
		return nil
	}
	if text, isGiven := field.ArgumentMap(variables)[name].(string); isGiven {
		return &text
	}
	return nil
}
