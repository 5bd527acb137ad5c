package graph

import "gorm.io/gorm"

// Resolver is the root of the resolvers.
type Resolver struct{ DB *gorm.DB }
