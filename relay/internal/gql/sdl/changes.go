package sdl

import (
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

// readChanges reads the argument changes of a @paginate.
func (x *expander) readChanges(key string, paged *pagedType, field pagedField, d *ast.Directive) {
	arg := d.Arguments.ForName("changes")
	switch typeName, _, _ := strings.Cut(key, "."); {
	case arg == nil || arg.Value.Raw == "false":
	case arg.Value.Kind != ast.BooleanValue:
		x.mistakes.InSchema(arg.Position, "changes of @paginate holds %s; give true or false", arg.Value)
	case typeName != x.roots[ast.Query] || paged.node.Kind != ast.Object:
		x.mistakes.InSchema(arg.Position, "changes is on %s; it serves the changes of a whole table, so put it on a field of %s that lists one object type", key, x.roots[ast.Query])
	case paged.followed != nil:
		x.mistakes.InSchema(arg.Position, "changes is on both %s and %s; keep one, since it holds for every connection of %s", paged.followed.Name, field.Name, paged.node.Name)
	default:
		paged.followed = &field
	}
}

// supplyChanges adds a query and a subscription, which have the directives of the connection's field.
func (x *expander) supplyChanges(paged *pagedType, arguments []argument) {
	node, field := paged.node.Name, paged.followed
	name := strings.ToLower(node[:1]) + node[1:] + "Changes"
	if x.declares(x.roots[ast.Query], name) || x.declares(x.roots[ast.Subscription], name) || x.declares(field.prefix+"Connection", "changeToken") {
		x.mistakes.InSchema(field.Position, "changes needs the fields %s and %sConnection.changeToken, and the schema has one of them; rename that, or write them all in plain SDL", name, field.prefix)
	}
	var guards []string
	for _, d := range field.Directives {
		if !slices.Contains(directives, d.Name) && !slices.Contains([]string{"goField", "goTag"}, d.Name) {
			guards = append(guards, " "+x.editor(d.Position).textOf(d))
		}
	}
	has := func(name string) bool {
		return slices.ContainsFunc(arguments, func(a argument) bool { return a.name == name })
	}
	data := map[string]any{
		"Node": node, "Prefix": field.prefix, "Name": name, "Guards": strings.Join(guards, ""), "HasOrder": has("orderBy"), "HasWhere": has("where"),
		"Query": x.roots[ast.Query], "Subscription": x.roots[ast.Subscription],
	}
	x.claim(field.Position, node+"Changes", render("changes", data))
	x.claim(field.Position, node+"Upsert", render("upsert", data))
	x.add(field.Position, render("changesFields", data))
	x.Followed[name] = field.Name
	if x.lacksSubscription {
		x.add(field.Position, "extend schema { subscription: "+x.roots[ast.Subscription]+" }\n")
		x.lacksSubscription = false
	}
}

// findRoots names the root types, whether or not the schema has them yet.
func (x *expander) findRoots(doc *ast.SchemaDocument) {
	x.roots = map[ast.Operation]string{ast.Query: "Query", ast.Subscription: "Subscription"}
	x.lacksSubscription = len(doc.Schema) > 0
	for _, schema := range slices.Concat(doc.Schema, doc.SchemaExtension) {
		for _, root := range schema.OperationTypes {
			x.roots[root.Operation] = root.Type
			x.lacksSubscription = x.lacksSubscription && root.Operation != ast.Subscription
		}
	}
}
