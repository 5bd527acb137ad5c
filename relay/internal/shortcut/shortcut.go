// Package shortcut guards code that relies on the insides of a dependency, whose version is the user's to choose.
//
// Such code asks its Shortcut first, and takes the plain way if the answer is no.
//
// It imports nothing of ours. Start with [New].
package shortcut

import (
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// Shortcut is on until its proof fails, and then off for the life of the process.
type Shortcut struct {
	name   string
	prove  func() error
	proven sync.Once
	isOff  atomic.Bool
}

// New runs nothing, so it is safe at import. The proof returns an error, or panics, if the dependency is not as expected.
func New(name string, prove func() error) *Shortcut { return &Shortcut{name: name, prove: prove} }

// IsSafe runs the proof the first time that it is called.
func (s *Shortcut) IsSafe() bool { return s.IsSafeBy(s.prove) }

// IsSafeBy is IsSafe for a proof that needs something which only its first user has.
func (s *Shortcut) IsSafeBy(prove func() error) bool {
	s.proven.Do(func() {
		defer func() {
			if cause := recover(); cause != nil {
				s.TurnOff(fmt.Errorf("trying it panicked: %v", cause))
			}
		}()
		if err := prove(); err != nil {
			s.TurnOff(err)
		}
	})
	return !s.isOff.Load()
}

// TurnOff is for a difference that shows only in use. The first reason is logged.
func (s *Shortcut) TurnOff(reason error) {
	if !s.isOff.Swap(true) {
		slog.Warn("edgewise has turned off "+s.name, "reason", reason.Error(),
			"remedy", "upgrade Edgewise, or use the versions in its go.mod")
	}
}

// OnlyFields returns an error if a struct has a field that is not among the names, which are parted by spaces.
func OnlyFields(t reflect.Type, names string) error {
	known := strings.Fields(names)
	for field := range t.Fields() {
		if !slices.Contains(known, field.Name) {
			return fmt.Errorf("%s has the unknown field %s", t, field.Name)
		}
	}
	return nil
}
