package sdl

import (
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Connection is the set of types that make up one connection.
type Connection struct {
	Type, PageInfo, Node *ast.Definition
	Edge                 *ast.Definition // nil if the connection has only nodes
}

// AsConnection returns the parts of def, or nil if it is not a connection.
func AsConnection(schema *ast.Schema, def *ast.Definition) *Connection {
	if def.Kind != ast.Object || !strings.HasSuffix(def.Name, "Connection") {
		return nil
	}
	typeOf := func(def *ast.Definition, name string, isList bool) *ast.Definition {
		field := def.Fields.ForName(name)
		if field == nil || (field.Type.Elem != nil) != isList || isList && field.Type.Elem.Elem != nil {
			return nil
		}
		return schema.Types[field.Type.Name()]
	}
	c := &Connection{Type: def, PageInfo: typeOf(def, "pageInfo", false), Edge: typeOf(def, "edges", true), Node: typeOf(def, "nodes", true)}
	if c.Edge != nil {
		if c.Edge.Kind != ast.Object {
			return nil
		}
		c.Node = typeOf(c.Edge, "node", false)
	}
	if c.PageInfo == nil || c.PageInfo.Kind != ast.Object || c.Node == nil || !c.Node.IsCompositeType() {
		return nil
	}
	return c
}

// Argument is an argument of a connection field that has a place in relay.Args.
type Argument struct {
	*ast.ArgumentDefinition
	Field string // in relay.Args
	Names []Name // for orderBy and where: what a client can sort or filter by
}

// Name is a value of an order enum, or a field of a where input.
type Name struct {
	Name     string
	In       *ast.Definition // the enum or the input
	Position *ast.Position
	TakesIDs bool // a filter whose operands are of type ID

	// For a filter through a relation: the field that leads there, and the where input of its rows.
	Relation string
	OfChild  *ast.Definition
	Many     bool
}

// The names that relay.Args and relay.ChangeArgs have a place for.
var (
	OfPages   = []string{"first", "last", "skip", "after", "before", "around", "orderBy", "where"}
	OfChanges = []string{"since", "first", "from", "through", "orderBy", "where"}
)

// Arguments sorts a field's arguments into those that have one of those places, and the rest.
// An orderBy or a where of another shape than relaygql reads is one of the rest.
func Arguments(schema *ast.Schema, field *ast.FieldDefinition, places []string) (known []Argument, extra []string) {
	for _, def := range field.Arguments {
		arg := Argument{ArgumentDefinition: def, Field: strings.ToUpper(def.Name[:1]) + def.Name[1:]}
		typ, fits := schema.Types[def.Type.Name()], def.Type.Elem == nil
		switch def.Name {
		case "first", "last", "skip":
			fits = fits && typ.Name == "Int"
		case "after", "before", "around", "since", "from", "through":
			fits = fits && typ.Kind == ast.Scalar && !slices.Contains([]string{"Int", "Float", "Boolean", "Time", "Date"}, typ.Name)
		case SearchArgument:
			fits = fits && typ.Name == "String"
		case "orderBy":
			arg.Names = sortKeys(schema, typ)
			fits = arg.Names != nil
		case "where":
			arg.Names = Filters(schema, typ)
			fits = fits && arg.Names != nil
		}
		if fits && slices.Contains(places, def.Name) {
			known = append(known, arg)
		} else {
			extra = append(extra, def.Name)
		}
	}
	return known, extra
}

func sortKeys(schema *ast.Schema, input *ast.Definition) (names []Name) {
	for _, field := range input.Fields {
		enum := schema.Types[field.Type.Name()]
		only := func(a, b string) bool {
			return !slices.ContainsFunc(enum.EnumValues, func(v *ast.EnumValueDefinition) bool { return v.Name != a && v.Name != b })
		}
		switch {
		case enum.Kind != ast.Enum || field.Type.Elem != nil:
			return nil
		case field.Name == "field":
			for _, value := range enum.EnumValues {
				names = append(names, Name{Name: value.Name, In: enum, Position: value.Position})
			}
		case field.Name == "direction" && only("ASC", "DESC"), field.Name == "nulls" && only("FIRST", "LAST"):
		default:
			return nil
		}
	}
	return names
}

// Filters returns the fields of a where input, or nil if it has another shape than relaygql reads.
func Filters(schema *ast.Schema, input *ast.Definition) (names []Name) {
	for _, field := range input.Fields {
		filter := schema.Types[field.Type.Name()]
		if slices.Contains(connectives, field.Name) && filter == input {
			continue
		}
		if filter.Kind != ast.InputObject || field.Type.Elem != nil {
			return nil
		}
		all := func(test func(*ast.FieldDefinition, *ast.Definition) bool) bool {
			return !slices.ContainsFunc(filter.Fields, func(op *ast.FieldDefinition) bool { return !test(op, schema.Types[op.Type.Name()]) })
		}
		name := Name{Name: field.Name, In: input, Position: field.Position}
		switch {
		case all(func(op *ast.FieldDefinition, operand *ast.Definition) bool {
			isPath := op.Name == "path" && strings.TrimSuffix(op.Type.String(), "!") == "[String!]" && len(filter.Fields) > 1
			return isPath || model.Op(op.Name).Compares() && operand.IsLeafType()
		}):
			name.TakesIDs = slices.ContainsFunc(filter.Fields, func(op *ast.FieldDefinition) bool { return op.Type.Name() == "ID" })
		case strings.HasSuffix(field.Name, "Where"):
			name.Relation, name.OfChild = strings.TrimSuffix(field.Name, "Where"), filter
		case all(func(op *ast.FieldDefinition, operand *ast.Definition) bool {
			return model.Op(op.Name).IsQuantifier() && operand.Kind == ast.InputObject && op.Type.Elem == nil && operand.Name == filter.Fields[0].Type.Name()
		}):
			name.Relation, name.OfChild, name.Many = field.Name, schema.Types[filter.Fields[0].Type.Name()], true
		default:
			return nil
		}
		names = append(names, name)
	}
	return names
}
