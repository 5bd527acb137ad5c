package relaygql

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
)

// NewHandler serves a gqlgen schema by GraphQL over HTTP: queries by GET and POST, mutations by POST, @defer as
// multipart/mixed, and automatic persisted queries. Subscriptions are not served.
//
// An operation that is past a limit is refused before any resolver runs. Every error has an extensions.code. Clients
// see the message of an error from [relay.Code] or of a resolver's own *gqlerror.Error; any other is logged, and shown
// as INTERNAL or UNAVAILABLE.
//
// Like gqlgen, it panics if an extension is not valid for the schema.
func NewHandler(es graphql.ExecutableSchema, options Options) http.Handler {
	limits := options.limits()
	h := &handler{
		exec:      executor.New(es),
		schema:    es.Schema(),
		limits:    limits,
		documents: newCache(limits.CacheBytes, func(d *document) int { return d.bytes }),
		log:       cmp.Or(options.Logger, slog.Default()),
		readOnly:  options.ReadOnly,
		debug:     options.Debug,
	}
	h.exec.SetErrorPresenter(h.present)
	h.exec.SetRecoverFunc(h.recovered)
	h.exec.SetQueryCache(admitted{})
	h.exec.Use(extension.AutomaticPersistedQuery{
		Cache: newCache(limits.CacheBytes, func(query string) int { return len(query) }),
	})
	fast := !options.NoFastPath
	for _, e := range options.Extensions {
		h.exec.Use(e)
		if _, perField := e.(graphql.FieldInterceptor); perField {
			fast = false
		}
	}
	h.exec.Use(admission{h, !options.NoIntrospection})
	h.exec.Use(connections(es, fast))
	return h
}

type handler struct {
	exec      *executor.Executor
	schema    *ast.Schema
	limits    *limits
	documents *cache[*document]
	log       *slog.Logger
	readOnly  bool
	debug     bool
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

	logged atomic.Int32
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
	ctx := graphql.StartOperationTrace(r.Context())
	if _, has := ctx.Deadline(); !has {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, h.limits.Timeout)
		defer cancel()
	}
	x := &exchange{Context: ctx, w: w, r: r, accepts: parseAccept(r.Header["Accept"])}
	if h.debug && r.Header.Get(debugHeader) == "1" {
		x.Context, x.tracer = startTrace(ctx)
	}
	defer func() {
		// gqlgen recovers within a field. This is for extensions, and for marshalers, which run after the fields.
		if cause := recover(); cause != nil {
			errs := gqlerror.List{h.present(x, h.recovered(x, cause))}
			h.respond(x, http.StatusInternalServerError, &graphql.Response{Errors: errs})
		}
	}()

	if err := x.readParams(h.limits); err != nil {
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
		errs := gqlerror.List{h.present(x, cmp.Or(x.Err(), context.Canceled))}
		h.respond(x, http.StatusServiceUnavailable, &graphql.Response{Errors: errs})
	case response.Data == nil: // an extension stopped it
		for i, err := range response.Errors {
			response.Errors[i] = withCode(err, relay.ErrInvalidArgument)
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
		errs[i] = requestError(err)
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
