// Package ctxreads records which of a context's values some work has read. One caller may use the result of another's work
// only if its own context would have given the same values, since a scope, a callback or a pool may take the tenant from
// them.
//
// It may import shortcut. Start with [Record].
package ctxreads

import (
	"context"
	"reflect"
	"slices"
	"sync"
)

// Record holds what was asked of the contexts that it tracks. Its zero value is empty.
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

func (t tracked) Value(key any) any {
	value := t.Context.Value(key)
	if decidesNothing(key) {
		return value
	}
	r := t.record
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

// decidesNothing reports whether a key's value differs from field to field and has no say in which rows are read. Such
// keys are those that embed Ignored, package context's own, and OpenTelemetry's for the current span. Any other key is
// recorded, so a mistake here means only that less is shared.
func decidesNothing(key any) bool {
	if _, isIgnored := key.(interface{ isIgnored() }); isIgnored || key == nil {
		return true
	}
	return cancellation.is(key) || reflect.TypeOf(key).PkgPath() == "go.opentelemetry.io/otel/trace"
}
