// Package model holds the rows of the two-tenant application.
package model

import (
	"context"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay"
)

// Viewer is who is asking.
type Viewer struct {
	Tenant   string
	IsScoped bool // RelayScope keeps the tenants apart, and not something outside the models
	IsRaised bool
}

type viewerKey struct{}

// With returns a context in which the viewer asks.
func (v Viewer) With(ctx context.Context) context.Context {
	return context.WithValue(ctx, viewerKey{}, v)
}

// ViewerOf returns who is asking.
func ViewerOf(ctx context.Context) Viewer { return ctx.Value(viewerKey{}).(Viewer) }

// WithRights returns a context in which private rows are seen, or are not.
func WithRights(ctx context.Context, isRaised bool) context.Context {
	v := ViewerOf(ctx)
	v.IsRaised = isRaised
	return v.With(ctx)
}

// Row is what every table has.
type Row struct {
	ID      int    `gorm:"primaryKey;autoIncrement:false"`
	Tenant  string `gorm:"size:9"`
	Private bool
}

// RelayScope hides the rows that the viewer may not see.
func (Row) RelayScope(db *gorm.DB) *gorm.DB {
	v := ViewerOf(db.Statement.Context)
	if v.IsScoped {
		db = db.Where(Is("tenant", v.Tenant))
	}
	if !v.IsRaised {
		db = db.Where(Is("private", false))
	}
	return db
}

// Is compares a column of the statement's own table.
func Is(column string, value any) clause.Expression {
	return clause.Eq{Column: clause.Column{Table: clause.CurrentTable, Name: column}, Value: value}
}

// Author writes posts.
type Author struct {
	Row
	Name string `gorm:"size:20"`
}

// Post has an association for its author, and only a key for its editor.
type Post struct {
	Row
	Title              string `gorm:"size:20"`
	Stars              *int
	AuthorID, EditorID int
	Author             *Author
	Tags               []Tag `gorm:"many2many:post_tags"`
}

// Tag is joined to posts.
type Tag struct {
	Row
	Name    string
	OwnerID int
}

// Invoice is for staff to see.
type Invoice struct {
	Row
	Name     string
	AuthorID int
}

// Desk holds a connection that has not been read.
type Desk struct{ Held *relay.Connection[*Post] }
