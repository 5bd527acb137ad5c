// Package model is the application's view of the workspace's messages.
package model

import (
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"
)

// Message has every column, all of which are read for a resolver.
type Message struct {
	ID            int64
	ChannelID     int64
	AuthorID      uuid.UUID
	Text          string
	ReactionCount int
	CreatedAt     time.Time
	UpdatedAt     time.Time
	EditedAt      *time.Time
}

// ScopedMessage is the same table under a scope.
type ScopedMessage Message

// HiddenChannel is the context's key for a channel that the caller may not read.
type HiddenChannel struct{}

// TableName names the table to GORM.
func (ScopedMessage) TableName() string { return "messages" }

// RelayScope reads the context, as a tenant's would.
func (ScopedMessage) RelayScope(db *gorm.DB) *gorm.DB {
	return db.Where("messages.channel_id <> ?", db.Statement.Context.Value(HiddenChannel{}))
}
