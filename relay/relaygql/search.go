package relaygql

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/internal/gql/pageargs"
)

// Search returns the argument search of the field that is being resolved, for [relay.Args.Search], or nil.
//
// relaygen gives a resolver that calls it no parameter for that argument, nor the resolvers of that list's changes. So a
// list can gain a search while Go code that calls its resolver stays as it is.
func Search(ctx context.Context) *string {
	field := graphql.GetFieldContext(ctx)
	if field == nil || field.Field.Field == nil || field.Field.Definition == nil {
		return nil
	}
	return pageargs.Search(field.Field, graphql.GetOperationContext(ctx).Variables)
}
