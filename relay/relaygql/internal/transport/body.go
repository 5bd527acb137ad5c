package transport

import (
	"bytes"
	"io"
	"sync"
)

// body collects an answer, so that its length is known before it is sent. Large data is sent from where it lies.
type body struct {
	bytes.Buffer
	large []insertion
}

// insertion is data that belongs at a place in the buffer.
type insertion struct {
	at   int
	data []byte
}

var bodies = sync.Pool{New: func() any { return new(body) }}

func getBody() *body { return bodies.Get().(*body) }

func (b *body) release() {
	if b.Cap() <= 1<<20 { // one huge answer must not pin its memory
		b.Reset()
		b.large = nil
		bodies.Put(b)
	}
}

// addData may keep the data until the body is sent.
func (b *body) addData(data []byte) {
	const worthOwnWrite = 256 << 10
	if len(data) >= worthOwnWrite {
		b.large = append(b.large, insertion{b.Len(), data})
		return
	}
	b.Grow(len(data) + 1) // and the brace that follows
	b.Write(data)
}

func (b *body) size() int {
	size := b.Len()
	for _, large := range b.large {
		size += len(large.data)
	}
	return size
}

// sendTo empties the body. A write fails only when the client has gone.
func (b *body) sendTo(w io.Writer) {
	sent := 0
	for _, large := range b.large {
		_, _ = w.Write(b.Bytes()[sent:large.at])
		_, _ = w.Write(large.data)
		sent = large.at
	}
	_, _ = w.Write(b.Bytes()[sent:])
	b.Reset()
	b.large = nil
}
