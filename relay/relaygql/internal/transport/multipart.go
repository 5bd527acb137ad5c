package transport

import (
	"context"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
)

// The format is that of the incremental delivery draft of August 2022, which gqlgen and Apollo Client speak. JSON has
// no line break before a dash, so no part can hold the boundary.
const (
	typeMultipart = `multipart/mixed;boundary="-";deferSpec=20220824`
	boundary      = "\r\n---"
	partHeader    = "\r\nContent-Type: application/json; charset=utf-8\r\n\r\n"
)

// stream answers a query that uses @defer, one part at a time.
func (h *handler) stream(x *exchange, operation *graphql.OperationContext) {
	patient := &patientContext{Context: x}
	next, ctx := h.exec.DispatchOperation(patient, operation)
	response := next(ctx)
	if response == nil || response.HasNext == nil || !*response.HasNext {
		h.answer(x, response)
		return
	}

	x.w.Header().Set("Content-Type", typeMultipart)
	x.w.Header().Set("Cache-Control", "no-store")
	part := getBuffer()
	defer putBuffer(part)
	send := func() {
		// A client acts on a part when it sees the boundary that follows. A failed write ends the request's context.
		_, _ = x.w.Write(part.Bytes())
		_ = http.NewResponseController(x.w).Flush()
		part.Reset()
	}
	part.WriteString(boundary + partHeader)
	h.encode(x, part, response)
	part.WriteString(boundary)
	send()

	for more := true; more; send() {
		response = patient.await(func() *graphql.Response { return h.nextPart(ctx, next) })
		more = response.HasNext != nil && *response.HasNext
		response.HasNext = nil
		if response.Path == nil {
			response.Path = ast.Path{}
		}
		if !more {
			x.tracer.report(x, response)
		}
		part.WriteString(partHeader + `{"incremental":[`)
		h.encode(x, part, response)
		if more {
			part.WriteString(`],"hasNext":true}` + boundary)
		} else {
			part.WriteString(`],"hasNext":false}` + boundary + "--\r\n")
		}
	}
}

// nextPart returns a deferred result, or a last part that says why there is none.
func (h *handler) nextPart(ctx context.Context, next graphql.ResponseHandler) (response *graphql.Response) {
	failure := context.Canceled
	defer func() {
		if cause := recover(); cause != nil {
			failure = h.Errors.Recovered(ctx, cause)
		} else if ctx.Err() != nil {
			failure = ctx.Err()
		}
		if response == nil {
			response = &graphql.Response{Data: []byte("null"), Errors: gqlerror.List{h.Errors.Present(ctx, failure)}}
		}
	}()
	return next(ctx)
}

// patientContext works round a leak in gqlgen. Its reader of deferred results blocks with no regard to the context,
// while a writer selects between delivering and Done; so a request that ended meanwhile could strand the reader for
// good. Work that is under way is cancelled at once, but whoever asks for Done after that, while a result is awaited,
// sees it close only when the result is in.
type patientContext struct {
	context.Context
	delivered atomic.Pointer[<-chan struct{}]
}

func (c *patientContext) Done() <-chan struct{} {
	if delivered := c.delivered.Load(); delivered != nil && c.Err() != nil {
		return *delivered
	}
	return c.Context.Done()
}

func (c *patientContext) await(receive func() *graphql.Response) *graphql.Response {
	const patience = time.Second // for a resolver that first looks at Done after the end
	delivered, release := context.WithCancel(context.Background())
	defer release()
	defer context.AfterFunc(exchangeOf(c), func() { time.AfterFunc(patience, release) })()
	c.delivered.Store(new(delivered.Done()))
	return receive()
}
