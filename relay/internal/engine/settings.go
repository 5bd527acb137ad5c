package engine

import (
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
)

// Settings is relay.Settings with its defaults filled in and its keys derived. It is kept among a database's plugins.
type Settings struct {
	Keys cursor.Keyring

	DefaultPageSize, MaxPageSize, MaxSkip     int
	MaxFilterDepth, MaxFilterTerms, MaxValues int
	MaxCursorBytes                            int
}

// Defaults holds for a database that has no settings.
var Defaults = Settings{
	DefaultPageSize: 20, MaxPageSize: 1000, MaxSkip: 1_000_000,
	MaxFilterDepth: 8, MaxFilterTerms: 200, MaxValues: 1000,
	MaxCursorBytes: 64 << 10,
}

// Name implements gorm.Plugin.
func (*Settings) Name() string { return "relay:engine" }

// Initialize implements gorm.Plugin.
func (*Settings) Initialize(*gorm.DB) error { return nil }

// SettingsOf returns the settings that hold for a database.
func SettingsOf(db *gorm.DB) *Settings {
	if s, ok := db.Plugins[Defaults.Name()].(*Settings); ok {
		return s
	}
	return &Defaults
}
