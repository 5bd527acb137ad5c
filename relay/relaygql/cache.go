package relaygql

import (
	"context"
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// cache is a [graphql.Cache] bounded in bytes, since clients choose the size of its entries.
type cache[V any] struct {
	mu      sync.Mutex
	entries *simplelru.LRU[string, V]
	size    func(V) int
	used    int
	most    int
}

func newCache[V any](bytes int, size func(V) int) *cache[V] {
	const overhead = 256 // an entry's key, links and share of the map
	c := &cache[V]{most: bytes, size: func(value V) int { return size(value) + overhead }}
	// NewLRU fails only for a count below one.
	c.entries, _ = simplelru.NewLRU(math.MaxInt, func(_ string, value V) { c.used -= c.size(value) })
	return c
}

func (c *cache[V]) Get(_ context.Context, key string) (V, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.entries.Get(key)
}

func (c *cache[V]) Add(_ context.Context, key string, value V) {
	c.mu.Lock()
	defer c.mu.Unlock()
	size := c.size(value)
	if size > c.most || c.entries.Contains(key) {
		return
	}
	c.entries.Add(key, value)
	for c.used += size; c.used > c.most; {
		c.entries.RemoveOldest()
	}
}
