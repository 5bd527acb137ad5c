package pageargs

import (
	"reflect"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/gql/input"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Where is relaygql.Where.
func Where(given any) relay.Filter { return where(input.Given(reflect.ValueOf(given))) }

func where(object reflect.Value) relay.Filter {
	var all []relay.Filter
	for term := range input.Terms(object) {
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
	for object := range input.Elements(objects) {
		filters = append(filters, where(object))
	}
	return filters
}
