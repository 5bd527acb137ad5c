package sdl

import (
	"regexp"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
)

// Order is the argument defaultOrder of @paginate.
type Order struct {
	Keys     []OrderKey
	Position *ast.Position
}

// OrderKey is a relay.Order.
type OrderKey struct {
	Field            string
	Desc, NullsFirst bool
}

var orderKey = regexp.MustCompile(`(?i)^\s*([a-z_]\w*)(?:\s+(asc|desc))?(?:\s+nulls\s+(first|last))?\s*$`)

// ParseOrderKey reads a key such as "createdAt DESC NULLS FIRST".
func ParseOrderKey(text string) (_ OrderKey, ok bool) {
	parts := orderKey.FindStringSubmatch(text)
	if parts == nil {
		return OrderKey{}, false
	}
	return OrderKey{parts[1], strings.EqualFold(parts[2], "desc"), strings.EqualFold(parts[3], "first")}, true
}

func (k OrderKey) String() string {
	text := k.Field
	if k.Desc {
		text += " DESC"
	}
	if k.NullsFirst {
		text += " NULLS FIRST"
	}
	return text
}

// mostOrderKeys is the limit of package relay.
const mostOrderKeys = 16

func (x *expander) readDefaultOrder(node *ast.Definition, values []*ast.Value) {
	if len(values) == 0 {
		return
	}
	order := Order{Position: values[0].Position}
	for _, value := range values {
		key, ok := ParseOrderKey(value.Raw)
		if !ok {
			x.mistakes.InSchema(value.Position, `defaultOrder holds %q; give each of the type's own fields by itself, as in ["createdAt DESC", "rank NULLS FIRST"]`, value.Raw)
			return
		}
		if field := FindField(node.Fields, key.Field); field != nil {
			if child, _ := x.childOf(field); child != nil || field.Type.Elem != nil || field.Type.Name() == "JSON" {
				x.mistakes.InSchema(value.Position, "%s.%s is of type %s, which has no order; take it out of defaultOrder", node.Name, field.Name, field.Type)
			}
			key.Field = field.Name
		}
		order.Keys = append(order.Keys, key)
	}
	switch other, isGiven := x.Orders[node.Name]; {
	case node.Kind != ast.Object:
		x.mistakes.InSchema(order.Position, "defaultOrder is given for %s, which has several types; remove it, and set OrderBy in the resolver when the client gives none", node.Name)
	case len(order.Keys) > mostOrderKeys:
		x.mistakes.InSchema(order.Position, "defaultOrder has %d keys; use at most %d", len(order.Keys), mostOrderKeys)
	case isGiven && !slices.Equal(order.Keys, other.Keys):
		x.mistakes.InSchema(order.Position, "%s has another defaultOrder at %s:%d, which holds for all its connections; "+
			"keep one, and in the other's resolver set OrderBy when the client gives none", node.Name, other.Position.Src.Name, other.Position.Line)
	default:
		x.Orders[node.Name] = order
	}
}
