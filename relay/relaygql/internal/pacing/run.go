// Package pacing holds gqlgen's executor to an operation's budget.
//
// Left alone, gqlgen starts a goroutine for every item of every list, keeps a tree of all the values until the end, and
// goes on after the client has left. Here a list's items share a bounded number of goroutines, each item becomes JSON as
// soon as it is done, and nothing new starts once the operation's context has ended.
//
// It may import budget and problem. Start with [Run], and then read [MarshalList].
package pacing

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// Run is the execution of a query, a mutation or one event. The nil Run bounds nothing.
type Run struct {
	// ctx is the operation's own. A field's may end sooner, if middleware has given its resolver a deadline.
	ctx     context.Context
	account *budget.Account

	lateFailures atomic.Int32 // fields that have failed since ctx ended
	isCutShort   atomic.Bool  // some value has been left null with no error of its own
	unwritten    atomic.Int64 // bytes of JSON that gqlgen has yet to copy into its answer

	errorCount errorCount

	mu      sync.Mutex
	widths  map[selectionKey]int
	vouched vouched
}

type runKey struct{ ctxreads.Ignored }

// Start begins a run on the context's account.
func Start(ctx context.Context) (context.Context, *Run) {
	r := &Run{ctx: ctx, account: budget.From(ctx)}
	return context.WithValue(ctx, runKey{}, r), r
}

// From returns the context's run, or nil.
func From(ctx context.Context) *Run {
	r, _ := ctx.Value(runKey{}).(*Run)
	return r
}

func (r *Run) isStopped() bool { return r != nil && r.ctx.Err() != nil }

// IsRefused reports whether the run has been stopped for want of memory.
func (r *Run) IsRefused() bool { return r.isStopped() && r.account.Refusal() != nil }

// Hold counts memory other than the answer's, and reports whether the run may go on. A negative number gives some back.
func (r *Run) Hold(bytes int) bool {
	return r == nil || r.account.Charge(bytes) == nil && !r.isStopped()
}

// mostLateFailures is how many fields get an error of their own once a run has stopped.
const mostLateFailures = 5

// Resolve is the outermost field middleware.
func (r *Run) Resolve(ctx context.Context, resolve graphql.Resolver) (any, error) {
	if r == nil {
		return resolve(ctx)
	}
	r.account.GiveWay()
	if r.isStopped() {
		if field := graphql.GetFieldContext(ctx); field.IsResolver || field.IsMethod {
			return r.failLate(r.reason())
		}
	}
	result, err := resolve(ctx)
	r.account.GiveWay() // a batch wakes all who have waited for it at once
	switch {
	case err == nil:
		r.countLongValue(ctx, result)
	case r.IsRefused(): // the field knows only that it was cancelled
		return r.failLate(r.reason())
	case r.isStopped():
		return r.failLate(err)
	}
	return result, err
}

func (r *Run) failLate(err error) (any, error) {
	if r.lateFailures.Add(1) <= mostLateFailures {
		return nil, err
	}
	r.isCutShort.Store(true)
	return graphql.Null, nil
}

// cutShort records that some values will be missing. The error is for the hooks that count or log errors.
func (r *Run) cutShort(ctx context.Context) {
	if !r.isCutShort.Swap(true) {
		graphql.AddError(ctx, r.reason())
	}
}

// reason says why a run has stopped.
func (r *Run) reason() *gqlerror.Error {
	why := fault.Of(context.Cause(r.ctx))
	if why.Code == fault.Internal { // a cause of the user's own
		why = fault.Of(r.ctx.Err())
	}
	return problem.New(relay.Code(why.Code), "%s", why.Message)
}

// Finish returns the response to send. One that has a null with no error of its own could be taken for the truth, so
// it loses its data, and has one error that says why. That is then the last response of the run.
func (r *Run) Finish(response *graphql.Response) (_ *graphql.Response, isCutShort bool) {
	if !r.isCutShort.Load() && !r.IsRefused() {
		return response, false
	}
	last := &graphql.Response{Data: []byte("null"), Errors: gqlerror.List{r.reason()}}
	if response != nil {
		last.Extensions = response.Extensions
	}
	return last, true
}

func (r *Run) budget() *budget.Account {
	if r == nil {
		return nil
	}
	return r.account
}
