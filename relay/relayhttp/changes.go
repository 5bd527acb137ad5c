package relayhttp

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/longlived"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/internal/session"
)

// The parameters of a list whose Source has Changes.
const (
	track = "track"
	token = "token"
)

const eventsType = "text/event-stream"

// Changes returns the handler for what has changed in the list since a token, which ?track=true gives. It takes token,
// limit and the list's filters. A client that accepts text/event-stream is sent changes as they happen.
// The [Source] must have Changes set.
func (h *Handler) Changes() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { h.answer(w, r, h.serveChanges) })
}

func (h *Handler) isTracked() bool { return h.merged == "" && h.sources[0].Changes }

func (h *Handler) serveChanges(w http.ResponseWriter, r *http.Request) error {
	if !h.isTracked() {
		return relay.ErrInternal.Errorf("this list's changes are not served; set Changes in its relayhttp.Source")
	}
	q := &query{settings: gormrun.SettingsOf(h.sources[0].DB)}
	var err error
	if q.values, err = h.readValues(r.URL.RawQuery, []string{token, limit, since, until}); err != nil {
		return err
	}
	if q.where, err = h.readWhere(q.values); err != nil {
		return err
	}
	isStream := prefers(eventsType, r.Header.Values("Accept")) && r.Method == http.MethodGet
	if err := cmp.Or(q.readNumbers(), h.narrow(r, q)); err != nil {
		return err
	} else if isStream && !q.values.Has(limit) {
		q.limit = q.settings.MaxPageSize
	}
	args := live.ChangeArgs{Since: q.values.Get(token), Where: q.where, First: &q.limit}
	if isStream {
		args.Since = cmp.Or(r.Header.Get("Last-Event-ID"), args.Since)
		return rewordToken(q.reword(h.serveEvents(w, r, q, args)))
	}
	ctx, end := h.beginReading(r.Context())
	defer end()
	changes, err := live.ReadChanges(ctx, h.sources[0].list, q.dbs[0], args)
	if err != nil {
		return rewordToken(q.reword(err))
	}
	body, err := h.appendChanges(nil, changes)
	if err == nil {
		w.Header().Set("Cache-Control", "no-store")
		send(w, r, http.StatusOK, "application/json", body)
	}
	return err
}

// rewordToken names the parameter, since here "since" is a time.
func rewordToken(err error) error {
	if coded, ok := errors.AsType[*fault.Error](err); ok && strings.HasPrefix(coded.Message, "since ") {
		message := strings.Replace(strings.TrimPrefix(coded.Message, "since"), "changeToken", "change_token", 1)
		return &fault.Error{Code: coded.Code, Message: token + message, Cause: coded.Cause}
	}
	return err
}

// serveEvents returns an error only if it has written nothing. So the first event comes before the status.
func (h *Handler) serveEvents(w http.ResponseWriter, r *http.Request, q *query, args live.ChangeArgs) error {
	if err := longlived.Begin(w); err != nil {
		return err
	}
	starting, cancel := context.WithTimeout(budget.PaceEvents(r.Context()), q.settings.WatchTimeout)
	watch, err := live.NewWatch(starting, h.sources[0].list, q.dbs[0], args, false)
	cancel()
	if err != nil {
		return err
	}
	defer watch.Close()
	ctx, stop := session.Limit(r.Context())
	defer stop()
	next := func() (event []byte, err error) {
		defer catch(&err)
		changes, err := watch.Next(ctx)
		if err = cmp.Or(session.SignedOut(ctx), err); err != nil {
			return nil, err
		}
		event, err = h.appendChanges([]byte("id: "+changes.Token+"\ndata: "), changes)
		return append(event, '\n'), err
	}
	event, err := next()
	if err != nil {
		return err
	}
	longlived.StartEvents(w)
	events := longlived.Writer{ResponseWriter: w, Timeout: cmp.Or(h.Timeout, defaultTimeout)}
	for err == nil {
		if _, err := events.Write(event); err != nil {
			return nil
		}
		events.Flush()
		event, err = next()
	}
	var last problem
	if cause := context.Cause(r.Context()); errors.Is(cause, relay.ErrUnavailable) { // the server is stopping
		last = newProblem(http.StatusServiceUnavailable, relay.ErrUnavailable, cause.Error())
	} else {
		last = h.report(r, rewordToken(err))
	}
	_, _ = events.Write(append(append([]byte("event: error\ndata: "), last.json()...), "\n\n"...)) // it fails only when the client has gone
	return nil
}

func (h *Handler) appendChanges(b []byte, changes *live.Changes) (_ []byte, err error) {
	b = append(b, `{"data":[`...)
	for i, u := range changes.Upserts {
		if b, err = h.sources[0].row.append(append(b, ","[:min(i, 1)]...), u.Node); err != nil {
			return nil, err
		}
	}
	b = scalar.AppendStrings(append(b, `],"removed":`...), changes.Removed)
	b = scalar.AppendString(append(b, `,"token":`...), changes.Token)
	return append(strconv.AppendBool(append(b, `,"has_more":`...), changes.HasMore), "}\n"...), nil
}

// readTrack takes track out of the query, so that links do not repeat it: a walk needs only its first token.
func (q *query) readTrack() (err error) {
	text := q.values.Get(track)
	if q.isTracked, err = strconv.ParseBool(cmp.Or(text, "false")); err != nil {
		return relay.ErrInvalidArgument.Errorf("%s is %s; it must be true or false", track, fault.Quote(text))
	} else if q.isTracked && q.isStream {
		return relay.ErrInvalidArgument.Errorf("%s cannot be used with Accept: %s; first ask for a page with it", track, streamType)
	}
	q.values.Del(track)
	return nil
}
