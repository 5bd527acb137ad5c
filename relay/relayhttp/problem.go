package relayhttp

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"strconv"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/session"
)

// problem is an error in the form of RFC 9457.
type problem struct {
	Type   string     `json:"type"`
	Title  string     `json:"title"`
	Status int        `json:"status"`
	Detail string     `json:"detail"`
	Code   relay.Code `json:"code"`
}

var statuses = map[relay.Code]int{
	relay.ErrInvalidArgument: http.StatusBadRequest,
	relay.ErrInvalidCursor:   http.StatusBadRequest,
	relay.ErrLimitExceeded:   http.StatusBadRequest,
	relay.ErrUnauthenticated: http.StatusUnauthorized,
	relay.ErrForbidden:       http.StatusForbidden,
	relay.ErrNotFound:        http.StatusNotFound,
	relay.ErrConflict:        http.StatusConflict,
	relay.ErrTokenExpired:    http.StatusGone,
	relay.ErrUnavailable:     http.StatusServiceUnavailable,
}

func newProblem(status int, code relay.Code, detail string) problem {
	return problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: detail, Code: code}
}

// report returns what the client may know of an error, and logs one that is not the client's doing.
func (h *Handler) report(r *http.Request, err error) problem {
	ctx := r.Context()
	cause := context.Cause(ctx)
	if errors.Is(cause, context.DeadlineExceeded) && errors.Is(err, context.Canceled) {
		err = cause // a server whose deadline moves can only cancel
	}
	err = cmp.Or(session.SignedOut(ctx), err)
	code, detail := relay.Public(err)
	status := cmp.Or(statuses[code], http.StatusInternalServerError)
	if hasLeft := errors.Is(cause, context.Canceled); status >= http.StatusInternalServerError && !hasLeft {
		cmp.Or(h.Logger, slog.Default()).ErrorContext(ctx, "cannot serve a list",
			"route", r.Pattern, "code", string(code), "error", err)
	}
	return newProblem(status, code, detail)
}

func (p problem) json() []byte {
	text, _ := json.Marshal(p) // strings and an integer cannot fail
	return text
}

func (p problem) write(w http.ResponseWriter, r *http.Request) {
	if p.Status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	send(w, r, p.Status, "application/problem+json", append(p.json(), '\n'))
}

func refuseMethod(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Allow", "GET, HEAD")
	newProblem(http.StatusMethodNotAllowed, relay.ErrInvalidArgument, "a list can only be read; use GET or HEAD").write(w, r)
}

func send(w http.ResponseWriter, r *http.Request, status int, mediaType string, body []byte) {
	w.Header().Set("Content-Type", mediaType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	if r.Method != http.MethodHead {
		_, _ = w.Write(body) // it fails only when the client has gone
	}
}
