// Package graph is the workspace's GraphQL schema: gqlgen's output, and resolvers that hand their
// arguments to package relay or to the store.
package graph

//go:generate go run github.com/edgewise-go/edgewise/relay/relaygen/cmd/relaygen

import (
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/store"
)

// Resolver holds what the resolvers read from and write to.
type Resolver struct {
	DB    *gorm.DB
	Store *store.Store
	// Shards hold more users. A key breaks ties in cursors, so it must not change between runs.
	Shards map[string]*gorm.DB
}
