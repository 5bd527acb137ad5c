package ctxreads

import (
	"context"
	"reflect"
	"slices"
	"sync"
)

// Record holds what was asked of the contexts that it watches. Its zero value is empty.
type Record struct {
	mu       sync.Mutex
	reads    []Read
	omitting int
}

// Read is a question to a context, and its answer.
type Read struct{ Key, Value any }

// Track returns ctx, with its reads recorded.
func (r *Record) Track(ctx context.Context) context.Context { return tracked{ctx, r} }

// Omit runs a step of the work that has no say in its result, and records none of its reads.
func (r *Record) Omit(step func()) {
	add := func(n int) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.omitting += n
	}
	add(1)
	defer add(-1)
	step()
}

// Reads returns what has been read so far.
func (r *Record) Reads() []Read {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clip(r.reads)
}

// Agrees reports whether ctx gives the same answers.
func (r *Record) Agrees(ctx context.Context) bool {
	return !slices.ContainsFunc(r.Reads(), func(read Read) bool { return !Same(read.Value, ctx.Value(read.Key)) })
}

type tracked struct {
	context.Context
	record *Record
}

func (w tracked) Value(key any) any {
	value := w.Context.Value(key)
	if decidesNothing(key) {
		return value
	}
	r := w.record
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.omitting == 0 && !slices.ContainsFunc(r.reads, func(read Read) bool { return Same(read.Key, key) && Same(read.Value, value) }) {
		r.reads = append(r.reads, Read{key, value})
	}
	return value
}

// Ignored is embedded in the type of a context key whose values have no say in which rows are read.
type Ignored struct{}

func (Ignored) isIgnored() {}

// decidesNothing knows the keys whose values differ from field to field, and have no say in which rows are read:
// those that embed Ignored, package context's own, and OpenTelemetry's for the current span. A key that it fails to
// know is recorded, so that less is shared.
func decidesNothing(key any) bool {
	if _, isIgnored := key.(interface{ isIgnored() }); isIgnored || key == nil {
		return true
	}
	return cancellation.is(key) || reflect.TypeOf(key).PkgPath() == "go.opentelemetry.io/otel/trace"
}
