package relaygql

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/edgewise-go/edgewise/relay"
	inputs "github.com/edgewise-go/edgewise/relay/internal/gql/input"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Order converts an orderBy argument as gqlgen passes it: a list of inputs, or one, of the form
//
//	input PostOrder { field: PostOrderField!, direction: OrderDirection, nulls: NullsOrder }
//
// where DESC and FIRST are the values that change the defaults. A bare enum value names an ascending field.
func Order(input any) []relay.Order {
	var order []relay.Order
	for element := range inputs.Elements(reflect.ValueOf(input)) {
		if !inputs.IsObject(element) {
			order = append(order, relay.Order{Field: enumName(element)})
			continue
		}
		var key relay.Order
		for name, value := range inputs.Members(element) {
			switch text := enumName(value); name {
			case "field":
				key.Field = text
			case "direction":
				key.Desc = strings.EqualFold(text, "DESC")
			case "nulls":
				key.NullsFirst = strings.EqualFold(text, "FIRST")
			}
		}
		order = append(order, key)
	}
	return order
}

func enumName(v reflect.Value) string {
	if named, ok := reflect.TypeAssert[fmt.Stringer](v); ok {
		return named.String()
	}
	return fmt.Sprint(v)
}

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
func Where(input any) relay.Filter { return where(inputs.Given(reflect.ValueOf(input))) }

func where(object reflect.Value) relay.Filter {
	var all []relay.Filter
	for term := range inputs.Terms(object) {
		switch {
		case term.IsRelation():
			all = append(all, relay.Where(term.Field, string(term.Op), where(term.Value)))
		case term.Path != nil:
			all = append(all, relay.WhereJSON(term.Field, term.Path, string(term.Op), term.Value.Interface()))
		case term.Field != "":
			all = append(all, relay.Where(term.Field, string(term.Op), term.Value.Interface()))
		case term.Op == model.Not:
			all = append(all, relay.Not(where(term.Value)))
		case term.Op == model.Or:
			all = append(all, relay.Or(whereEach(term.Value)...))
		default:
			all = append(all, whereEach(term.Value)...)
		}
	}
	return relay.And(all...)
}

func whereEach(objects reflect.Value) (filters []relay.Filter) {
	for object := range inputs.Elements(objects) {
		filters = append(filters, where(object))
	}
	return filters
}
