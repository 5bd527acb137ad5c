package relaygql

import (
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/gql/pageargs"
)

// Order converts an orderBy argument as gqlgen passes it: a list of inputs, or one, of the form
//
//	input PostOrder { field: PostOrderField!, direction: OrderDirection, nulls: NullsOrder }
//
// where DESC and FIRST are the values that change the defaults. A bare enum value names an ascending field.
func Order(input any) []relay.Order { return pageargs.Order(input) }

// Where converts a where argument as gqlgen passes it, of the form
//
//	input PostWhere {
//	  title: StringFilter, authorWhere: UserWhere, tags: TagListFilter
//	  and: [PostWhere!], or: [PostWhere!], not: PostWhere
//	}
//	input StringFilter { eq: String, contains: String }
//	input TagListFilter { some: TagWhere, every: TagWhere, none: TagWhere }
//
// with the operators of [relay.Where]. Everything that is given must hold, and null counts as not given.
// A field that takes a bare value compares it with eq. A relation's name followed by Where is its operator some.
// A filter that also has `path: [String!]` is one of [relay.WhereJSON].
func Where(input any) relay.Filter { return pageargs.Where(input) }
