// Package relaygql serves relay's connections through gqlgen.
//
// # Serving a schema
//
// [Extension] fits any gqlgen server. It refuses operations that are too large before any SQL runs, bounds the memory,
// goroutines and connections of the others, gives Edgewise's errors a code, and batches nested connections and to-one fields:
//
//	srv.Use(relaygql.Extension(relaygql.Options{}))
//
// [NewHandler] is a complete GraphQL-over-HTTP handler that is built on it:
//
//	http.Handle("/query", relaygql.NewHandler(graph.NewSchema(config), relaygql.Options{}))
//
// # Writing resolvers
//
// A connection's resolver hands its arguments to a list. [Order] and [Where] convert gqlgen's input structs:
//
//	return posts.Page(ctx, r.DB, relay.Args{
//		First: first, After: after, OrderBy: relaygql.Order(orderBy), Where: relaygql.Where(where),
//	})
//
// [Node] and [Nodes] resolve ids, and [Entity] a federated key. The relaygen plugin writes all of these for you. A page is
// read after its resolver returns; one whose transaction ends there needs [ReadNow].
//
// # Scalars
//
// The Marshal and Unmarshal functions are scalars that lose nothing: Time, Date, BigInt, BigUint, Decimal, JSON and
// Bytes. Name one in gqlgen.yml as github.com/edgewise-go/edgewise/relay/relaygql.Time.
//
// # The fast path
//
// Given the bindings that relaygen generates, the extension reads only the selected columns and writes a
// page straight to bytes. It changes no answer: a field with a resolver, a directive or a custom scalar is still
// run by gqlgen, and so is every field once you add field middleware that is not an [Observer].
package relaygql
