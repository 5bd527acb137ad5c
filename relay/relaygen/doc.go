// Package relaygen is a gqlgen plugin that serves Relay connections from GORM models.
//
// # Running it
//
// Use its command in place of gqlgen's, with the same gqlgen.yml, and give the Resolver a database:
//
//	//go:generate go run github.com/edgewise-go/edgewise/relay/relaygen/cmd/relaygen
//
//	type Resolver struct{ DB *gorm.DB }
//
// A generator of your own calls [Generate], or passes [Option] to gqlgen's api.Generate.
// Then add package relaygql's Extension to your server, or serve the schema with its NewHandler.
//
// # Declaring a connection
//
// Write it out in plain SDL, or let @paginate do that:
//
//	type Query {
//	  posts: [Post!]! @paginate(orderBy: ["title", "createdAt"], where: ["title", "author"])
//	}
//	type Post implements Node { id: ID!, title: String!, createdAt: Time!, author: User! @relate }
//	type User implements Node { id: ID!, posts: [Post!]! @paginate }
//
// Pages are in key order, unless the client gives another or @paginate has a defaultOrder, such as ["createdAt DESC"].
// The whole schema, as clients see it, is written to schema.expanded.graphql for relay-compiler.
//
// # Changing what a connection returns
//
// A connection's resolver is written once, into your resolver file, and is yours to edit:
//
//	return postList.Page(ctx, r.DB.Where("published"), relay.Args{First: first, After: after, …})
//
// What is checked there holds for the list's changes too, since their resolvers call that one. @paginate(changes: true)
// asks for those, on a root list or a nested one.
//
// Global ids and to-one fields are served from relay_gen.go, and so are node and nodes if you declare
// them. Write one of those methods yourself and yours is used. For SQL expressions or a view's
// key, declare the list beside the model, and it is used in place of a generated one:
//
//	var Posts = relay.MustList[Post](relay.Config{Sortable: []string{"Title"}, Order: newestFirst})
//
// A type that implements Node gets global ids, unless it keeps the ones that clients hold:
//
//	type Album implements Node { id: ID! @rawId }
//
// # Relating two models
//
// A to-one field is loaded if it has @relate, or if the struct has nothing for gqlgen to read. GORM's
// associations and field names such as AuthorID are followed. Where they do not suffice, name the Go
// fields that are equal:
//
//	reviewed: [Post!]! @paginate @relate(from: ["ID"], to: ["ReviewerID"])
//
// Filters and orders can go through a relation, and a root field can find one row by a unique key:
//
//	posts: [Post!]! @paginate(orderBy: ["author.name"], where: ["authorWhere", "tags"])
//	userByEmail(email: String!): User @relate
//
// # Keeping tenants apart
//
// A model's RelayScope method narrows every page, count, look-up and relation of that type:
//
//	func (Post) RelayScope(db *gorm.DB) *gorm.DB {
//		return db.Where("posts.tenant_id = ?", tenantOf(db.Statement.Context))
//	}
//
// Where each request has its own database or transaction, give the Resolver a method in place of the field:
//
//	func (*Resolver) DB(ctx context.Context) *gorm.DB
//
// The guide is docs/plugin.md, the reference is docs/reference/plugin.md, and what protects what is in docs/tenants.md.
package relaygen
