package pageargs

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/gql/input"
)

// Order is relaygql.Order.
func Order(given any) []relay.Order {
	var order []relay.Order
	for element := range input.Elements(reflect.ValueOf(given)) {
		if !input.IsObject(element) {
			order = append(order, relay.Order{Field: enumName(element)})
			continue
		}
		var key relay.Order
		for name, value := range input.Members(element) {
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
