package relayfeed

import (
	"cmp"
	"context"
	"errors"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/feed"
)

const (
	defaultKeep   = 7 * 24 * time.Hour
	stampInterval = time.Second
	pruneInterval = time.Minute
)

// Maintain keeps every feed of a database until ctx ends. It puts new entries in order, so that new tokens are fresh, and
// drops those older than keep, or with 0 than seven days. Without it a feed is still exact, but its log only grows.
//
// Any number of programs may run it at once. It writes to the feeds' own tables and to nothing else, and tells GORM's
// logger of a failure at most once a minute.
func Maintain(ctx context.Context, db *gorm.DB, keep time.Duration) {
	keep = cmp.Or(keep, defaultKeep)
	reader, writer, err := poolsOf(db)
	if err != nil {
		db.Logger.Error(ctx, "relayfeed.Maintain: %v", err)
		return
	}
	ticker := time.NewTicker(stampInterval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		// A failure to stamp counts only if it lasts, since servers race for each tick.
		var unstamped error
		turn, cancel := context.WithTimeout(ctx, pruneInterval)
		feeds, failure := feed.List(turn, reader, db.Name())
		pruning := make(chan error, 1)
		go func() {
			pruning <- each(feeds, func(f feed.Installed) error { return f.Prune(turn, reader, writer, keep) })
		}()
		for turn.Err() == nil {
			if err := each(feed.MayBePending(turn, reader, feeds), func(f feed.Installed) error { return f.Stamp(turn, reader, writer) }); turn.Err() == nil {
				unstamped = err
			}
			select {
			case <-ticker.C:
			case <-turn.Done():
			}
		}
		cancel()
		if unpruned := <-pruning; !errors.Is(unpruned, context.DeadlineExceeded) { // the next turn goes on with it
			failure = cmp.Or(failure, unpruned)
		}
		failure = cmp.Or(failure, unstamped)
		if failure != nil && ctx.Err() == nil {
			db.Logger.Warn(ctx, "cannot maintain the change feeds: %v", failure)
		}
	}
}

func each(feeds []feed.Installed, do func(feed.Installed) error) (err error) {
	for _, f := range feeds {
		err = errors.Join(err, do(f))
	}
	return err
}
