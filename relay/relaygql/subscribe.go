package relaygql

import (
	"bytes"
	"cmp"
	"context"
	"iter"
	"sync"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/ownstack"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// Subscribe resolves a subscription with a list's changes:
//
//	return relaygql.Subscribe(ctx, posts.Watch(ctx, r.DB, relay.ChangeArgs{Since: since}))
//
// Under [Extension] or [NewHandler], an event is read only once the client has taken the last, and an error that ends
// the subscription is its last event. Otherwise the subscription just completes.
func Subscribe[N any](ctx context.Context, events iter.Seq2[*relay.Changes[N], error]) (<-chan *relay.Changes[N], error) {
	var turn sync.Mutex
	// The iterator would keep the last value that it gave, and so a whole event, while it waits for the next.
	var latest *relay.Changes[N]
	next, stop := iter.Pull(func(yield func(error) bool) {
		for changes, err := range events {
			latest = changes
			if !yield(err) {
				return
			}
		}
	})
	context.AfterFunc(ctx, func() {
		turn.Lock()
		defer turn.Unlock()
		stop()
	})
	s, isPulled := ctx.Value(subscriptionKey{}).(*subscription)
	channel := make(chan *relay.Changes[N], 1)
	pull := func() error {
		turn.Lock()
		defer turn.Unlock()
		err, ok := next()
		changes := latest
		latest = nil
		if !ok {
			return context.Canceled
		} else if err != nil {
			stop()
			return err
		}
		if isPulled && changes != nil {
			s.token = changes.Token
		}
		select {
		case channel <- changes:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	if err := pull(); err != nil {
		return nil, err
	}
	if isPulled {
		s.pull = pull
		return channel, nil
	}
	go func() {
		defer close(channel)
		for pull() == nil { //nolint:revive // each pull sends
		}
	}()
	return channel, nil
}

type subscriptionKey struct{}

// subscription is how the extension waits for an event itself, so that the event's own work can have a deadline.
type subscription struct {
	*extension
	pull      func() error // puts the next event in the resolver's channel; nil for a subscription of the user's own
	responses graphql.ResponseHandler
	stacks    int // in bytes, for each event
	delivery  live.Delivery
	token     string // of the event that was pulled last

	sending         atomic.Pointer[budget.Account]
	isFirst, isOver bool
}

func (e *extension) subscribe(ctx context.Context, run graphql.OperationHandler) graphql.ResponseHandler {
	op := graphql.GetOperationContext(ctx)
	kept := e.gate.Footprint(ctx, op)
	release, err := e.subscriptions.Admit(op.Doc, kept.Document, kept.Own)
	if err != nil {
		code, message := relay.Public(err)
		return graphql.OneShot(&graphql.Response{Errors: gqlerror.List{problem.New(code, "%s", message)}})
	}
	s := &subscription{extension: e, stacks: stacksFor(op), isFirst: true}
	end := sync.OnceFunc(func() {
		s.sent()
		release()
	})
	context.AfterFunc(ctx, end) // for a transport that does not take every response
	ctx = live.WithDelivery(budget.PaceEvents(ctx), &s.delivery)
	s.responses = run(context.WithValue(ctx, subscriptionKey{}, s))
	return func(ctx context.Context) *graphql.Response {
		s.sent()
		response := s.next(ctx)
		if response == nil {
			end()
		}
		return response
	}
}

// sent returns the memory of the last event. A transport asks for the next event only once it has sent that one.
func (s *subscription) sent() { s.sending.Swap(nil).Close() }

// next is where an idle subscription waits, so its frame is kept small: the runtime halves a stack only while under a
// quarter of it is in use.
func (s *subscription) next(ctx context.Context) *graphql.Response {
	switch {
	case s.isOver:
		return nil
	case s.pull == nil: // gqlgen waits for the event itself, so there can be no deadline, and no stacks are in use yet
		_, warnings := s.delivery.Take() // the watch, if there is one, keeps its own pace, so its audience may be another event's
		return s.render(ctx, 0, nil, warnings)
	}
	var err error
	if !s.isFirst {
		err = s.pull()
	}
	s.isFirst = false
	return s.respond(ctx, err)
}

// respond renders the event that was pulled, or else the error that ends the subscription.
func (s *subscription) respond(ctx context.Context, err error) *graphql.Response {
	if err == nil {
		limited, cancel := context.WithTimeout(ctx, s.options.Limits.orDefaults().Timeout)
		defer cancel()
		var response *graphql.Response
		ownstack.Do(func() { response, err = s.renderOrRetry(limited) })
		if response != nil {
			s.isOver = isNull(response.Data) // a later token would pass over what this event failed to give
			return response
		}
		err = cmp.Or(err, limited.Err())
	}
	s.isOver = true
	if err == nil || ctx.Err() != nil {
		return nil
	}
	return &graphql.Response{Errors: gqlerror.List{s.errors.Present(ctx, err)}}
}

// renderOrRetry reads an event again if it has failed as a whole, as it does when a row that it shows is deleted just then.
func (s *subscription) renderOrRetry(ctx context.Context) (*graphql.Response, error) {
	const mostRetries = 4
	audience, warnings := s.delivery.Take()
	for retries := 0; ; retries++ {
		response := s.render(ctx, s.stacks, audience, warnings)
		if response == nil || !isNull(response.Data) || retries == mostRetries || ctx.Err() != nil || !s.delivery.Retract(s.token) {
			return response, nil
		}
		s.sent()
		if err := s.pull(); err != nil {
			return nil, err
		}
		audience, _ = s.delivery.Take()
	}
}

// render has gqlgen run the selection of one event, on an account of its own.
func (s *subscription) render(ctx context.Context, stacks int, audience *engine.Audience, warnings []string) *graphql.Response {
	ctx, account := s.memory.OpenForEvent(ctx)
	s.sending.Store(account)
	ctx, paced := pacing.Start(ctx)
	paced.Hold(stacks)
	response, _ := paced.Finish(s.responses(engine.WithAudience(ctx, audience)))
	paced.Hold(-stacks)
	if response != nil && warnings != nil {
		if response.Extensions == nil {
			response.Extensions = map[string]any{}
		}
		response.Extensions["warnings"] = warnings
	}
	return response
}

// isNull reports whether an event's one field has no value.
func isNull(data []byte) bool { return !bytes.HasSuffix(data, []byte("}}")) }
