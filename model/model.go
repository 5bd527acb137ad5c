// Package model holds the chat workspace's GORM models, and the orders in which clients may list them.
//
// The tables and the indexes that serve those orders are made by the migrations in internal/workspace/store.
package model

import (
	"time"

	"github.com/google/uuid"
)

// Node is a row that has a global id.
type Node interface{ isNode() }

// Activity is something that happened in a channel: a [Message] or a [File].
type Activity interface{ isActivity() }

// Team is a group of users with channels of its own.
type Team struct {
	ID        int64
	Name      string    `gorm:"not null"`
	CreatedAt time.Time `gorm:"not null"`
}

// User is a person. One who belongs to the organisation as a whole has no team.
type User struct {
	ID        uuid.UUID `gorm:"primaryKey"`
	TeamID    *int64
	Name      string `gorm:"not null"`
	Title     *string
	CreatedAt time.Time `gorm:"not null"`

	Team *Team
}

// Channel is a team's conversation on one subject.
type Channel struct {
	ID        int64
	TeamID    int64     `gorm:"not null"`
	Name      string    `gorm:"not null"`
	CreatedAt time.Time `gorm:"not null"`

	Team *Team
}

// Message is what a user wrote in a channel.
type Message struct {
	ID            int64
	ChannelID     int64     `gorm:"not null"`
	AuthorID      uuid.UUID `gorm:"not null"`
	Text          string    `gorm:"not null"`
	ReactionCount int       `gorm:"not null"`
	CreatedAt     time.Time `gorm:"not null"`
	UpdatedAt     time.Time `gorm:"not null"`
	EditedAt      *time.Time

	Channel *Channel
	Author  *User
}

// File is a link to a document that was shared in a channel.
type File struct {
	ID        int64
	ChannelID int64     `gorm:"not null"`
	Name      string    `gorm:"not null"`
	URL       string    `gorm:"not null"`
	CreatedAt time.Time `gorm:"not null"`

	Channel *Channel
}

func (*Team) isNode()    {}
func (*User) isNode()    {}
func (*Channel) isNode() {}
func (*Message) isNode() {}
func (*File) isNode()    {}

func (*Message) isActivity() {}
func (*File) isActivity()    {}
