package gormrun

import (
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/config"
)

// settingsPlugin keeps a database's settings among its plugins.
type settingsPlugin struct{ *config.Settings }

func (settingsPlugin) Name() string              { return "relay:engine" }
func (settingsPlugin) Initialize(*gorm.DB) error { return nil }

var defaults = config.Settings{Given: config.Given{}.OrDefaults()}

// UseSettings has the settings hold for a database.
func UseSettings(db *gorm.DB, settings *config.Settings) {
	db.Plugins[settingsPlugin{}.Name()] = settingsPlugin{settings}
}

// SettingsOf returns the settings that hold for a database. For nil, those are the defaults.
func SettingsOf(db *gorm.DB) *config.Settings {
	if db != nil {
		if plugin, ok := db.Plugins[settingsPlugin{}.Name()].(settingsPlugin); ok {
			return plugin.Settings
		}
	}
	return &defaults
}
