package sdl

import (
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
)

// pagedType gathers every @paginate over one node type, since they share its inputs.
type pagedType struct {
	node    *ast.Definition
	at      *ast.Position
	fields  []pagedField
	orderBy []sortKey
	where   []filter
	live    []liveField
	totals  *totalled // nil unless they are asked for
}

type pagedField struct {
	*ast.FieldDefinition
	prefix string // of the names of its connection and its edge
}

func (x *expander) pagedType(node *ast.Definition, at *ast.Position) *pagedType {
	if x.paged[node.Name] == nil {
		x.paged[node.Name] = &pagedType{node: node, at: at}
	}
	return x.paged[node.Name]
}

func (x *expander) readPaginate(key string, field *ast.FieldDefinition, d *ast.Directive) {
	node := x.types[field.Type.Name()]
	if field.Type.Elem == nil || field.Type.Elem.Elem != nil || node == nil || !node.IsCompositeType() {
		x.mistakes.InSchema(field.Position, "@paginate is on %s, whose type is %s; make it a list of an object, interface or union that the schema declares, such as [Post!]!", key, field.Type)
		return
	}
	x.Paginated[key] = field.Type
	paged, args, prefix := x.pagedType(node, field.Position), x.arguments(d, "orderBy", "where", "search", "defaultOrder", "edge", "changes", "changesAs", "totals", "groupBy"), node.Name
	x.readDefaultOrder(node, args["defaultOrder"])
	x.readSearch(node, args["search"])
	for _, edge := range args["edge"] {
		var isEdge bool
		prefix, isEdge = strings.CutSuffix(edge.Raw, "Edge")
		if !isEdge || !x.declares(edge.Raw, "node") || x.types[edge.Raw].Fields.ForName("node").Type.Name() != node.Name {
			x.mistakes.InSchema(edge.Position, "the edge of %s must be a type of the schema whose name ends in Edge, with `node: %s!`", key, node.Name)
		}
	}
	paged.fields = append(paged.fields, pagedField{field, prefix})
	x.readChanges(key, paged, pagedField{field, prefix}, d)
	x.readTotals(key, paged, d, args)
	x.keys = append(x.keys, func() {
		for _, name := range args["orderBy"] {
			x.addOrder(paged, name)
		}
		for _, name := range args["where"] {
			x.addFilter(paged, name.Raw, name.Position)
		}
	})
}

// expand turns the @paginate fields over one node type into connections.
func (x *expander) expand(paged *pagedType) {
	node := paged.node.Name
	_, isSearched := x.Searches[node]
	if isSearched && x.types[node+"Order"] == nil {
		x.addRelevance(paged)
	}
	if len(paged.orderBy) > 0 {
		x.claim(paged.at, node+"OrderField", render("orderField", map[string]any{"Node": node, "Keys": paged.orderBy}))
		x.claim(paged.at, node+"Order", render("order", node))
	}
	if len(paged.where) > 0 {
		for _, f := range paged.where {
			x.supplyFilter(paged, f)
		}
		x.claim(paged.at, node+"Where", render("where", map[string]any{"Node": node, "Filters": paged.where}))
	}

	var arguments []argument
	arguments = append(arguments, pagingArguments...)
	if x.Supplied[node+"Order"] || x.declares(node+"Order", "field") {
		arguments = append(arguments, argument{"orderBy", "[" + node + "Order!]", "The sort keys, most significant first."})
	}
	if x.hasWhere(node) {
		arguments = append(arguments, argument{"where", node + "Where", "Keeps only the rows that match."})
	}
	if isSearched {
		arguments = append(arguments, searchArgument)
	}
	for _, field := range paged.fields {
		// A connection or an edge that the schema spells out is shared, so that it can have extra fields.
		if !x.declares(field.prefix+"Connection", "pageInfo") {
			x.claim(paged.at, field.prefix+"Connection", render("connection", map[string]any{"Node": node, "Prefix": field.prefix}))
			if !x.declares(field.prefix+"Edge", "node") {
				x.claim(paged.at, node+"Edge", render("edge", node))
			}
		}
		var missing []string
		for _, arg := range arguments {
			if field.Arguments.ForName(arg.name) == nil {
				missing = append(missing, arg.String())
			}
		}
		x.editor(field.Position).reshape(field.FieldDefinition, strings.Join(missing, ", "), field.prefix+"Connection")
	}
	for _, field := range paged.live {
		x.supplyChanges(paged, field, arguments)
	}
	if paged.totals != nil {
		x.supplyTotals(paged)
	}
}

// claim supplies a type that the schema must not have declared.
func (x *expander) claim(at *ast.Position, name, text string) {
	if def := x.types[name]; def != nil && !x.Supplied[name] {
		x.mistakes.InSchema(at, "@paginate needs the name %s, which %s:%d declares; rename that type, or write this connection in plain SDL",
			name, def.Position.Src.Name, def.Position.Line)
	}
	x.supply(at, name, text)
}

func (x *expander) hasWhere(node string) bool {
	return x.paged[node] != nil && len(x.paged[node].where) > 0 || x.types[node+"Where"] != nil && x.types[node+"Where"].Kind == ast.InputObject
}
