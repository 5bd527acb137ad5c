// Package cache holds what clients have sent, within a number of bytes, since they choose the size of each entry.
//
// It imports nothing of ours.
package cache

import (
	"context"
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// Cache is gqlgen's Cache. It drops the entries that were used least recently.
type Cache[V any] struct {
	mu      sync.Mutex
	entries *simplelru.LRU[string, V]
	size    func(V) int
	used    int
	most    int
}

// New returns a cache of so many bytes, given the size of a value.
func New[V any](bytes int, size func(V) int) *Cache[V] {
	const overhead = 256 // an entry's key, links and share of the map
	c := &Cache[V]{most: bytes, size: func(value V) int { return size(value) + overhead }}
	// NewLRU fails only for a count below one.
	c.entries, _ = simplelru.NewLRU(math.MaxInt, func(_ string, value V) { c.used -= c.size(value) })
	return c
}

// Get returns a value that has been added and not dropped.
func (c *Cache[V]) Get(_ context.Context, key string) (V, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.entries.Get(key)
}

// Add keeps a value, unless it is larger than the whole cache.
func (c *Cache[V]) Add(_ context.Context, key string, value V) {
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
