package pacing

import (
	"bytes"
	"context"
	"io"
	"reflect"
	"slices"
	"sync"

	"github.com/99designs/gqlgen/graphql"
)

const (
	// answerCopies is how many times the answer is in memory at once: in pieces, and as gqlgen joins them.
	answerCopies = 2
	// ChunkBytes is how much JSON may be written before it is counted.
	ChunkBytes = 16 << 10
)

// CountJSON counts bytes of the answer, and reports whether the run may go on. Write them with [Run.WriteCounted].
func (r *Run) CountJSON(bytes int) bool {
	if r != nil {
		r.unwritten.Add(int64(bytes))
	}
	return r.Hold(answerCopies * bytes)
}

// WriteCounted writes JSON that has been counted, and that stays as it is until the response has been made.
func (r *Run) WriteCounted(out io.Writer, json []byte) {
	switch out := out.(type) {
	case *renderer:
		out.addCounted(json)
		return
	case *bytes.Buffer: // gqlgen's, which would be copied at each doubling
		if r != nil && r.unwritten.Load() > 0 {
			const punctuation = 256
			size := int(r.unwritten.Swap(0))
			out.Grow(size + size/32 + punctuation)
		}
	}
	_, _ = out.Write(json)
}

// countLongValue counts text that lies outside any list, where nothing renders it before gqlgen does.
func (r *Run) countLongValue(ctx context.Context, result any) {
	const long = 256
	value := reflect.Indirect(reflect.ValueOf(result))
	isText := value.Kind() == reflect.String || value.Kind() == reflect.Slice && value.Type().Elem().Kind() == reflect.Uint8
	if !isText || value.Len() < long {
		return
	}
	for field := graphql.GetFieldContext(ctx); field != nil; field = field.Parent {
		if field.Index != nil {
			return
		}
	}
	// Nothing can size gqlgen's buffer for it, so that holds it twice as it doubles.
	if !r.Hold((answerCopies + 1) * value.Len()) {
		r.cutShort(ctx)
	}
}

// Render turns a finished value into JSON, which takes a fraction of the memory of gqlgen's tree, and counts it.
// The nulls by which gqlgen tells a parent of a failure are left as they are.
func (r *Run) Render(value graphql.Marshaler) (result graphql.Marshaler) {
	if r == nil || value == nil || value == graphql.Null || value == graphql.RequiredNull {
		return value
	}
	if text, ok := value.(interface{ IsCountedJSON() bool }); ok && text.IsCountedJSON() {
		return value
	}
	w := renderers.Get().(*renderer)
	w.rendered = &rendered{run: r}
	w.chunks = w.room[:0]
	defer func() {
		if recover() != nil { // it will panic again when gqlgen writes it, where the transport recovers
			result = value
			return
		}
		w.rendered, w.isStopped = nil, false
		renderers.Put(w)
	}()
	value.MarshalGQL(w)
	w.endChunk()
	if w.isStopped {
		r.isCutShort.Store(true)
		return graphql.Null
	}
	return w.rendered
}

// rendered is a value's JSON, in chunks so that a large one is never copied.
type rendered struct {
	run    *Run
	chunks [][]byte
	room   [1][]byte // for the usual one
}

func (v *rendered) MarshalGQL(out io.Writer) {
	for _, chunk := range v.chunks {
		v.run.WriteCounted(out, chunk)
	}
}

// renderer is the writer that Render gives to gqlgen. Once the run has stopped, it keeps nothing more.
type renderer struct {
	*rendered
	chunk     []byte
	counted   int // of the chunk's bytes
	isStopped bool
}

var renderers = sync.Pool{New: func() any { return new(renderer) }}

func (w *renderer) Write(json []byte) (int, error)       { return add(w, json), nil }
func (w *renderer) WriteString(json string) (int, error) { return add(w, json), nil }

func add[T string | []byte](w *renderer, json T) int {
	for rest := json; len(rest) > 0 && !w.isStopped; {
		n := min(len(rest), ChunkBytes)
		w.chunk, rest = append(w.chunk, rest[:n]...), rest[n:]
		if len(w.chunk) >= ChunkBytes {
			w.endChunk()
		}
	}
	return len(json)
}

func (w *renderer) addCounted(json []byte) {
	if len(json) < ChunkBytes {
		w.counted += len(json)
		add(w, json)
		return
	}
	w.endChunk()
	w.chunks = append(w.chunks, json)
}

func (w *renderer) endChunk() {
	if len(w.chunk) > 0 && !w.isStopped {
		w.isStopped = !w.run.CountJSON(len(w.chunk) - w.counted)
		w.chunks = append(w.chunks, slices.Clone(w.chunk))
	}
	w.chunk, w.counted = w.chunk[:0], 0
}
