// Package handle lets relay's public types hold an internal value that the packages beside relay can reach, and that
// nobody else can.
//
// It imports nothing of ours.
package handle

import "reflect"

// Handle is embedded in relay's types.
type Handle[T any] struct{ value *T }

// Hold returns a handle on a list, page or relation.
func Hold[T any](value *T) Handle[T] { return Handle[T]{value} }

func (h Handle[T]) held() *T { return h.value }

func (h *Handle[T]) hold(value *T) { h.value = value }

// Put gives a value to one of relay's types that another package has made with new.
func Put[T any](h interface{ hold(*T) }, value *T) { h.hold(value) }

// Holder is a type that embeds a Handle.
type Holder[T any] interface{ held() *T }

// Held returns what a handle holds.
func Held[T any](h Holder[T]) *T { return h.held() }

// Of returns what a value holds, or nil if it is not a pointer to a type that embeds a Handle[T].
func Of[T any](value any) *T {
	if h, ok := value.(Holder[T]); ok && !reflect.ValueOf(value).IsZero() {
		return h.held()
	}
	return nil
}
