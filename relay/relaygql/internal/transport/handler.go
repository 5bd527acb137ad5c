// Package transport speaks GraphQL over HTTP: it reads a request, has a gqlgen executor run it, and writes the answer
// whole, in parts, or as events.
//
// It imports none of limits, fastpath and incremental, and is the only part of relaygql that knows HTTP. Start with this
// file.
package transport

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	stock "github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/persisted"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// Config is what a handler needs beside its executor. No number is zero.
type Config struct {
	NewGate func(operations int) Gate
	// Permit refuses what the caller has no right to do.
	Permit    func(context.Context, ast.Operation) *gqlerror.Error
	Documents *persisted.Store
	Errors    problem.Presenter
	Memory    *budget.Memory
	Socket    *stock.Websocket // nil if the schema has no subscriptions

	MaxBodyBytes  int
	MaxContainers int // the objects and lists in a request's JSON
	MaxPerSocket  int
	Timeout       time.Duration
	Debug         bool
}

// Gate decides on the operations of one request.
type Gate interface {
	// Admit parses and validates in gqlgen's place, and asks permit before it accepts an operation.
	Admit(ctx context.Context, params *graphql.RawParams, permit func(ast.Operation) *gqlerror.Error) (*ast.QueryDocument, gqlerror.List)
	// Check refuses operations that are too much together.
	Check() *gqlerror.Error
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
	w        http.ResponseWriter
	r        *http.Request
	accepts  accepts
	tracer   *tracer
	gate     Gate
	run      *pacing.Run // of its query or mutation, if it has only one
	isBatch  bool
	isSocket bool // then it has no writer
	call
}

// call is the operation that is being read and admitted.
type call struct {
	params params

	// Set by admission.
	document *ast.QueryDocument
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
	if h.Socket != nil && isUpgrade(r) {
		h.serveSocket(w, r)
		return
	}
	ctx := problem.StartRequest(graphql.StartOperationTrace(r.Context()))
	if _, has := ctx.Deadline(); !has {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, h.Timeout)
		defer cancel()
	}
	ctx, account := h.Memory.Open(ctx)
	defer account.Close()
	x := &exchange{Context: ctx, w: w, r: r, accepts: parseAccept(r.Header["Accept"])}
	if h.Debug && r.Header.Get(debugHeader) == "1" {
		x.Context, x.tracer = startTrace(ctx)
	}
	defer func() {
		// gqlgen recovers within a field. This is for extensions, and for marshalers, which run after the fields.
		if cause := recover(); cause != nil {
			h.respond(x, http.StatusInternalServerError, &graphql.Response{Errors: h.recovered(x, cause)})
		}
	}()

	switch items, err := x.readParams(&h.Config); {
	case err != nil:
		h.answerRefusal(x, h.refuse(x, nil, gqlerror.List{err}))
	case x.isBatch:
		h.serveBatch(x, items)
	default:
		h.serveOne(x)
	}
}

func (h *handler) serveOne(x *exchange) {
	x.gate = h.NewGate(1)
	operation, refusal := h.prepare(x)
	if refusal != nil {
		h.answerRefusal(x, refusal)
		return
	}
	if x.accepts.onlyEvents || operation.Operation.Operation == ast.Subscription {
		h.serveEvents(x, operation)
		return
	}
	next, ctx := h.exec.DispatchOperation(x, operation)
	x.run = pacing.From(ctx)
	switch response := next(ctx); {
	case response == nil: // gqlgen does not begin under a context that has ended
		h.respond(x, http.StatusServiceUnavailable, &graphql.Response{Errors: h.ended(x)})
	case response.HasNext != nil && *response.HasNext:
		h.stream(ctx, x, response, next)
	default:
		h.answer(x, withCodes(response))
	}
}

// prepare returns the exchange's call ready to run, or else the answer that refuses it.
func (h *handler) prepare(x *exchange) (*graphql.OperationContext, *graphql.Response) {
	params := new(x.params.RawParams)
	params.Headers = x.r.Header
	params.ReadTime = graphql.TraceTiming{Start: graphql.GetStartTime(x), End: graphql.Now()}
	id, err := x.documentID()
	if err == nil {
		err = h.Documents.Apply(params, id)
	}
	if err != nil {
		return nil, h.refuse(x, nil, gqlerror.List{err})
	}
	operation, errs := h.exec.CreateOperationContext(x, params)
	if errs != nil {
		return nil, h.refuse(x, operation, errs)
	}
	return operation, nil
}

// answerRefusal sends a refusal in the form that the client reads, unless it has an HTTP status of its own.
func (h *handler) answerRefusal(x *exchange, refusal *graphql.Response) {
	if x.accepts.onlyEvents && x.status == 0 {
		h.refuseByEvents(x, refusal)
	} else {
		h.answer(x, refusal)
	}
}

// answer sends a result as one document.
func (h *handler) answer(x *exchange, response *graphql.Response) {
	if response.Data == nil {
		h.respond(x, x.refusalStatus(), response)
	} else {
		h.respond(x, http.StatusOK, response)
	}
}

// withCodes codes the errors of an operation that an extension has stopped.
func withCodes(response *graphql.Response) *graphql.Response {
	if response.Data == nil {
		for i, err := range response.Errors {
			response.Errors[i] = problem.WithCode(err, relay.ErrInvalidArgument)
		}
	}
	return response
}

// refuse makes the answer to an operation that did not get as far as running.
func (h *handler) refuse(x *exchange, operation *graphql.OperationContext, errs gqlerror.List) *graphql.Response {
	if x.problems != nil {
		errs = x.problems
	}
	for i, err := range errs {
		errs[i] = problem.OfRequest(err)
	}
	if errs[0].Extensions["code"] == "PERSISTED_QUERY_NOT_FOUND" {
		x.accepts.graphql = false // a step of that protocol and not a failure, so its status is 200
	}
	if operation == nil {
		operation = &graphql.OperationContext{}
	}
	return h.exec.DispatchError(graphql.WithOperationContext(x, operation), errs)
}

func (h *handler) recovered(ctx context.Context, cause any) gqlerror.List {
	if shown, _ := errors.AsType[*gqlerror.Error](h.exec.PresentRecoveredError(ctx, cause)); shown != nil {
		return gqlerror.List{shown}
	}
	return gqlerror.List{problem.New(relay.ErrInternal, "internal error")}
}

// ended says why gqlgen gave no response.
func (h *handler) ended(ctx context.Context) gqlerror.List {
	return gqlerror.List{h.Errors.Present(ctx, cmp.Or(ctx.Err(), context.Canceled))}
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
