package relayhttp

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/rowsecurity"
)

// Handler serves one list at whatever path it is given. Make it with [New] or [Merge], and set its fields before it
// serves.
type Handler struct {
	// BaseURL, such as "https://api.example.com", goes before the path in links. Without it they start at the path:
	// a request's Host is never trusted.
	BaseURL string

	// Timeout bounds the SQL for a page. In a stream it bounds each statement and each write, in place of the
	// http.Server's WriteTimeout, so a stream lasts as long as its client keeps reading.
	// The default is 30 seconds. A negative value leaves all deadlines to the server.
	Timeout time.Duration

	// Logger gets the cause of each failure that is the server's. The default is [slog.Default].
	Logger *slog.Logger

	merged  string // the name of a merged list
	sources []source
	filters map[string]filter // by parameter
	refused map[string]string // why this list cannot take a standard parameter
}

const defaultTimeout = 30 * time.Second

// ServeHTTP answers GET and HEAD with a page, a stream or a problem.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.answer(w, r, h.serve) }

// answer is given a function that returns an error only if it has written nothing.
func (h *Handler) answer(w http.ResponseWriter, r *http.Request, serve func(http.ResponseWriter, *http.Request) error) {
	w.Header().Add("Vary", "Accept")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		refuseMethod(w, r)
		return
	}
	if len(h.sources) == 0 {
		h.report(r, relay.ErrInternal.Errorf("this handler has no list; make it with relayhttp.New")).write(w, r)
	} else if err := serve(w, r); err != nil {
		h.report(r, err).write(w, r)
	}
}

func (h *Handler) serve(w http.ResponseWriter, r *http.Request) error {
	q, err := h.readQuery(r)
	if err == nil {
		err = h.narrow(r, q)
	}
	if err != nil {
		return err
	}
	if q.isStream {
		return q.reword(h.serveStream(w, r, q))
	}
	return q.reword(h.servePage(w, r, q))
}

// narrow gives the query each source's handle for this request.
func (h *Handler) narrow(r *http.Request, q *query) (err error) {
	for _, s := range h.sources {
		db := s.DB
		if s.Query != nil {
			if db, err = s.Query(r, db.WithContext(r.Context())); err != nil {
				return err
			}
		}
		q.dbs = append(q.dbs, db)
	}
	return nil
}

// args returns the arguments for the query's first page. It may look up a row.
func (h *Handler) args(ctx context.Context, q *query) (args engine.Args, err error) {
	args = engine.Args{OrderBy: q.order, Where: q.where, Skip: &q.skip}
	position := q.values.Get(q.position)
	switch q.position {
	case startingAfter, endingBefore, sinceID:
		// The filters are left out, so that a row which no longer passes them still marks its place.
		_, position, err = engine.Edge(ctx, h.sources[0].list, q.dbs[0], q.position, position, engine.Args{OrderBy: q.order})
	case page, offset:
		position = ""
	case before:
		if position == endOfList {
			position = ""
		}
	}
	if q.isBackward() {
		args.Last, args.Before = &q.limit, &position
	} else {
		args.First, args.After = &q.limit, &position
	}
	return args, err
}

// open returns a page that has not yet been read.
func (h *Handler) open(ctx context.Context, q *query, args engine.Args) (*pager.Page, error) {
	if h.merged == "" {
		return engine.OpenPage(ctx, h.sources[0].list, q.dbs[0], args)
	}
	sources := make([]engine.MergePart, len(h.sources))
	for i, s := range h.sources {
		sources[i] = engine.MergePart{Name: s.Name, List: s.list, DB: q.dbs[i]}
	}
	return engine.Merge(ctx, h.merged, args, sources)
}

// read reads the rows of one page.
func (h *Handler) read(ctx context.Context, q *query, args engine.Args) (p *pager.Page, rows []pager.Row, err error) {
	p, err = h.open(ctx, q, args)
	if err == nil && q.isTracked {
		q.changeToken, err = live.ChangeToken(p)
	}
	if err != nil {
		return nil, nil, err
	}
	if h.merged == "" {
		p = p.Narrowed(h.sources[0].row.reads)
	}
	rows, err = p.Rows()
	return p, rows, err
}

// beginReading returns the context for the statements of one page or batch. It has the deadline, and under row security
// their transaction, so end must not wait for the client. It may be called twice.
func (h *Handler) beginReading(ctx context.Context) (_ context.Context, end func()) {
	if h.Timeout < 0 {
		return rowsecurity.Share(ctx)
	}
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(h.Timeout, defaultTimeout))
	ctx, endTransaction := rowsecurity.Share(ctx)
	return ctx, func() {
		endTransaction()
		cancel()
	}
}
