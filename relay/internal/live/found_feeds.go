package live

import (
	"context"
	"slices"
	"sync"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
)

// foundFeeds spares one operation, or one watch, from asking again and again which table a name means.
type foundFeeds struct {
	mu    sync.Mutex
	found []*foundFeed
}

type foundFeed struct {
	pools  feedreader.DB
	on     gorm.ConnPool
	name   feed.Name
	record ctxreads.Record // what the pool read from the context
	feed   *feedreader.Feed
}

func (c *foundFeeds) open(ctx context.Context, pools feedreader.DB, on gorm.ConnPool, name feed.Name) (_ *feedreader.Feed, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	isSameQuestion := func(f *foundFeed) bool { return f.pools == pools && f.on == on && f.name == name }
	if i := slices.IndexFunc(c.found, isSameQuestion); i >= 0 && c.found[i].record.Agrees(ctx) {
		return c.found[i].feed, nil
	}
	f := &foundFeed{pools: pools, on: on, name: name}
	f.feed, err = feedreader.Open(f.record.Track(ctx), pools, on, name)
	if err != nil {
		return nil, err
	}
	c.found = append(slices.DeleteFunc(c.found, isSameQuestion), f)
	return f.feed, nil
}
