package sdl

import (
	"cmp"
	_ "embed"
	"fmt"
	"slices"
	"strings"
	"text/template"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/parser"

	"github.com/edgewise-go/edgewise/relay/internal/member"
)

// Scalars are the scalars that package relaygql marshals.
var Scalars = []string{"Time", "Date", "BigInt", "BigUint", "Decimal", "JSON", "Bytes", "JSONOperand"}

//go:embed supply.gotpl
var supplyTemplate string

//go:embed totals.gotpl
var totalsTemplate string

// Types that are supplied whenever a schema lacks them are templates named as the type is.
var supplies = template.Must(template.New("").Funcs(template.FuncMap{"members": suppliedMembers}).Parse(supplyTemplate + totalsTemplate))

// suppliedMembers returns the fields of a connection, given the types of its edges and its nodes.
func suppliedMembers(edge, node string) (fields []string) {
	types := strings.NewReplacer("EDGE", edge, "NODE", node)
	for _, m := range member.All {
		if m.SDL != "" {
			fields = append(fields, types.Replace(m.SDL))
		}
	}
	return fields
}

func render(name string, data any) string {
	var out strings.Builder
	if err := supplies.ExecuteTemplate(&out, name, data); err != nil {
		panic(err) // The templates are ours, and no schema can make them fail.
	}
	return strings.TrimSpace(out.String()) + "\n"
}

type argument struct{ name, typeName, description string }

func (a argument) String() string { return fmt.Sprintf("%q %s: %s", a.description, a.name, a.typeName) }

var pagingArguments = []argument{
	{"first", "Int", "Returns at most this many edges from the start."},
	{"after", "String", "Starts after this cursor."},
	{"last", "Int", "Returns at most this many edges from the end."},
	{"before", "String", "Ends before this cursor."},
	{"skip", "Int", "Drops this many rows at the end where paging starts."},
	{"around", "ID", "Centres a page of `first` rows on the node with this id."},
}

// jsonFilter looks inside a document. The name JSONFilter is taken by the filter that any scalar has, which compares the whole column.
const jsonFilter = "JSONPathFilter"

var connectives = []string{"and", "or", "not"}

// operators describes the operators that a scalar can have.
var operators = map[string]string{
	"eq":         "Equals this.",
	"neq":        "Differs from this.",
	"lt":         "Is less than this.",
	"lte":        "Is at most this.",
	"gt":         "Is greater than this.",
	"gte":        "Is at least this.",
	"in":         "Equals one of these.",
	"isNull":     "Has no value (true), or has one (false).",
	"contains":   "Holds this text, taken literally and in any case.",
	"startsWith": "Begins with this text, taken literally and in any case.",
	"endsWith":   "Ends with this text, taken literally and in any case.",
}

func operatorsOf(operand string) []string {
	switch operand {
	case "ID":
		return []string{"eq", "in"}
	case "Boolean":
		return []string{"eq", "neq", "isNull"}
	case "Int", "Float", "BigInt", "BigUint", "Decimal":
		return []string{"eq", "neq", "lt", "lte", "gt", "gte", "in", "isNull"}
	case "Time", "Date":
		return []string{"eq", "neq", "lt", "lte", "gt", "gte", "isNull"}
	case "String":
		return []string{"eq", "neq", "lt", "lte", "gt", "gte", "in", "contains", "startsWith", "endsWith", "isNull"}
	default: // enums, Bytes and the user's own scalars
		return []string{"eq", "neq", "in", "isNull"}
	}
}

func filterInput(operand string) string {
	var fields []argument
	for _, op := range operatorsOf(operand) {
		field := argument{op, operand, operators[op]}
		switch op {
		case "in":
			field.typeName = "[" + operand + "!]"
		case "isNull":
			field.typeName = "Boolean"
		}
		fields = append(fields, field)
	}
	return render("filter", map[string]any{"Operand": operand, "Fields": fields})
}

func (x *expander) supply(origin *ast.Position, name, text string) {
	if !x.Supplied[name] {
		x.Supplied[name] = true
		x.add(origin, text)
	}
}

// supplyMissing adds the shared types that the schema, or what was added to it, uses and does not declare.
func (x *expander) supplyMissing(doc *ast.SchemaDocument) {
	x.supplyUsedBy(doc, nil)
	for i := 0; i < len(x.added); i++ { // The slice grows.
		// SDL that does not parse is left for gqlgen to report.
		if added, err := parser.ParseSchema(&ast.Source{Input: x.added[i].text}); err == nil {
			x.supplyUsedBy(added, x.added[i].origin)
		}
	}
}

// LookUps declares each of the fields that find a node by its id.
var LookUps = map[string]string{"node": "node(id: ID!): Node", "nodes": "nodes(ids: [ID!]!): [Node]!"}

func (x *expander) supplyLookUps(keeps func(typeName, field string) bool) {
	query := x.roots[ast.Query]
	if !x.Supplied["Node"] || x.types[query] == nil {
		return
	}
	for _, field := range []string{"node", "nodes"} {
		if !x.declares(query, field) && keeps(query, field) {
			x.add(x.types[query].Position, render("."+field, query))
			x.Kept = append(x.Kept, field)
		}
	}
}

// supplyUsedBy is given the origin of a document that was itself supplied.
func (x *expander) supplyUsedBy(doc *ast.SchemaDocument, origin *ast.Position) {
	for _, def := range slices.Concat(doc.Definitions, doc.Extensions) {
		at, used := cmp.Or(origin, def.Position), slices.Clone(def.Interfaces)
		for _, field := range def.Fields {
			used = append(used, field.Type.Name())
			for _, arg := range field.Arguments {
				used = append(used, arg.Type.Name())
			}
		}
		for _, name := range used {
			operand, isFilter := strings.CutSuffix(name, "Filter")
			element, isListFilter := strings.CutSuffix(name, "ListFilter")
			switch {
			case x.types[name] != nil || x.Supplied[name]:
			case slices.Contains(Scalars, name), slices.Contains([]string{"Node", "PageInfo", "OrderDirection", "NullsOrder"}, name):
				x.supply(at, name, render(name, nil))
			case isFilter && x.isLeaf(operand):
				x.supply(at, name, filterInput(operand))
			case name == jsonFilter:
				x.supply(at, name, render(name, nil))
			case isListFilter && x.isLeaf(element):
				x.supply(at, name, render("arrayFilter", element))
			case isListFilter && x.hasWhere(element):
				x.supply(at, name, render("listFilter", element))
			}
		}
	}
}

func (x *expander) isLeaf(name string) bool {
	if def := x.types[name]; def != nil {
		return def.IsLeafType()
	}
	return slices.Contains(Scalars, name) || slices.Contains([]string{"ID", "Int", "Float", "String", "Boolean"}, name)
}
