// Package config holds the limits and the cursor keys that apply to every list of one database.
//
// It may import cursor and fault. Start with [Settings].
package config

import (
	"cmp"
	"database/sql"
	"sync/atomic"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Given is relay.Settings.
type Given struct {
	CursorKeys []string

	DefaultPageSize, MaxPageSize, MaxSkip     int
	MaxFilterDepth, MaxFilterTerms, MaxValues int
	MaxCursorBytes, MaxSplits                 int

	MaxWatches   int
	WatchTimeout time.Duration
	FeedWriter   *sql.DB
}

// OrDefaults fills in the limits that are zero.
func (g Given) OrDefaults() Given {
	g.MaxPageSize = cmp.Or(g.MaxPageSize, 1000)
	g.DefaultPageSize = min(cmp.Or(g.DefaultPageSize, 20), g.MaxPageSize)
	g.MaxSkip = cmp.Or(g.MaxSkip, 1_000_000)
	g.MaxFilterDepth = cmp.Or(g.MaxFilterDepth, 8)
	g.MaxFilterTerms = cmp.Or(g.MaxFilterTerms, 200)
	g.MaxValues = cmp.Or(g.MaxValues, 1000)
	g.MaxCursorBytes = cmp.Or(g.MaxCursorBytes, 64<<10)
	g.MaxSplits = cmp.Or(g.MaxSplits, 256)
	g.MaxWatches = cmp.Or(g.MaxWatches, 20_000)
	g.WatchTimeout = cmp.Or(g.WatchTimeout, 30*time.Second)
	return g
}

// Settings is Given, with its defaults filled in and its keys derived.
type Settings struct {
	Given
	Keys cursor.Keyring

	Watches atomic.Int64 // how many are open
}

// CheckIDs refuses too many ids.
func (s *Settings) CheckIDs(ids []string) error {
	if len(ids) > s.MaxValues {
		return fault.New(fault.LimitExceeded, "ids has %d values; pass at most %d", len(ids), s.MaxValues)
	}
	return nil
}
