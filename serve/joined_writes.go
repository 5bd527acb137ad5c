package serve

import (
	"context"
	"net"
	"net/http"
	"sync"
)

// net/http sends an answer of over 4 KiB in two system calls: its buffer once that is full, and then the rest. The client
// then wakes twice too. So while a handler is within one call of Write, the connection keeps the first part, and sends both at once.

// joiningListener accepts connections that can do that.
type joiningListener struct{ *net.TCPListener }

func (l joiningListener) Accept() (net.Conn, error) {
	conn, err := l.AcceptTCP()
	if err != nil {
		return nil, err
	}
	return &joiningConn{TCPConn: conn}, nil
}

type joiningConn struct {
	*net.TCPConn
	mayHold bool
	held    *[]byte
}

type connKey struct{}

func withConn(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, conn)
}

const httpBufferBytes = 4 << 10

var heldBuffers = sync.Pool{New: func() any { return new([]byte) }}

func (c *joiningConn) Write(p []byte) (int, error) {
	if c.mayHold && len(p) <= httpBufferBytes {
		c.mayHold, c.held = false, heldBuffers.Get().(*[]byte)
		*c.held = append((*c.held)[:0], p...)
		return len(p), nil
	} else if c.held == nil {
		return c.TCPConn.Write(p)
	}
	held := c.held
	c.held = nil
	defer heldBuffers.Put(held)
	n, err := (&net.Buffers{*held, p}).WriteTo(c.TCPConn)
	return max(int(n)-len(*held), 0), err
}

// joiningWriter is an answer whose long writes are sent whole.
type joiningWriter struct {
	http.ResponseWriter
	conn *joiningConn
}

// joinWrites leaves alone an answer that is not sent on one of our connections.
func joinWrites(w http.ResponseWriter, r *http.Request) http.ResponseWriter {
	if conn, ok := r.Context().Value(connKey{}).(*joiningConn); ok {
		return &joiningWriter{w, conn}
	}
	return w
}

// Write holds nothing back once it has returned.
func (w *joiningWriter) Write(p []byte) (int, error) {
	w.conn.mayHold = len(p) > 2*httpBufferBytes
	n, err := w.ResponseWriter.Write(p)
	w.conn.mayHold = false
	if w.conn.held != nil && err == nil {
		_, err = w.conn.Write(nil)
	}
	return n, err
}

func (w *joiningWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
