// Package transport speaks GraphQL over HTTP: it reads a request, has a gqlgen executor run it, and writes the answer
// whole or in parts.
package transport

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// Config is what a handler needs beside its executor. No number is zero.
type Config struct {
	// Admit parses and validates in gqlgen's place, and asks permit before it accepts an operation. It returns the
	// document without @defer, and with it if it has any, or else the reasons for a refusal.
	Admit func(ctx context.Context, params *graphql.RawParams, permit func(ast.Operation) *gqlerror.Error) (
		whole, deferred *ast.QueryDocument, problems gqlerror.List)
	Errors problem.Presenter

	MaxBodyBytes    int
	MaxContainers   int // the objects and lists in a request's JSON
	Timeout         time.Duration
	ReadOnly, Debug bool
}

// New returns a handler that runs operations with an executor, which must serve no other.
func New(exec *executor.Executor, config Config) http.Handler {
	h := &handler{exec, config}
	exec.SetQueryCache(admitted{})
	exec.Use(admission{h})
	return h
}

type handler struct {
	exec *executor.Executor
	Config
}

// exchange is one request and its answer. It is also the request's context, which is how gqlgen's hooks find it.
type exchange struct {
	context.Context
	w       http.ResponseWriter
	r       *http.Request
	accepts accepts
	params  graphql.RawParams
	tracer  *tracer

	// Set by admission.
	document *ast.QueryDocument
	deferred bool          // the answer may come in several parts
	problems gqlerror.List // every reason for a refusal, of which gqlgen passes on only the first
	status   int           // of a refusal that has one of its own
}

type exchangeKey struct{}

func (x *exchange) Value(key any) any {
	if key == (exchangeKey{}) {
		return x
	}
	return x.Context.Value(key)
}

func exchangeOf(ctx context.Context) *exchange {
	x, _ := ctx.Value(exchangeKey{}).(*exchange)
	return x
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	ctx := problem.StartRequest(graphql.StartOperationTrace(r.Context()))
	if _, has := ctx.Deadline(); !has {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, h.Timeout)
		defer cancel()
	}
	x := &exchange{Context: ctx, w: w, r: r, accepts: parseAccept(r.Header["Accept"])}
	if h.Debug && r.Header.Get(debugHeader) == "1" {
		x.Context, x.tracer = startTrace(ctx)
	}
	defer func() {
		// gqlgen recovers within a field. This is for extensions, and for marshalers, which run after the fields.
		if cause := recover(); cause != nil {
			errs := gqlerror.List{h.Errors.Present(x, h.Errors.Recovered(x, cause))}
			h.respond(x, http.StatusInternalServerError, &graphql.Response{Errors: errs})
		}
	}()

	if err := x.readParams(&h.Config); err != nil {
		h.refuse(graphql.WithOperationContext(x, &graphql.OperationContext{}), x, gqlerror.List{err})
		return
	}
	operation, errs := h.exec.CreateOperationContext(x, &x.params)
	switch {
	case errs != nil:
		h.refuse(graphql.WithOperationContext(x, operation), x, errs)
	case x.deferred:
		h.stream(x, operation)
	default:
		next, ctx := h.exec.DispatchOperation(x, operation)
		h.answer(x, next(ctx))
	}
}

// answer sends the result of an operation as one document.
func (h *handler) answer(x *exchange, response *graphql.Response) {
	switch {
	case response == nil: // gqlgen does not begin under a context that has ended
		errs := gqlerror.List{h.Errors.Present(x, cmp.Or(x.Err(), context.Canceled))}
		h.respond(x, http.StatusServiceUnavailable, &graphql.Response{Errors: errs})
	case response.Data == nil: // an extension stopped it
		for i, err := range response.Errors {
			response.Errors[i] = problem.WithCode(err, relay.ErrInvalidArgument)
		}
		h.respond(x, x.refusalStatus(), response)
	default:
		h.respond(x, http.StatusOK, response)
	}
}

// refuse answers a request that did not get as far as running.
func (h *handler) refuse(ctx context.Context, x *exchange, errs gqlerror.List) {
	if x.problems != nil {
		errs = x.problems
	}
	for i, err := range errs {
		errs[i] = problem.OfRequest(err)
	}
	if errs[0].Extensions["code"] == "PERSISTED_QUERY_NOT_FOUND" {
		x.accepts.graphql = false // a step of that protocol and not a failure, so its status is 200
	}
	h.respond(x, x.refusalStatus(), h.exec.DispatchError(ctx, errs))
}

func (x *exchange) refusalStatus() int {
	switch {
	case x.status != 0:
		return x.status
	case x.accepts.graphql:
		return http.StatusBadRequest
	}
	return http.StatusOK // a client of plain JSON could not tell our 400 from a proxy's
}
