package pacing

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
)

// errorBytes is about what an error takes, with its path, its extensions and its JSON.
const errorBytes = 2 << 10

// errorCount keeps up with the errors that gqlgen holds. Middleware is not shown them all, as when an argument is
// refused, so gqlgen is asked. That copies each one, so it is asked less often as they grow.
type errorCount struct {
	sync.Mutex
	known       atomic.Int64
	fieldsSince atomic.Int64
}

// countErrors is told of fields that have been run, any of which may have failed.
func (r *Run) countErrors(ctx context.Context, fields int) {
	const fewestFields = 1024
	c := &r.errorCount
	if c.fieldsSince.Add(int64(fields)) < max(fewestFields, c.known.Load()/2) || !c.TryLock() {
		return
	}
	defer c.Unlock()
	c.fieldsSince.Store(0)
	if added := int64(len(graphql.GetErrors(ctx))) - c.known.Load(); added > 0 {
		c.known.Add(added)
		r.Hold(int(added) * errorBytes)
	}
}
