// Package sdl expands a schema's shorthand, and recognises connections in plain SDL, for relaygen and relayreflect.
//
// It may import member, model and mistake, and does not need gqlgen. Start with [Expand].
package sdl

import (
	"maps"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/lexer"
	"github.com/vektah/gqlparser/v2/parser"

	"github.com/edgewise-go/edgewise/relay/internal/gql/mistake"
	"github.com/edgewise-go/edgewise/relay/internal/gqllex"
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
	Through   map[string]string    // by "Edge.field", the join table's type for each field that is read from that
	Paths     map[string][]string  // by "Enum.VALUE", the fields that lead to each sort key of a related row
	Kept      []string             // the look-ups that were added to the query type
	Orders    map[string]Order     // by type, its defaultOrder
	Searches  map[string]Search    // by type, its search
	Relevance map[string]string    // by type, the value of its order enum that was supplied for that
	Followed  map[string]Followed  // by the name of a field of changes, the connection that asked for it

	home      *ast.Source // where added is appended
	added     []addition
	relocated map[*ast.FieldDefinition]bool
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
	keys     []func() // each reads a name in @paginate, once it is known which fields are connections

	roots             map[ast.Operation]string
	hasChangeToken    map[string]bool // by the prefix of a connection's name
	lacksSubscription bool            // the schema names its root types, and none for subscriptions
}

// Expand rewrites sources in place as plain, complete SDL, with Unix line ends and no byte-order mark. The query type
// gains node or nodes only if keeps says that the project is served that field without having declared it.
func Expand(sources []*ast.Source, keeps func(typeName, field string) bool) (*Expansion, error) {
	x := &expander{
		Expansion: Expansion{
			Changed: map[string]bool{}, Supplied: map[string]bool{}, RawIDs: map[string]bool{},
			Paginated: map[string]*ast.Type{}, Links: map[string]*Link{},
			Through: map[string]string{}, Paths: map[string][]string{},
			Orders: map[string]Order{}, Followed: map[string]Followed{},
			Searches: map[string]Search{}, Relevance: map[string]string{},
		},
		editors: map[*ast.Source]*editor{},
		paged:   map[string]*pagedType{},

		hasChangeToken: map[string]bool{},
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
	x.findRoots(doc)
	x.readDirectives(doc)
	for _, add := range x.keys {
		add()
	}
	for _, name := range slices.Sorted(maps.Keys(x.paged)) {
		x.expand(x.paged[name])
	}
	if err := x.mistakes.Err(); err != nil {
		return nil, err
	}
	x.supplyMissing(doc)
	x.supplyLookUps(keeps)
	x.markShareable(doc)

	for _, editor := range x.editors {
		editor.apply()
	}
	if len(x.added) > 0 {
		x.appendAdded(sources[max(0, slices.IndexFunc(sources, func(s *ast.Source) bool { return !s.BuiltIn }))])
	}
	x.Expanded = len(x.Paginated)+len(x.added) > 0 || len(x.Links)+len(x.Through) > 0 && doc.Directives.ForName(relate) == nil ||
		len(x.RawIDs) > 0 && doc.Directives.ForName(rawID) == nil
	for i, source := range sources {
		x.Changed[source.Name] = source.Input != original[i]
	}
	return &x.Expansion, nil
}

// checkCharacters finds what the parser would call only "<Invalid>".
func checkCharacters(source *ast.Source) error {
	for scanner := lexer.New(source); ; {
		if token, err := gqllex.Next(&scanner); err != nil {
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
		} else if arg.Name == "changes" || arg.Name == "changesAs" { // which are no lists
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
	typeName, _, _ := strings.Cut(key, ".")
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
	if len(args) == 1 && len(through) == 1 && x.declares(typeName, "node") && x.declares(typeName, "cursor") {
		x.Through[key] = through[0]
		return
	}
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

func (x *expander) declares(typeName, field string) bool {
	return x.types[typeName] != nil && x.types[typeName].Fields.ForName(field) != nil
}
