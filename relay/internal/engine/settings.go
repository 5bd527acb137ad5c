package engine

import (
	"cmp"
	"database/sql"
	"sync/atomic"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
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

// Settings has its defaults filled in and its keys derived. It is kept among a database's plugins.
type Settings struct {
	Given
	Keys cursor.Keyring

	watches atomic.Int64
}

// defaults holds for a database that has no settings.
var defaults = Settings{Given: Given{}.OrDefaults()}

// Name implements gorm.Plugin.
func (*Settings) Name() string { return "relay:engine" }

// Initialize implements gorm.Plugin.
func (*Settings) Initialize(*gorm.DB) error { return nil }

// SettingsOf returns the settings that hold for a database.
func SettingsOf(db *gorm.DB) *Settings {
	if s, ok := db.Plugins[defaults.Name()].(*Settings); ok {
		return s
	}
	return &defaults
}
