package ctxreads

import (
	"context"
	"log"
	"os"
	"strings"
	"testing"
)

type key string

func TestOnlyWhatWasReadCounts(t *testing.T) {
	with := func(tenant, field any) context.Context {
		ctx, cancel := context.WithCancel(context.WithValue(context.WithValue(t.Context(), key("tenant"), tenant), key("field"), field))
		t.Cleanup(cancel)
		return ctx
	}
	var record Record
	derived, cancel := context.WithCancel(record.Track(with(1, "a")))
	defer cancel()
	derived.Value(key("tenant"))
	derived.Value(key("role"))

	for name, c := range map[string]struct {
		ctx    context.Context
		agrees bool
	}{
		"a value that was not read": {with(1, "b"), true},
		"one that was":              {with(2, "a"), false},
		"one that was absent":       {context.WithValue(with(1, "a"), key("role"), "admin"), false},
	} {
		if got := record.Agrees(c.ctx); got != c.agrees {
			t.Errorf("with another of %s: agrees = %v", name, got)
		}
	}
}

func TestAKeyIsIgnoredByItsType(t *testing.T) {
	type ownKey struct{ Ignored }
	type otherKey struct{}
	var record Record
	ctx := record.Track(t.Context())
	ctx.Value(ownKey{})
	ctx.Value(otherKey{})
	if reads := record.Reads(); len(reads) != 1 || reads[0].Key != (otherKey{}) {
		t.Errorf("got %v", reads)
	}
}

func TestAContextThatAsksMoreHidesNoRead(t *testing.T) {
	var logged strings.Builder
	log.SetOutput(&logged)
	defer log.SetOutput(os.Stderr)
	defer func(known *cancelKey) { cancellation = known }(cancellation)
	cancellation = newCancelKey(func(parent context.Context) (context.Context, context.CancelFunc) {
		defer parent.Value(key("tenant"))
		return context.WithCancel(parent)
	})
	var record Record
	for range 2 {
		record.Track(context.WithValue(t.Context(), key("tenant"), 1)).Value(key("tenant"))
	}
	if record.Agrees(context.WithValue(t.Context(), key("tenant"), 2)) || strings.Count(logged.String(), "turned off") != 1 {
		t.Errorf("got the reads %v, and the log %q", record.Reads(), &logged)
	}
}

func TestSame(t *testing.T) {
	type viewer struct {
		id    int
		roles []string
		check func()
	}
	pointer, table, functions := new(1), map[int]int{}, []any{func() {}}
	for i, c := range []struct {
		a, b any
		same bool
	}{
		{nil, nil, true}, {nil, 0, false}, {1, int64(1), false},
		{viewer{1, []string{"a"}, nil}, viewer{1, []string{"a"}, nil}, true},
		{viewer{1, []string{"a"}, nil}, viewer{1, []string{"b"}, nil}, false},
		{viewer{check: func() {}}, viewer{check: func() {}}, false},
		{[]int(nil), []int{}, false}, {[1]int{1}, [1]int{2}, false},
		{pointer, pointer, true}, {pointer, new(1), false},
		{table, table, true}, {table, map[int]int{}, false},
		{functions, functions, true}, {functions, []any{functions[0]}, false},
	} {
		if got := Same(c.a, c.b); got != c.same {
			t.Errorf("case %d: %v and %v: got %v", i, c.a, c.b, got)
		}
	}
}
