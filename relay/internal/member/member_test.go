package member_test

import (
	"reflect"
	"testing"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/member"
)

func TestTheListIsWhatRelaysTypesHave(t *testing.T) {
	for _, of := range []any{new(relay.Connection[int]), new(relay.PageInfo), new(relay.Edge[int]), new(relay.Changes[int]), new(relay.Upsert[int])} {
		results := map[string]reflect.Type{}
		for method := range reflect.TypeOf(of).Methods() {
			results[method.Name] = method.Type.Out(0)
		}
		for field := range reflect.TypeOf(of).Elem().Fields() {
			if field.IsExported() {
				results[field.Name] = field.Type
			}
		}
		for name, result := range results {
			if name == "Totals" || name == "Groups" { // they have types and arguments of their own, which package sdl supplies
				continue
			}
			if m := member.ByGoName(name); m == nil || m.Scalar != nil && m.Scalar != result {
				t.Errorf("%T has %s, which gives a %s, and the list has %+v", of, name, result, m)
			}
		}
	}
}
