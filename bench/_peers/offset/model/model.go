// Package model holds the columns that the offset peer serves.
package model

import "time"

// Message is a row of messages.
type Message struct {
	ID            int
	AuthorID      string
	Text          string
	ReactionCount int
	CreatedAt     time.Time

	Author *User
}

// User is a row of users.
type User struct {
	ID   string
	Name string
}

// Channel is a row of channels.
type Channel struct {
	ID   int
	Name string
}
