package relaygql

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/fastpath"
)

// Binding lists the fields of one GraphQL object type for which gqlgen would run no code of the user's, so that the
// handler may write them itself. The relaygen plugin generates these. A field that is listed wrongly loses its
// resolver and its directives, authorisation included.
type Binding struct {
	// List is set if the type is a list's node.
	List relay.AnyList
	// ID is the field that resolves to [relay.List.ID].
	ID string
	// Plain maps fields to the struct fields that they read, with gqlgen's own marshalers or this package's.
	// An ID that is held as an integer says how it is written, as in "ID,string" or "ID,number".
	// For a connection, an edge, an upsert or PageInfo, it maps them to the methods and fields of relay's types.
	Plain map[string]string
	// ToOne maps fields to the [*relay.Relation] whose One method resolves them.
	ToOne map[string]any
	// ToMany maps connections to the [*relay.Relation] whose Page method resolves them, with their arguments as they are given.
	ToMany map[string]any
	// Related has the other fields that show another table's row, so that a live list follows that table too. It maps a
	// to-one field to its [*relay.Relation], and an edge's field to the [*relay.List] of its join table. gqlgen still runs these.
	Related map[string]any
}

// Bind returns the schema with what [Extension] and [NewHandler] need to write pages directly: the bindings of its types, by name,
// and the database that its relations read, which may be nil if none is listed. With no bindings, those that relaygen
// wrote for the schema's resolvers are used. Under any handler, the result batches relations.
func Bind(es graphql.ExecutableSchema, db *gorm.DB, types map[string]Binding) graphql.ExecutableSchema {
	return BindFunc(es, func(context.Context) *gorm.DB { return db }, types)
}

// BindFunc is [Bind] for a database that is chosen for each request.
func BindFunc(es graphql.ExecutableSchema, db func(context.Context) *gorm.DB, types map[string]Binding) graphql.ExecutableSchema {
	bindings := make(map[string]fastpath.Binding, len(types))
	for name, binding := range types {
		bindings[name] = fastpath.Binding(binding)
	}
	return fastpath.Bind(es, db, bindings)
}
