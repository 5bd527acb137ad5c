// Package store holds the GORM models.
package store

// User is someone who can sign in.
type User struct {
	ID    uint
	Name  string
	Token string `gorm:"uniqueIndex"`
}

// Post is a text that a user has published.
type Post struct {
	ID       uint
	Title    string `gorm:"index"`
	Text     string
	Hidden   bool
	AuthorID uint
	Author   *User
}
