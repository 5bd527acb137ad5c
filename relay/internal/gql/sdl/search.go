package sdl

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// SearchArgument takes a person's words, on the connections of a type that can be searched, and on their changes.
const SearchArgument = "search"

var searchArgument = argument{SearchArgument, "String", `Keeps only the rows that have these words. It takes "a phrase", -word and a trailing *.`}

// Search is the argument search of @paginate.
type Search struct {
	Fields   []string
	Position *ast.Position
}

func (x *expander) readSearch(node *ast.Definition, names []*ast.Value) {
	if len(names) == 0 {
		return
	}
	search := Search{Position: names[0].Position}
	for _, name := range names {
		switch field := FindField(node.Fields, name.Raw); {
		case node.Kind != ast.Object:
			x.mistakes.InSchema(name.Position, "search is given for %s, which has several types; give it on a list of each", node.Name)
			return
		case field == nil:
			x.lacks(node, name.Raw, name.Position, "")
		case field.Type.NamedType != "String":
			x.mistakes.InSchema(name.Position, "%s.%s is of type %s, and only a String can be searched; take it out of search", node.Name, field.Name, field.Type)
		case slices.Contains(search.Fields, field.Name):
			x.mistakes.InSchema(name.Position, "search names %s twice; name each field once", field.Name)
		default:
			search.Fields = append(search.Fields, field.Name)
		}
	}
	if other, isGiven := x.Searches[node.Name]; isGiven && !slices.Equal(search.Fields, other.Fields) {
		x.mistakes.InSchema(search.Position, "%s has another search at %s:%d, which holds for all its connections; keep one",
			node.Name, other.Position.Src.Name, other.Position.Line)
	}
	x.Searches[node.Name] = search
}

// addRelevance comes after the type's other orders, and gives way to a field or an order that has its name.
func (x *expander) addRelevance(paged *pagedType) {
	for _, name := range []string{model.RelevanceName, model.OtherRelevanceName} {
		isTaken := FindField(paged.node.Fields, name) != nil || slices.ContainsFunc(paged.orderBy, func(k sortKey) bool { return SameName(k.Value, name) })
		if !isTaken {
			paged.orderBy = append(paged.orderBy, sortKey{Value: enumValue(name), path: name, IsRelevance: true})
			x.Relevance[paged.node.Name] = enumValue(name)
			return
		}
	}
}
