// Package sdl is relaygen's work on schemas: it expands the shorthand, and recognises connections in plain SDL.
package sdl

import (
	"maps"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/lexer"
	"github.com/vektah/gqlparser/v2/parser"

	"github.com/edgewise-go/edgewise/relay/internal/syntax"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/mistake"
)

const (
	paginate = "paginate"
	relate   = "relate"
	rawID    = "rawId"
)

var directives = []string{paginate, relate, rawID}

// Expansion is what the directives said before they were taken out of the schema.
type Expansion struct {
	Expanded  bool                 // clients cannot take the schema from the files as they are
	Changed   map[string]bool      // names of the sources whose text differs from their file's
	Supplied  map[string]bool      // names of the types that were added
	Paginated map[string]*ast.Type // by "Type.field", the list that each field with @paginate was
	RawIDs    map[string]bool      // names of the types whose id had @rawId
	Links     map[string]*Link     // by "Type.field", for each field that had @relate. It is nil if that had no arguments
	Kept      []string             // the look-ups that were added to the query type
}

// Link holds the arguments of @relate, which are the fields of a relay.Link.
type Link struct {
	From, To               []string
	Through                string
	ThroughFrom, ThroughTo []string
}

type expander struct {
	Expansion
	mistakes mistake.List
	editors  map[*ast.Source]*editor
	types    map[string]*ast.Definition // with their extensions merged in
	paged    map[string]*pagedType
	added    []string // SDL of the supplied types
}

// pagedType gathers every @paginate over one node type, since they share its inputs.
type pagedType struct {
	node           *ast.Definition
	fields         []*ast.FieldDefinition
	orderBy, where []*ast.FieldDefinition
}

// Expand rewrites sources in place as plain, complete SDL, with Unix line ends and no byte-order mark. The query type
// gains node or nodes only if keeps says that the project is served that field without having declared it.
func Expand(sources []*ast.Source, keeps func(typeName, field string) bool) (*Expansion, error) {
	x := &expander{
		Expansion: Expansion{
			Changed: map[string]bool{}, Supplied: map[string]bool{}, RawIDs: map[string]bool{},
			Paginated: map[string]*ast.Type{}, Links: map[string]*Link{},
		},
		editors: map[*ast.Source]*editor{},
		paged:   map[string]*pagedType{},
	}
	original := make([]string, len(sources))
	for i, source := range sources {
		original[i] = source.Input
		source.Input = strings.NewReplacer("\uFEFF", "", "\r\n", "\n", "\r", "\n").Replace(source.Input)
		if err := checkCharacters(source); err != nil {
			return nil, err
		}
	}
	doc, err := parser.ParseSchemas(sources...)
	if err != nil {
		return nil, err
	}
	x.types = mergedTypes(doc)
	x.readDirectives(doc)
	for _, name := range slices.Sorted(maps.Keys(x.paged)) {
		x.expand(x.paged[name])
	}
	if err := x.mistakes.Err(); err != nil {
		return nil, err
	}
	x.supplyMissing(doc)
	x.supplyLookUps(doc, keeps)
	x.share(doc)

	for _, editor := range x.editors {
		editor.apply()
	}
	if len(x.added) > 0 {
		home := sources[max(0, slices.IndexFunc(sources, func(s *ast.Source) bool { return !s.BuiltIn }))]
		home.Input += "\n" + strings.Join(x.added, "\n")
	}
	x.Expanded = len(x.Paginated)+len(x.added) > 0 || len(x.Links) > 0 && doc.Directives.ForName(relate) == nil ||
		len(x.RawIDs) > 0 && doc.Directives.ForName(rawID) == nil
	for i, source := range sources {
		x.Changed[source.Name] = source.Input != original[i]
	}
	return &x.Expansion, nil
}

// checkCharacters finds what the parser would call only "<Invalid>".
func checkCharacters(source *ast.Source) error {
	for scanner := lexer.New(source); ; {
		if token, err := syntax.Next(&scanner); err != nil {
			return err
		} else if token.Kind == lexer.EOF {
			return nil
		}
	}
}

func mergedTypes(doc *ast.SchemaDocument) map[string]*ast.Definition {
	types := map[string]*ast.Definition{}
	for _, def := range slices.Concat(doc.Definitions, doc.Extensions) {
		if merged := types[def.Name]; merged != nil {
			merged.Fields = slices.Concat(merged.Fields, def.Fields)
			merged.Types = slices.Concat(merged.Types, def.Types)
		} else {
			types[def.Name] = new(*def)
		}
	}
	return types
}

func (x *expander) editor(at *ast.Position) *editor {
	if x.editors[at.Src] == nil {
		x.editors[at.Src] = newEditor(at.Src)
	}
	return x.editors[at.Src]
}

func (x *expander) readDirectives(doc *ast.SchemaDocument) {
	for _, d := range doc.Directives {
		if slices.Contains(directives, d.Name) {
			x.editor(d.Position).removeDeclaration(d)
		}
	}
	for _, def := range slices.Concat(doc.Definitions, doc.Extensions) {
		for _, field := range def.Fields {
			key := def.Name + "." + field.Name
			for _, d := range field.Directives {
				switch {
				case !slices.Contains(directives, d.Name):
					continue
				case def.Kind == ast.InputObject:
					x.mistakes.InSchema(d.Position, "@%s is on %s, which is a field of an input; remove it", d.Name, key)
				case len(field.Directives.ForNames(d.Name)) > 1:
					x.mistakes.InSchema(field.Position, "%s has @%s twice; merge them", key, d.Name)
				case d.Name == paginate:
					x.readPaginate(key, field, d)
				case d.Name == relate:
					x.readRelate(key, d)
				case def.Kind != ast.Object || field.Name != "id" || len(d.Arguments) > 0:
					x.mistakes.InSchema(d.Position, "@rawId is on %s; put it, with no arguments, on the field called id of an object type", key)
				default:
					x.RawIDs[def.Name] = true
				}
				x.editor(d.Position).removeDirective(d)
			}
		}
	}
}

// arguments reads a directive whose arguments are all lists of names, quoted or bare.
func (x *expander) arguments(d *ast.Directive, known ...string) map[string][]*ast.Value {
	values := map[string][]*ast.Value{}
	for _, arg := range d.Arguments {
		if !slices.Contains(known, arg.Name) {
			x.mistakes.InSchema(arg.Position, "@%s has no argument %q; use %s", d.Name, arg.Name, strings.Join(known, ", "))
			continue
		}
		items := arg.Value.Children
		if arg.Value.Kind != ast.ListValue {
			items = ast.ChildValueList{{Value: arg.Value}}
		}
		for _, item := range items {
			if item.Value.Kind != ast.StringValue && item.Value.Kind != ast.EnumValue {
				x.mistakes.InSchema(item.Value.Position, `%s of @%s holds %s; give names, as in ["name"]`, arg.Name, d.Name, item.Value)
				continue
			}
			values[arg.Name] = append(values[arg.Name], item.Value)
		}
	}
	return values
}

func (x *expander) readRelate(key string, d *ast.Directive) {
	if len(d.Arguments) == 0 {
		x.Links[key] = nil
		return
	}
	args := x.arguments(d, "from", "to", "through", "throughFrom", "throughTo")
	names := func(arg string) (names []string) {
		for _, value := range args[arg] {
			names = append(names, value.Raw)
		}
		return names
	}
	link := &Link{From: names("from"), To: names("to"), ThroughFrom: names("throughFrom"), ThroughTo: names("throughTo")}
	through := names("through")
	switch direct := len(through)+len(link.ThroughFrom)+len(link.ThroughTo) == 0; {
	case len(link.From) == 0 || len(link.To) == 0:
		x.mistakes.InSchema(d.Position, `@relate on %s lacks from or to; name the Go fields that are equal, as in @relate(from: ["ID"], to: ["AuthorID"])`, key)
	case direct && len(link.From) != len(link.To):
		x.mistakes.InSchema(d.Position, "@relate on %s has %d fields in from and %d in to; give them in pairs", key, len(link.From), len(link.To))
	case direct:
	case len(through) != 1 || len(link.ThroughFrom) != len(link.From) || len(link.ThroughTo) != len(link.To):
		x.mistakes.InSchema(d.Position, "@relate on %s describes its join table in part; give one table in through, "+
			"a column in throughFrom for each field in from, and one in throughTo for each in to", key)
	default:
		link.Through = through[0]
	}
	x.Links[key] = link
}

func (x *expander) readPaginate(key string, field *ast.FieldDefinition, d *ast.Directive) {
	node := x.types[field.Type.Name()]
	if field.Type.Elem == nil || field.Type.Elem.Elem != nil || node == nil || !node.IsCompositeType() {
		x.mistakes.InSchema(field.Position, "@paginate is on %s, whose type is %s; make it a list of an object, interface or union that the schema declares, such as [Post!]!", key, field.Type)
		return
	}
	x.Paginated[key] = field.Type
	paged := x.paged[node.Name]
	if paged == nil {
		paged = &pagedType{node: node}
		x.paged[node.Name] = paged
	}
	paged.fields = append(paged.fields, field)

	args := x.arguments(d, "orderBy", "where")
	for _, name := range args["orderBy"] {
		x.addOrder(paged, name)
	}
	for _, name := range args["where"] {
		x.addFilter(paged, name)
	}
}

// nodeField finds the field that a name in @paginate stands for, or records the mistake.
func (x *expander) nodeField(node *ast.Definition, name *ast.Value) *ast.FieldDefinition {
	fields := node.Fields
	if len(node.Types) > 0 && x.types[node.Types[0]] != nil {
		fields = x.types[node.Types[0]].Fields // A union's other members are checked against their models.
	}
	if field := FindField(fields, name.Raw); field != nil {
		return field
	}
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = field.Name
	}
	x.mistakes.InSchema(name.Position, "%s has no field %q; use one of %s", node.Name, name.Raw, strings.Join(names, ", "))
	return nil
}

func (x *expander) isObject(typeName string) bool {
	def := x.types[typeName]
	return def != nil && def.IsCompositeType()
}

func (x *expander) addOrder(paged *pagedType, name *ast.Value) {
	field := x.nodeField(paged.node, name)
	if field == nil || slices.Contains(paged.orderBy, field) {
		return
	}
	twin := slices.IndexFunc(paged.orderBy, func(f *ast.FieldDefinition) bool { return enumValue(f.Name) == enumValue(field.Name) })
	switch {
	case field.Type.Elem != nil || x.isObject(field.Type.Name()) || field.Type.Name() == "JSON":
		x.mistakes.InSchema(name.Position, "%s.%s is of type %s, which has no order; take it out of orderBy", paged.node.Name, field.Name, field.Type)
	case twin >= 0:
		x.mistakes.InSchema(name.Position, "%s and %s would both be %s in %sOrderField; rename one of them",
			paged.orderBy[twin].Name, field.Name, enumValue(field.Name), paged.node.Name)
	default:
		paged.orderBy = append(paged.orderBy, field)
	}
}

func (x *expander) addFilter(paged *pagedType, name *ast.Value) {
	switch field := x.nodeField(paged.node, name); {
	case field == nil || slices.Contains(paged.where, field):
	case field.Type.Elem != nil || field.Type.Name() == "JSON":
		x.mistakes.InSchema(name.Position, "%s.%s is of type %s, which has no filter; take it out of where", paged.node.Name, field.Name, field.Type)
	case slices.Contains(connectives, field.Name):
		x.mistakes.InSchema(name.Position, "%q joins conditions in %sWhere, so it cannot name a field there; rename the field", field.Name, paged.node.Name)
	default:
		paged.where = append(paged.where, field)
	}
}

// expand turns the @paginate fields over one node type into connections.
func (x *expander) expand(paged *pagedType) {
	node, at := paged.node.Name, paged.fields[0].Position
	supply := func(name, text string) {
		if def := x.types[name]; def != nil {
			x.mistakes.InSchema(at, "@paginate needs the name %s, which %s:%d declares; rename that type, or write this connection in plain SDL",
				name, def.Position.Src.Name, def.Position.Line)
		}
		x.supply(name, text)
	}
	// A connection or an edge that the schema spells out is shared, so that it can have extra fields.
	if !x.declares(node+"Connection", "pageInfo") {
		supply(node+"Connection", render("connection", node))
		if !x.declares(node+"Edge", "node") {
			supply(node+"Edge", render("edge", node))
		}
	}
	if len(paged.orderBy) > 0 {
		supply(node+"OrderField", render("orderField", map[string]any{"Node": node, "Fields": paged.orderBy}))
		supply(node+"Order", render("order", node))
	}
	if len(paged.where) > 0 {
		var filters []string
		for _, field := range paged.where {
			operand := field.Type.Name()
			if x.isObject(operand) {
				operand = "ID"
			}
			filters = append(filters, field.Name+": "+operand+"Filter")
			if x.types[operand+"Filter"] == nil {
				x.supply(operand+"Filter", filterInput(operand))
			}
		}
		supply(node+"Where", render("where", map[string]any{"Node": node, "Filters": filters}))
	}

	arguments := slices.Clone(pagingArguments)
	if x.Supplied[node+"Order"] || x.declares(node+"Order", "field") {
		arguments = append(arguments, argument{"orderBy", "[" + node + "Order!]", "The sort keys, most significant first."})
	}
	if x.Supplied[node+"Where"] || x.types[node+"Where"] != nil && x.types[node+"Where"].Kind == ast.InputObject {
		arguments = append(arguments, argument{"where", node + "Where", "Keeps only the rows that match."})
	}
	for _, field := range paged.fields {
		var missing []string
		for _, arg := range arguments {
			if field.Arguments.ForName(arg.name) == nil {
				missing = append(missing, arg.String())
			}
		}
		x.editor(field.Position).reshape(field, strings.Join(missing, ", "), node+"Connection")
	}
}

func (x *expander) declares(typeName, field string) bool {
	return x.types[typeName] != nil && x.types[typeName].Fields.ForName(field) != nil
}
