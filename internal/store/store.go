// Package store holds one name. The exported field graph.Resolver.Store was released with a type at this path, so the
// type stays here. The store itself is internal/workspace/store.
package store

import "github.com/edgewise-go/edgewise/internal/workspace/store"

// Store is an open workspace.
type Store struct{ *store.Store }
