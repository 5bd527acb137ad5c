package gormrun

import (
	"context"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// A filter or an order that goes through a relation must see no row that the relation itself would not give. So the
// child's query is made as any other is, by a Find through its scopes and callbacks, which stops short of running.

type handleKey struct{ ctxreads.Ignored }

// WithHandle says which handle an application reads every model through. Its conditions hold for related rows too,
// where those on a page's own query cannot.
func WithHandle(ctx context.Context, handle func(context.Context) *gorm.DB) context.Context {
	return context.WithValue(ctx, handleKey{}, handle)
}

// RelatedDB returns the database of a list's query, without that query's conditions. As GORM's Preload does, it keeps the context and the
// values of Set, by which a callback may know the tenant.
func RelatedDB(ctx context.Context, l *model.List, query *gorm.DB) (*gorm.DB, error) {
	own := applyScopes(ctx, query, newNodes(l).Interface(), nil)
	db := own.Session(&gorm.Session{NewDB: true})
	if choose, ok := ctx.Value(handleKey{}).(func(context.Context) *gorm.DB); ok {
		if handle := choose(ctx); handle != nil && handle.Error != nil {
			return nil, handle.Error
		} else if handle != nil && sameDatabase(handle, db) {
			db = handle
		}
	}
	db = Instance(own.Statement.Context, db)
	for key, value := range own.Statement.Settings.Range {
		db.Statement.Settings.Store(key, value)
	}
	return db.Session(&gorm.Session{}), own.Error
}
