package serve

import (
	"context"
	"net/http"
	"strings"
	"time"
)

// writeGrace is how long after its deadline a request may take to send its answer.
const writeGrace = 10 * time.Second

// withDeadline bounds a request's time. A stream may run for as long as it keeps writing.
func (g *guard) withDeadline(ctx context.Context, w http.ResponseWriter, r *http.Request) (http.ResponseWriter, context.Context, func()) {
	timeout := g.config.Timeout
	if isGraphQL(r.URL.Path) || !asksForStream(r) {
		ctx, cancel := context.WithTimeout(ctx, timeout)
		return w, ctx, cancel
	}
	ctx, cancel := context.WithCancelCause(ctx)
	stream := &streamWriter{
		statusWriter: statusWriter{ResponseWriter: w},
		timeout:      timeout,
		renewed:      time.Now(),
		timer:        time.AfterFunc(timeout, func() { cancel(context.DeadlineExceeded) }),
	}
	return stream, ctx, func() {
		stream.timer.Stop()
		cancel(nil)
	}
}

func asksForStream(r *http.Request) bool {
	accept := strings.ToLower(strings.Join(r.Header["Accept"], ","))
	return strings.Contains(accept, "application/x-ndjson") || strings.Contains(accept, "text/event-stream")
}

// streamWriter starts its request's deadline again as it writes.
type streamWriter struct {
	statusWriter
	timeout time.Duration
	timer   *time.Timer
	renewed time.Time
}

func (w *streamWriter) Write(p []byte) (int, error) {
	if time.Since(w.renewed) > w.timeout/100 { // a stream may write for every row
		w.renewed = time.Now()
		w.timer.Reset(w.timeout)
		// A writer that has no deadline has none to extend.
		_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(w.renewed.Add(w.timeout + writeGrace))
	}
	return w.statusWriter.Write(p)
}
