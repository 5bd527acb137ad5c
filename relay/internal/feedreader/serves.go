package feedreader

import (
	"context"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
)

// trustedFor is how long a dropped trigger can go unnoticed.
const trustedFor = time.Minute

type datedVerdict struct {
	*feed.Verdict
	asked time.Time
}

// Serves returns any [feed.Log.Objection] to following a list, by a recent verdict. It never refuses on an old verdict, so a remedy works at once.
func (f *Feed) Serves(ctx context.Context, on gorm.ConnPool, key []string, condition string) error {
	arrived := time.Now()
	allows := func(v *datedVerdict) bool {
		return v != nil && arrived.Sub(v.asked) < trustedFor && f.Objection(v.Verdict, key, condition) == nil
	}
	if allows(f.checked.Load()) {
		return nil
	}
	select {
	case f.checking <- struct{}{}:
		defer func() { <-f.checking }()
	case <-ctx.Done():
		return fault.Of(ctx.Err())
	}
	v := f.checked.Load()
	if v == nil || !v.asked.After(arrived) && !allows(v) {
		asked := time.Now()
		verdict, err := f.Judge(ctx, on)
		if err != nil {
			return fault.Of(err)
		}
		v = &datedVerdict{verdict, asked}
		f.checked.Store(v)
	}
	return f.Objection(v.Verdict, key, condition)
}

// doubtedFor is how long [Feed.ServesLately] takes a missing feed to be missing still.
const doubtedFor = 10 * time.Second

// ServesLately is Serves for a feed that the caller can do without. It may refuse on a recent verdict, which spares the catalog.
func (f *Feed) ServesLately(ctx context.Context, on gorm.ConnPool) error {
	if v := f.checked.Load(); v != nil && time.Since(v.asked) < doubtedFor {
		return f.Objection(v.Verdict, nil, "")
	}
	return f.Serves(ctx, on, nil, "")
}

// Logs reports whether entries hold a column. It may be called once Serves has allowed the feed.
func (f *Feed) Logs(column string) bool { return f.checked.Load().Logs(column) }

// Recheck stops trusting what the catalog said, for when the feed may have been changed.
func (f *Feed) Recheck() {
	f.sources.forget()
	if last := f.checked.Load(); last != nil {
		stale := *last
		stale.asked = time.Time{}
		f.checked.CompareAndSwap(last, &stale)
	}
}

// RecheckAll is Recheck for every feed of the process.
func RecheckAll() {
	for _, f := range feeds.Values() {
		f.Recheck()
	}
}
