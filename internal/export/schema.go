package export

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/relay"
)

const introspection = `query ExportSchema { __schema { queryType { name } types {
  name kind possibleTypes { name } fields { name type { ...Ref } args { name defaultValue type { ...Ref } } } } } }
fragment Ref on __Type { kind name ofType { kind name ofType { kind name ofType { kind name } } } }`

// schema holds a server's types by name. What it lacks is a zero value, so an empty one can be asked anything.
type schema map[string]namedType

type namedType struct {
	Name, Kind    string
	PossibleTypes []typeRef
	Fields        []field
}

type field struct {
	Name         string
	Type         typeRef
	Args         []field
	DefaultValue *string
}

type typeRef struct {
	Name, Kind string
	OfType     *typeRef
}

func (r typeRef) name() string {
	if r.OfType != nil {
		return r.OfType.name()
	}
	return r.Name
}

func (r typeRef) isList() bool { return r.Kind == "LIST" || r.OfType != nil && r.OfType.isList() }

func named(fields []field, name string) field {
	if i := slices.IndexFunc(fields, func(f field) bool { return f.Name == name }); i >= 0 {
		return fields[i]
	}
	return field{}
}

func (t namedType) has(name string) bool { return named(t.Fields, name).Name != "" }

func (s schema) typeOf(parent namedType, name string) namedType {
	return s[named(parent.Fields, name).Type.name()]
}

// nodeOf returns the type of a connection's nodes.
func (s schema) nodeOf(connection namedType) namedType {
	switch {
	case !connection.has("pageInfo"):
		return namedType{}
	case connection.has("nodes"):
		return s.typeOf(connection, "nodes")
	}
	return s.typeOf(s.typeOf(connection, "edges"), "node")
}

// learn fills in what the server's schema says of the list.
func (l *list) learn(ctx context.Context, c *client) error {
	types, node := schema{}, namedType{}
	data, err := c.ask(ctx, introspection, nil)
	switch isRefused := errors.Is(err, relay.ErrInvalidArgument) || errors.Is(err, relay.ErrLimitExceeded); {
	case isRefused && l.fields == "":
		return relay.ErrInvalidArgument.Errorf("the server does not show its schema (%v); name the fields, as in '%s { id }'", err, l.name)
	case isRefused:
	case err != nil:
		return err
	default:
		var all []namedType
		if err := json.Unmarshal([]byte(data.Get("__schema.types").Raw), &all); err != nil {
			return relay.ErrInternal.Errorf("the server's schema cannot be read: %v", err)
		}
		for _, t := range all {
			types[t.Name] = t
		}
		if node, err = l.find(types, types[data.Get("__schema.queryType.name").Str]); err != nil {
			return err
		}
	}
	l.fields = cmp.Or(l.fields, types.everyField(node, true))
	selected, _, err := parseField("node " + l.fields)
	if err == nil {
		l.columns = types.columns(nil, nil, node, selected.SelectionSet)
	}
	return err
}

func (l *list) find(s schema, query namedType) (node namedType, _ error) {
	connection := s.typeOf(query, l.name)
	if node = s.nodeOf(connection); node.Name == "" {
		var lists []string
		for _, f := range query.Fields {
			if s.nodeOf(s[f.Type.name()]).Name != "" {
				lists = append(lists, f.Name)
			}
		}
		return node, relay.ErrNotFound.Errorf("the server has no list called %s; it has %s", l.name, cli.Printable(cmp.Or(strings.Join(lists, ", "), "none")))
	}
	arguments := named(query.Fields, l.name).Args
	l.hasNodes, l.cursorType = connection.has("nodes"), cmp.Or(named(arguments, "after").Type.name(), l.cursorType)
	l.hasSplits = named(named(connection.Fields, "splits").Args, "into").Name != "" && named(arguments, "before").Name != ""
	l.hasEstimate = s.typeOf(connection, "estimatedCount").Name == "Int"
	return node, nil
}

// everyField selects a type's scalars. Of a node it also selects each single object: its id, or with none its scalars.
func (s schema) everyField(t namedType, isNode bool) string {
	var fields []string
	if len(t.PossibleTypes) > 0 {
		fields, t.Fields = []string{"__typename"}, nil
	}
	for _, possible := range t.PossibleTypes {
		if own := s.everyField(s[possible.Name], isNode); own != "" {
			fields = append(fields, "... on "+possible.Name+" "+own)
		}
	}
	isRequired := func(argument field) bool { return argument.Type.Kind == "NON_NULL" && argument.DefaultValue == nil }
	for _, f := range t.Fields {
		switch held := s[f.Type.name()]; {
		case slices.ContainsFunc(f.Args, isRequired):
		case held.Kind == "SCALAR" || held.Kind == "ENUM":
			fields = append(fields, f.Name)
		case !isNode || f.Type.isList() || held.has("pageInfo"):
		case held.has("id"):
			fields = append(fields, f.Name+" { id }")
		default:
			if own := s.everyField(held, false); own != "" {
				fields = append(fields, f.Name+" "+own)
			}
		}
	}
	if len(fields) == 0 {
		return ""
	}
	return "{ " + strings.Join(fields, " ") + " }"
}

// columns adds one for each scalar of a selection that is not yet among them.
func (s schema) columns(columns []column, path []string, parent namedType, selections ast.SelectionSet) []column {
	for _, selection := range selections {
		switch selected := selection.(type) {
		case *ast.InlineFragment:
			columns = s.columns(columns, path, s[cmp.Or(selected.TypeCondition, parent.Name)], selected.SelectionSet)
		case *ast.Field:
			own, held := append(slices.Clip(path), selected.Alias), s.typeOf(parent, selected.Name)
			if len(selected.SelectionSet) > 0 {
				columns = s.columns(columns, own, held, selected.SelectionSet)
			} else if !slices.ContainsFunc(columns, func(c column) bool { return slices.Equal(c.path, own) }) {
				columns = append(columns, column{own, slices.Contains([]string{"BigInt", "Decimal"}, held.Name)})
			}
		}
	}
	return columns
}
