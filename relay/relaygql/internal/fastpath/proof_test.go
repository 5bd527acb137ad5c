package fastpath

import (
	"context"
	"log"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/shortcut"
)

// Package e2e/insides has the gqlgens on which it is not.
func TestTheFastPathIsSafeOnThisGqlgen(t *testing.T) {
	if !knownGqlgen.IsSafe() {
		t.Error("it is off, for the reason in the log")
	}
}

func TestANewHookFailsTheProof(t *testing.T) {
	for operation, isSafe := range map[reflect.Type]bool{
		reflect.TypeOf(struct{ Locale string }{}):                           true,
		reflect.TypeOf(struct{ LeafMiddleware graphql.FieldMiddleware }{}):  false,
		reflect.TypeOf(struct{ interceptors []graphql.FieldInterceptor }{}): false,
	} {
		if err := proveHooks(operation); (err == nil) != isSafe {
			t.Errorf("%s: got %v", operation, err)
		}
	}
}

// root is as relaygen leaves one.
type root struct{ db *gorm.DB }

func (r *root) RelayBindings() any {
	return Bind(nil, func(context.Context) *gorm.DB { return r.db }, nil)
}

// generated is a schema as relaygen leaves one, with its resolvers somewhere in the state.
type generated[State any] struct {
	graphql.ExecutableSchema
	state State
}

func (*generated[State]) RelayField(*graphql.OperationContext, string) (fieldRunner, bool, int) {
	return nil, false, 0
}

func TestTheHandleIsFoundOrElseRelatedRowsAreRefused(t *testing.T) {
	var logged strings.Builder
	log.SetOutput(&logged)
	defer log.SetOutput(os.Stderr)
	defer func(known *shortcut.Shortcut) { knownGqlgen = known }(knownGqlgen)
	knownGqlgen = shortcut.New("the fast path", func() error { return nil })

	r := &root{new(gorm.DB)}
	type state struct{ resolvers any }
	for _, es := range []graphql.ExecutableSchema{&generated[any]{state: r}, &generated[state]{state: state{r}}, &generated[struct{ *state }]{state: struct{ *state }{&state{r}}}} {
		if handle := handleOf(es); handle == nil || handle(t.Context()) != r.db || logged.Len() > 0 {
			t.Errorf("the resolvers of %T were not found; the log has %q", es, &logged)
		}
	}
	for range 2 {
		handle := handleOf(&generated[func() *root]{state: func() *root { return r }})
		if handle == nil || handle(t.Context()).Error == nil || strings.Count(logged.String(), "turned off the fast path") != 1 {
			t.Errorf("resolvers that cannot be found were taken for none; the log has %q", &logged)
		}
	}
}
