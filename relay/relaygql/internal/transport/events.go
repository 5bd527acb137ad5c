package transport

import (
	"context"
	"encoding/json"
	"errors"
	"io"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/longlived"
	"github.com/edgewise-go/edgewise/relay/internal/session"
)

// serveEvents runs an operation as graphql-sse does in its mode of distinct connections.
func (h *handler) serveEvents(x *exchange, operation *graphql.OperationContext) {
	ctx, lasts := context.Context(x), operation.Operation.Operation == ast.Subscription
	if lasts {
		if err := longlived.Begin(x.w); err != nil {
			h.respondBusy(x, err)
			return
		}
		ctx = graphql.StartOperationTrace(x.r.Context()) // which has no deadline of ours
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream := h.startEvents(x)
	next, inner := live{h}.dispatch(ctx, operation)
	isAnswered := false
	for stream.send(next(inner)) {
		isAnswered = true
	}
	// A client would take a stream that the server has ended for complete.
	if reason := session.SignedOut(ctx); reason != nil && (lasts || !isAnswered) {
		stream.send(&graphql.Response{Errors: gqlerror.List{shown(reason)}})
	} else if cause := context.Cause(ctx); errors.Is(cause, relay.ErrUnavailable) {
		stream.send(&graphql.Response{Errors: gqlerror.List{shown(cause)}})
	} else if !lasts && !isAnswered {
		stream.send(&graphql.Response{Errors: h.ended(ctx)})
	}
	stream.complete()
}

// refuseByEvents accepts the stream and sends the reasons on it, since EventSource cannot read any other answer.
func (h *handler) refuseByEvents(x *exchange, refusal *graphql.Response) {
	refusal, _ = live{h}.sound(x, refusal)
	stream := h.startEvents(x)
	stream.send(refusal)
	stream.complete()
}

// eventStream writes server-sent events. A write fails only when the client has gone.
type eventStream struct{ longlived.Writer }

func (h *handler) startEvents(x *exchange) eventStream {
	longlived.StartEvents(x.w)
	stream := eventStream{longlived.Writer{ResponseWriter: x.w, Timeout: h.Timeout}}
	stream.finish(":\n\n") // a comment, so that the headers leave at once
	return stream
}

// send reports whether there was a response, and it was written.
func (s eventStream) send(response *graphql.Response) bool {
	if response == nil {
		return false
	}
	_, _ = io.WriteString(s, "event: next\ndata: ")
	err := json.NewEncoder(s).Encode(response) // as one line, with its end
	s.finish("\n")
	return err == nil
}

// complete has an empty data field, without which EventSource fires no event.
func (s eventStream) complete() { s.finish("event: complete\ndata:\n\n") }

func (s eventStream) finish(text string) {
	_, _ = io.WriteString(s, text)
	s.Flush()
}
