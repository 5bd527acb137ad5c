package serve

import (
	"context"
	"log/slog"
	"net/http"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
)

// follower is a [Pool] whose schema changes while it is served, as that of edgewise open does.
type follower interface {
	Follow(ctx context.Context, log *slog.Logger, isLoopback bool, replace func(graphql.ExecutableSchema) error)
}

// endpoint is the route for GraphQL. A request stays with the schema that it began under.
type endpoint struct {
	server        *Server
	db            *gorm.DB
	documentsFile []byte

	current       atomic.Pointer[edition]
	maintainsFeed bool
}

// edition is the handler of one schema.
type edition struct {
	http.Handler
	retire context.CancelCauseFunc // ends its subscriptions
}

var errReplaced = relay.ErrUnavailable.Errorf("the schema has changed; subscribe again")

func (e *endpoint) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	e.current.Load().ServeHTTP(w, r)
}

// use serves a schema from now on, unless the persisted documents do not fit it. Calls must not overlap.
func (e *endpoint) use(schema graphql.ExecutableSchema) error {
	s := e.server
	documents, err := s.config.parseDocuments(e.documentsFile, schema)
	if err != nil {
		return err
	}
	protect := s.guard.protect
	if schema.Schema().Subscription != nil {
		protect = s.guard.protectSocket
	}
	lasting, retire := context.WithCancelCause(s.guard.stopping)
	handler := s.dataRoute(s.graphQL(schema, documents), func(next http.Handler) http.Handler { return protect(lastingUntil(lasting, next)) })
	if old := e.current.Swap(&edition{handler, retire}); old != nil {
		old.retire(errReplaced)
	}
	if !e.maintainsFeed && followsChanges(schema.Schema()) {
		e.maintainsFeed = true
		s.background.Go(func() { s.maintainFeeds(s.guard.stopping, e.db) })
	}
	return nil
}
