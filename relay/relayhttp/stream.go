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
)

const streamType = "application/x-ndjson"

// A stream's first batch is small. Later ones aim at batchBytes, so that long rows do not add up to much memory.
const (
	firstBatch = 32
	batchBytes = 1 << 20
)

// prefersStream reports whether an Accept header names streamType, and likes it no less than JSON.
func prefersStream(accept []string) bool {
	quality := map[string]float64{}
	for item := range strings.SplitSeq(strings.Join(accept, ","), ",") {
		if mediaType, parameters, err := mime.ParseMediaType(item); err == nil {
			quality[mediaType], _ = strconv.ParseFloat(cmp.Or(parameters["q"], "1"), 64) // what is not a number is 0
		}
	}
	return quality[streamType] > 0 && quality[streamType] >= quality["application/json"]
}

// stream walks a list a batch at a time. Each batch is a statement of its own, and is read whole before any of it
// is sent, so a slow client holds no connection to the database.
type stream struct {
	*Handler
	query   *query
	size    int
	after   string // the last cursor in lines
	lines   []byte
	isDone  bool
	encoder cursor.Encoder
}

func (h *Handler) serveStream(w http.ResponseWriter, r *http.Request, q *query) error {
	s := &stream{Handler: h, query: q, size: min(firstBatch, q.settings.MaxPageSize)}
	// The first batch comes before the status, which can then tell of a bad cursor or a lost database.
	if err := s.advance(r.Context()); err != nil {
		return err
	}
	w.Header().Set("Content-Type", streamType)
	w.Header().Add("Link", linkHeader(h.links(r, q, place{})))
	if r.Method == http.MethodHead {
		return nil
	}
	for s.send(w) == nil && !s.isDone {
		if err := s.advance(r.Context()); err != nil {
			s.lines = append(append([]byte(`{"error":`), h.report(r, err).json()...), "}\n"...)
			s.isDone = true
		}
	}
	return nil
}

// advance puts the next batch in lines.
func (s *stream) advance(ctx context.Context) (err error) {
	ctx, cancel := s.withTimeout(ctx)
	defer cancel()
	defer func() {
		if cause := recover(); cause != nil { // from a model's hook or marshaler; the client is still owed a last line
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	args := engine.Args{OrderBy: s.query.order, Where: s.query.where, After: &s.after}
	if s.after == "" {
		if args, err = s.args(ctx, s.query); err != nil {
			return err
		}
	}
	args.First = &s.size
	p, rows, err := s.read(ctx, s.query.dbs, args)
	if err != nil {
		return err
	}
	if s.lines, err = s.appendLines(s.lines[:0], p, rows); err != nil {
		return err
	}
	hasNext, err := p.HasNext()
	if err != nil {
		return err
	}
	if s.isDone = !hasNext; s.isDone {
		s.lines = append(s.lines, `{"done":true}`+"\n"...)
		return nil
	}
	// Sizes are halvings of the largest, so that a walk needs few prepared statements.
	for s.size = s.query.settings.MaxPageSize; s.size > 1 && s.size > batchBytes/(len(s.lines)/len(rows)); {
		s.size /= 2
	}
	s.after, err = cursorOf(p, rows[len(rows)-1])
	return err
}

func (s *stream) appendLines(b []byte, p *engine.Page, rows []engine.Row) (_ []byte, err error) {
	for _, row := range rows {
		if b, err = p.AppendCursor(append(b, `{"cursor":"`...), &s.encoder, row); err != nil {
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
