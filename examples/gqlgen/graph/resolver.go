// Package graph resolves the schema.
package graph

//go:generate go tool gqlgen generate

import (
	"sync"

	"gorm.io/gorm"
)

// Resolver holds what the resolvers share.
type Resolver struct {
	DB          *gorm.DB
	subscribers sync.Map // of chan *store.Post
}
