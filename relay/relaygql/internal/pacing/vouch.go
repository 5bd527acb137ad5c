package pacing

import (
	"bytes"
	"io"
)

// A transport checks that an answer is JSON, since a user's scalar may write anything. It need not check the pages that
// the fast path has written, and those are most of an answer.

// Span is the place of one JSON value in an answer.
type Span struct{ Start, End int }

// vouched is the values that are known to be JSON in the answer that gqlgen made last.
type vouched struct {
	answer *bytes.Buffer
	spans  []Span
}

// Vouch calls write, which must write one whole JSON value to out, and notes where that lies if out is gqlgen's answer.
func (r *Run) Vouch(out io.Writer, write func()) {
	answer, isAnswer := out.(*bytes.Buffer)
	if r == nil || !isAnswer {
		write()
		return
	}
	start := answer.Len()
	write()
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.vouched.answer != answer {
		r.vouched = vouched{answer: answer}
	}
	r.vouched.spans = append(r.vouched.spans, Span{start, answer.Len()})
}

// Vouched returns the values in a response's data that are known to be JSON, in order. There are none if an extension has
// put other data in place of gqlgen's.
func (r *Run) Vouched(data []byte) []Span {
	if r == nil || len(data) == 0 {
		return nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if answer := r.vouched.answer; answer == nil || answer.Len() != len(data) || &answer.Bytes()[0] != &data[0] {
		return nil
	}
	return r.vouched.spans
}
