package relay

import (
	"context"
	"sync"

	"github.com/edgewise-go/edgewise/relay/internal/session"
)

// Sessions ends a user's subscriptions when they sign out, in a program that has sessions of its own. The zero value is
// ready for use, and must not then be copied.
//
// The order matters. A request calls Join, and then looks its session up. Signing out deletes the session, and then
// calls End. A request that is just starting then either finds no session, or is ended.
//
// It knows only this process's requests. With several servers, each must call End.
type Sessions struct {
	mu   sync.Mutex
	ends map[string]map[context.Context]context.CancelCauseFunc // by the session's id, and then by request
}

// Join returns a context for a request in the session with this id. It is forgotten when ctx ends, and the subscriptions
// that began under it last no longer. A request may join several, such as one for the browser and one for the user.
func (s *Sessions) Join(ctx context.Context, id string) context.Context {
	life, end := context.WithCancelCause(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ends == nil {
		s.ends = map[string]map[context.Context]context.CancelCauseFunc{}
	}
	if s.ends[id] == nil {
		s.ends[id] = map[context.Context]context.CancelCauseFunc{}
	}
	s.ends[id][life] = end
	context.AfterFunc(life, func() { s.forget(life, id) })
	return session.With(ctx, life)
}

func (s *Sessions) forget(life context.Context, id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if delete(s.ends[id], life); len(s.ends[id]) == 0 {
		delete(s.ends, id)
	}
}

// End signs out the requests that have joined a session so far. Their subscriptions, watches and streams end with
// [ErrUnauthenticated], and their WebSockets start no further operation. Once it has returned, they are given no more
// events, though one that was read before may still be on its way to the client.
//
// A query or a mutation that has begun is not disturbed, so the one that calls End gets its answer.
func (s *Sessions) End(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, end := range s.ends[id] {
		end(ErrUnauthenticated.Errorf("the session has ended; sign in again"))
	}
}
