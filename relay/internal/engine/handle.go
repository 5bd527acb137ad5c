package engine

import "reflect"

// Handle is embedded in relay's types. Its method lets the packages beside relay reach the engine, and no one else.
type Handle[T any] struct{ value *T }

// Hold returns a handle on a list, page or relation.
func Hold[T any](value *T) Handle[T] { return Handle[T]{value} }

func (h Handle[T]) held() *T { return h.value }

// Holder is a type that embeds a Handle.
type Holder[T any] interface{ held() *T }

// Held returns what a handle holds.
func Held[T any](h Holder[T]) *T { return h.held() }

func of[T any](value any) *T {
	if h, ok := value.(Holder[T]); ok && !reflect.ValueOf(value).IsZero() {
		return h.held()
	}
	return nil
}

// ListOf returns the engine of a *relay.List, or nil.
func ListOf(list any) *List { return of[List](list) }

// PageOf returns the engine of a *relay.Connection, or nil.
func PageOf(connection any) *Page { return of[Page](connection) }

// RelationOf returns the engine of a *relay.Relation, or nil.
func RelationOf(relation any) *Relation { return of[Relation](relation) }
