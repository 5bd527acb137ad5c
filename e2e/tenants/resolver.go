// Package tenants is an application of two tenants, for testing each way of keeping them apart. The manual's page on
// that quotes its code.
package tenants

//go:generate go run github.com/edgewise-go/edgewise/relay/relaygen/cmd/relaygen

import (
	"context"

	"gorm.io/gorm"
)

// Resolver has no database of its own.
type Resolver struct{}

type handleKey struct{}

// DB returns the handle that was chosen for the request.
func (*Resolver) DB(ctx context.Context) *gorm.DB { return ctx.Value(handleKey{}).(*gorm.DB) }

// WithDB chooses a request's handle.
func WithDB(ctx context.Context, db *gorm.DB) context.Context {
	return context.WithValue(ctx, handleKey{}, db)
}
