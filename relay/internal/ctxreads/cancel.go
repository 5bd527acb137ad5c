package ctxreads

import (
	"context"
	"fmt"

	"github.com/edgewise-go/edgewise/relay/internal/shortcut"
)

// cancelKey is the key by which a derived context finds the parent that can cancel it. Package context does not export it.
type cancelKey struct {
	*shortcut.Shortcut
	key any
}

var cancellation = newCancelKey(context.WithCancel)

func newCancelKey(derive func(context.Context) (context.Context, context.CancelFunc)) *cancelKey {
	c := new(cancelKey)
	c.Shortcut = shortcut.New("sharing reads between contexts that can be cancelled", func() error {
		parent := &keyProbe{Context: context.Background(), done: make(chan struct{}), asked: map[any]bool{}}
		_, cancel := derive(parent)
		cancel()
		if len(parent.asked) > 1 {
			return fmt.Errorf("a derived context asks its parent for %d keys", len(parent.asked))
		}
		for key := range parent.asked {
			c.key = key
		}
		return nil
	})
	return c
}

func (c *cancelKey) is(key any) bool { return c.IsSafe() && key == c.key }

type keyProbe struct {
	context.Context
	done  chan struct{}
	asked map[any]bool
}

func (p *keyProbe) Done() <-chan struct{} { return p.done }

func (p *keyProbe) Value(key any) any {
	p.asked[key] = true
	return nil
}
