// Package longlived is what the HTTP handlers and package serve share about answers that stay open: subscriptions and
// streams.
//
// It imports nothing of ours. Start with [Begin].
package longlived

import (
	"net/http"
	"time"
)

// Begin tells the server that an answer will last. Package serve then lifts the request's deadline, counts it among
// subscriptions and no longer among requests, and ends it at shutdown. It may refuse.
func Begin(w http.ResponseWriter) error {
	for {
		switch writer := w.(type) {
		case interface{ Linger() error }:
			return writer.Linger()
		case interface{ Unwrap() http.ResponseWriter }:
			w = writer.Unwrap()
		default:
			return nil
		}
	}
}

// Writer gives each write a deadline of its own, in place of the server's for the whole answer. A client that stops
// reading is so dropped, and one that is sent nothing is not.
type Writer struct {
	http.ResponseWriter
	Timeout time.Duration // negative leaves the deadlines to the server
}

func (w Writer) Write(p []byte) (int, error) {
	w.setDeadline(time.Now().Add(w.Timeout))
	return w.ResponseWriter.Write(p)
}

// Flush sends what has been written. If that fails, the server ends the request's context.
func (w Writer) Flush() {
	_ = http.NewResponseController(w.ResponseWriter).Flush()
	w.setDeadline(time.Time{})
}

func (w Writer) setDeadline(t time.Time) {
	if w.Timeout >= 0 {
		_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(t) // a writer that has none has none to move
	}
}

// StartEvents sets the headers of an event stream, which no proxy should hold back.
func StartEvents(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("X-Accel-Buffering", "no")
}
