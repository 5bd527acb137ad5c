package incremental

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/99designs/gqlgen/graphql"
)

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
	defer context.AfterFunc(c.Context, func() { time.AfterFunc(patience, release) })()
	c.delivered.Store(new(delivered.Done()))
	return receive()
}
