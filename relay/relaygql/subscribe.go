package relaygql

import (
	"bytes"
	"context"
	"iter"
	"sync"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/aside"
)

// Subscribe resolves a subscription with a list's changes:
//
//	return relaygql.Subscribe(ctx, posts.Watch(ctx, r.DB, relay.ChangeArgs{Since: since}))
//
// Under [Extension] or [NewHandler], an event is read only once the client has taken the last, and an error that ends
// the subscription is its last event. Otherwise the subscription just completes.
func Subscribe[N any](ctx context.Context, events iter.Seq2[*relay.Changes[N], error]) (<-chan *relay.Changes[N], error) {
	var turn sync.Mutex
	next, stop := iter.Pull2(events)
	context.AfterFunc(ctx, func() {
		turn.Lock()
		defer turn.Unlock()
		stop()
	})
	channel := make(chan *relay.Changes[N], 1)
	pull := func() error {
		turn.Lock()
		defer turn.Unlock()
		changes, err, ok := next()
		if !ok {
			return context.Canceled
		} else if err != nil {
			stop()
			return err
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
	if s, ok := ctx.Value(subscriptionKey{}).(*subscription); ok {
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
	pull func() error // puts the next event in the resolver's channel; nil for a subscription of the user's own
}

func (e *extension) subscribe(ctx context.Context, run graphql.OperationHandler) graphql.ResponseHandler {
	s := new(subscription)
	responses, timeout := run(context.WithValue(ctx, subscriptionKey{}, s)), e.options.Limits.orDefaults().Timeout
	if s.pull == nil {
		return responses
	}
	isFirst, isOver := true, false
	return func(ctx context.Context) *graphql.Response {
		if isOver {
			return nil
		}
		var err error
		if !isFirst {
			err = s.pull()
		}
		if isFirst = false; err == nil {
			limited, cancel := context.WithTimeout(ctx, timeout)
			defer cancel()
			var response *graphql.Response
			aside.Do(func() { response = responses(limited) })
			if response != nil && !isNull(response.Data) {
				return response
			} else if response != nil { // a later token would pass over what this event failed to give
				isOver = true
				return response
			}
			err = limited.Err()
		}
		if isOver = true; err == nil || ctx.Err() != nil {
			return nil
		}
		return &graphql.Response{Errors: gqlerror.List{e.errors.Present(ctx, err)}}
	}
}

// isNull reports whether an event's one field has no value.
func isNull(data []byte) bool { return !bytes.HasSuffix(data, []byte("}}")) }
