// Package session tells whether a context's caller has been signed out, and ends their subscriptions when they are.
//
// A session is a value in the context, and its end cancels only the contexts that come from [Limit]. So the request that
// signs a user out is still answered, and a transport of gqlgen's stays open for long enough to give the reason.
//
// It may import ctxreads and fault.
package session

import (
	"context"
	"iter"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

type key struct{ ctxreads.Ignored }

// With returns a context that is in a session, besides any that it was in. The session is over when life is.
func With(ctx, life context.Context) context.Context {
	return context.WithValue(ctx, key{}, append([]context.Context{life}, livesOf(ctx)...))
}

// AlsoOf returns a context that is also in the sessions of another.
func AlsoOf(ctx, other context.Context) context.Context {
	for _, life := range livesOf(other) {
		if !slices.Contains(livesOf(ctx), life) {
			ctx = With(ctx, life)
		}
	}
	return ctx
}

func livesOf(ctx context.Context) []context.Context {
	lives, _ := ctx.Value(key{}).([]context.Context)
	return lives
}

// IsIn reports whether a context is in any session.
func IsIn(ctx context.Context) bool { return livesOf(ctx) != nil }

// SignedOut returns the reason if the caller's session has been ended, or the context has been cancelled because their
// token is no longer good. Ask after rows are read and before they are sent: cancellation may be a moment late, and this
// is not.
func SignedOut(ctx context.Context) error {
	for _, life := range livesOf(ctx) {
		if err := unauthenticated(life); err != nil {
			return err
		}
	}
	return unauthenticated(ctx)
}

func unauthenticated(ctx context.Context) error {
	if cause := context.Cause(ctx); cause != nil && fault.Of(cause).Code == fault.Unauthenticated {
		return cause
	}
	return nil
}

// Limit returns a context that also ends with its sessions.
func Limit(ctx context.Context) (context.Context, context.CancelFunc) {
	lives := livesOf(ctx)
	if lives == nil {
		return ctx, func() {}
	}
	limited, cancel := context.WithCancelCause(ctx)
	for _, life := range lives {
		stop := context.AfterFunc(life, func() { cancel(context.Cause(life)) })
		context.AfterFunc(limited, func() { stop() })
	}
	return limited, func() { cancel(nil) }
}

// LimitEvents starts a sequence under [Limit]. Once the caller is signed out, it gives the reason and ends.
func LimitEvents[E any](ctx context.Context, start func(context.Context) iter.Seq2[*E, error]) iter.Seq2[*E, error] {
	if !IsIn(ctx) {
		return start(ctx)
	}
	return func(yield func(*E, error) bool) {
		ctx, cancel := Limit(ctx)
		defer cancel()
		for event, err := range start(ctx) {
			if reason := SignedOut(ctx); reason != nil {
				yield(nil, reason)
				return
			}
			if !yield(event, err) {
				return
			}
		}
	}
}
