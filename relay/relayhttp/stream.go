package relayhttp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/session"
)

const streamType = "application/x-ndjson"

// A stream's first batch is small. Later ones aim at batchBytes, so that long rows do not add up to much memory.
const (
	firstBatch = 32
	batchBytes = 1 << 20
)

// prefers reports whether an Accept header names a type, and likes it no less than JSON.
func prefers(wanted string, accept []string) bool {
	quality := map[string]float64{}
	for item := range strings.SplitSeq(strings.Join(accept, ","), ",") {
		if mediaType, parameters, err := mime.ParseMediaType(item); err == nil {
			quality[mediaType], _ = strconv.ParseFloat(cmp.Or(parameters["q"], "1"), 64) // what is not a number is 0
		}
	}
	return quality[wanted] > 0 && quality[wanted] >= quality["application/json"]
}

// stream walks a list a batch at a time. Each batch is a statement of its own, and is read whole before any of it
// is sent, so a slow client holds no connection to the database. One batch is read while the last is written.
type stream struct {
	*Handler
	query   *query
	size    int
	pending chan batch // nil when nothing is being read
	lines   []byte
	encoder cursor.Encoder
}

type batch struct {
	page *pager.Page
	rows []pager.Row
	next string // the cursor to go on from, or "" at the end
	err  error
}

func (h *Handler) serveStream(w http.ResponseWriter, r *http.Request, q *query) error {
	s := &stream{Handler: h, query: q, size: min(firstBatch, q.settings.MaxPageSize)}
	ctx, cancel := context.WithCancel(r.Context())
	defer func() {
		cancel()
		if s.pending != nil {
			<-s.pending // the query may be in a transaction that ends with the request
		}
	}()

	// The first batch comes before the status, which can then tell of a bad cursor or a lost database.
	first := s.readBatch(ctx, "", s.size)
	if r.Method == http.MethodHead {
		first.next = ""
	}
	if err := s.advance(ctx, first); err != nil {
		return err
	}
	w.Header().Set("Content-Type", streamType)
	w.Header().Add("Link", linkHeader(h.links(r, q, place{})))
	if r.Method == http.MethodHead {
		return nil
	}
	for s.send(w) == nil && s.pending != nil {
		next := <-s.pending
		s.pending = nil
		if err := s.advance(ctx, next); err != nil {
			s.lines = append(append([]byte(`{"error":`), h.report(r, err).json()...), "}\n"...)
			_ = s.send(w) // it fails only when the client has gone
			break
		}
	}
	return nil
}

// readBatch reads the rows after a cursor, or with none those at the query's own position.
func (s *stream) readBatch(ctx context.Context, after string, size int) (b batch) {
	defer catch(&b.err)
	ctx, end := s.beginReading(ctx)
	defer end()
	args := engine.Args{OrderBy: s.query.order, Where: s.query.where, After: &after}
	if after == "" {
		if args, b.err = s.args(ctx, s.query); b.err != nil {
			return b
		}
	}
	args.First, args.Before = &size, &s.query.end
	if b.page, b.rows, b.err = s.read(ctx, s.query, args); b.err != nil {
		return b
	}
	var hasNext bool
	hasNext, b.err = b.page.HasNext()
	if hasNext {
		b.next, b.err = cursorOf(b.page, b.rows[len(b.rows)-1])
	}
	return b
}

// advance starts to read the batch after b, and puts b in lines.
func (s *stream) advance(ctx context.Context, b batch) (err error) {
	defer catch(&err)
	if err := cmp.Or(session.SignedOut(ctx), b.err); err != nil {
		return err
	}
	if b.next != "" {
		pending, size := make(chan batch, 1), s.size
		go func() { pending <- s.readBatch(ctx, b.next, size) }()
		s.pending = pending
	}
	if s.lines, err = s.appendLines(s.lines[:0], b); err != nil {
		return err
	}
	if b.next == "" {
		s.lines = append(s.lines, `{"done":true}`+"\n"...)
		return nil
	}
	// Sizes are halvings of the largest, so that a walk needs few prepared statements.
	for s.size = s.query.settings.MaxPageSize; s.size > 1 && s.size > batchBytes/(len(s.lines)/len(b.rows)); {
		s.size /= 2
	}
	return nil
}

// catch makes an error of a panic in a model's hook or marshaler, since the client is still owed a last line.
func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
	}
}

func (s *stream) appendLines(b []byte, from batch) (_ []byte, err error) {
	for _, row := range from.rows {
		if b, err = from.page.AppendCursor(append(b, `{"cursor":"`...), &s.encoder, row); err != nil {
			return nil, err
		}
		if b, err = s.writerOf(row.Node).append(append(b, `","node":`...), row.Node); err != nil {
			return nil, err
		}
		b = append(b, "}\n"...)
	}
	return b, nil
}

// send fails when the client has left, or has not read for too long.
func (s *stream) send(w http.ResponseWriter) error {
	control := http.NewResponseController(w)
	if s.Timeout >= 0 {
		// A writer that has no deadline has none to move.
		_ = control.SetWriteDeadline(time.Now().Add(cmp.Or(s.Timeout, defaultTimeout)))
	}
	if _, err := w.Write(s.lines); err != nil {
		return err
	}
	if err := control.Flush(); !errors.Is(err, http.ErrNotSupported) {
		return err
	}
	return nil
}
