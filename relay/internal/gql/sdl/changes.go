package sdl

import (
	"regexp"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
)

// Changes is the set of types in which a list's changes are given.
type Changes struct{ Type, Upsert, Edge, Node *ast.Definition }

// AsChanges returns the parts of def, or nil if it has another shape.
func AsChanges(schema *ast.Schema, def *ast.Definition) *Changes {
	typeOf := func(def *ast.Definition, name string, isList bool) *ast.Definition {
		if def == nil || def.Kind != ast.Object {
			return nil
		} else if field := def.Fields.ForName(name); field != nil && (field.Type.Elem != nil) == isList {
			return schema.Types[field.Type.Name()]
		}
		return nil
	}
	c := &Changes{Type: def, Upsert: typeOf(def, "upserts", true)}
	c.Edge = typeOf(c.Upsert, "edge", false)
	c.Node = typeOf(c.Edge, "node", false)
	if c.Node == nil || typeOf(def, "removedIds", true) == nil || typeOf(def, "token", false) == nil {
		return nil
	}
	return c
}

// Followed is the connection whose changes a root field gives.
type Followed struct{ Type, Field string }

// ParentArgument is how the changes of a nested connection are told its parent's id.
const ParentArgument = "id"

// NestedChanges names the root fields that give the changes of a nested connection. Clients derive the same name.
func NestedChanges(parent, field string) string {
	return lowerFirst(parent) + strings.ToUpper(field[:1]) + field[1:] + "Changes"
}

func lowerFirst(name string) string { return strings.ToLower(name[:1]) + name[1:] }

// liveField is a connection that has asked for changes.
type liveField struct {
	pagedField
	parent *ast.Definition // nil at the root
	name   string          // of the query and the subscription
}

var nameOfChanges = regexp.MustCompile(`^[A-Za-z]\w*Changes$`)

// readChanges reads the arguments changes and changesAs of a @paginate.
func (x *expander) readChanges(key string, paged *pagedType, field pagedField, d *ast.Directive) {
	arg, named := d.Arguments.ForName("changes"), d.Arguments.ForName("changesAs")
	typeName, _, _ := strings.Cut(key, ".")
	live := liveField{pagedField: field, name: lowerFirst(paged.node.Name) + "Changes"}
	if typeName != x.roots[ast.Query] {
		live.parent, live.name = x.types[typeName], NestedChanges(typeName, field.Name)
	}
	if named != nil {
		live.name = named.Value.Raw
	}
	switch {
	case arg == nil && named == nil, arg != nil && arg.Value.Raw == "false":
	case arg != nil && arg.Value.Kind != ast.BooleanValue:
		x.mistakes.InSchema(arg.Position, "changes of @paginate holds %s; give true or false", arg.Value)
	case named != nil && !nameOfChanges.MatchString(live.name):
		x.mistakes.InSchema(named.Position, `changesAs of @paginate holds %s; give a field's name that ends in Changes, as in "draftChanges"`, named.Value)
	case paged.node.Kind != ast.Object:
		x.mistakes.InSchema(d.Position, "%s lists several types, so its changes cannot be followed; ask for those of each type's own list", key)
	case live.parent != nil && (live.parent.Kind != ast.Object || typeName == x.roots[ast.Mutation] || typeName == x.roots[ast.Subscription]):
		x.mistakes.InSchema(d.Position, "%s cannot have changes; ask for them on a field of %s, or of an object type that it leads to", key, x.roots[ast.Query])
	default:
		paged.live = append(paged.live, live)
	}
}

// stemOfChanges starts the names of the types that hold the changes of the connections with this prefix. NodeChanges is
// for the edge of the type's first root list, even if that is an edge of its own.
func (paged *pagedType) stemOfChanges(prefix string) string {
	node, i := paged.node.Name, slices.IndexFunc(paged.live, func(f liveField) bool { return f.parent == nil })
	switch {
	case i >= 0 && paged.live[i].prefix == prefix:
		return node
	case i >= 0 && prefix == node:
		return node + "Edge"
	}
	return prefix
}

// supplyChanges adds a query and a subscription, which have the directives of the connection's field.
func (x *expander) supplyChanges(paged *pagedType, field liveField, arguments []argument) {
	query, subscription := x.roots[ast.Query], x.roots[ast.Subscription]
	followed := Followed{query, field.Name}
	has := func(name string) bool {
		return slices.ContainsFunc(arguments, func(a argument) bool { return a.name == name })
	}
	data := map[string]any{
		"Node": paged.node.Name, "Prefix": field.prefix, "Stem": paged.stemOfChanges(field.prefix), "Name": field.name, "Guards": x.guardsOf(field),
		"Rows": "the " + paged.node.Name + " nodes", "HasOrder": has("orderBy"), "HasWhere": has("where"), "HasSearch": has(SearchArgument),
		"Query": query, "Subscription": subscription,
	}
	if field.parent != nil {
		followed.Type, data["Rows"] = field.parent.Name, "one "+field.parent.Name+"'s `"+field.Name+"`"
		if x.declares(field.parent.Name, "id") {
			data["Parent"] = field.parent.Name
		}
	}
	if taker := x.takerOf(field.name); taker != "" {
		x.mistakes.InSchema(field.Position, `the changes of %s.%s need the name %s, which %s has; choose another, as in changesAs: "otherChanges"`,
			followed.Type, followed.Field, field.name, taker)
	}
	x.Followed[field.name] = followed
	if !x.hasChangeToken[field.prefix] {
		x.hasChangeToken[field.prefix] = true
		x.supplyTypesOfChanges(field, data)
	}
	x.add(field.Position, render("changesFields", data))
	if x.lacksSubscription {
		x.add(field.Position, "extend schema { subscription: "+subscription+" }\n")
		x.lacksSubscription = false
	}
}

func (x *expander) supplyTypesOfChanges(field liveField, data map[string]any) {
	if x.declares(field.prefix+"Connection", "changeToken") {
		x.mistakes.InSchema(field.Position, "changes needs the field %sConnection.changeToken, and the schema has it; rename that, or write %s in plain SDL",
			field.prefix, field.name)
	}
	for _, ending := range []string{"Changes", "Upsert"} {
		x.claim(field.Position, data["Stem"].(string)+ending, render(strings.ToLower(ending), data))
	}
	x.add(field.Position, render("changeToken", field.prefix))
}

// takerOf says what has a root field's name already, as gqlgen would spell it in Go, or returns "".
func (x *expander) takerOf(name string) string {
	for other, followed := range x.Followed {
		if SameName(other, name) {
			return followed.Type + "." + followed.Field
		}
	}
	for _, root := range []string{x.roots[ast.Query], x.roots[ast.Subscription]} {
		if x.declares(root, name) {
			return "a field of " + root
		}
	}
	return ""
}

func (x *expander) guardsOf(field liveField) (guards string) {
	for _, d := range field.Directives {
		if !slices.Contains(directives, d.Name) && !slices.Contains([]string{"goField", "goTag"}, d.Name) {
			guards += " " + x.editor(d.Position).textOf(d)
		}
	}
	return guards
}

// findRoots names the root types, whether or not the schema has them yet.
func (x *expander) findRoots(doc *ast.SchemaDocument) {
	x.roots = map[ast.Operation]string{ast.Query: "Query", ast.Mutation: "Mutation", ast.Subscription: "Subscription"}
	x.lacksSubscription = len(doc.Schema) > 0
	for _, schema := range slices.Concat(doc.Schema, doc.SchemaExtension) {
		for _, root := range schema.OperationTypes {
			x.roots[root.Operation] = root.Type
			x.lacksSubscription = x.lacksSubscription && root.Operation != ast.Subscription
		}
	}
}
