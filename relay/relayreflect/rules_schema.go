package relayreflect

import (
	"maps"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/rules"
)

// pruneSchema takes out all that no grant gives, and makes nullable what a grant may hide. It is what keeps the operator,
// and introspection, to what the file names. Other callers' rows and fields are kept by the engine, whatever is left here.
func (b *builder) pruneSchema() (err error) {
	if err := b.checkSearches(); err != nil {
		return err
	}
	pruned := *b.whole
	pruned.Types = map[string]*ast.Definition{}
	for name, def := range b.whole.Types {
		pruned.Types[name] = b.prune(def)
	}
	pruned.Query = pruned.Types[b.whole.Query.Name]
	if err := b.addViewer(pruned.Query); err != nil {
		return err
	}
	if pruned.Subscription != nil {
		pruned.Subscription = pruned.Types[pruned.Subscription.Name]
		if len(pruned.Subscription.Fields) == 0 {
			pruned.Subscription = nil
		}
	}
	b.pruneSummaries(&pruned)
	dropUnused(&pruned)
	b.schema, err = gqlparser.LoadSchema(&ast.Source{Name: "the schema", Input: sdl.Format(&pruned)})
	b.nodeLists = slices.DeleteFunc(b.nodeLists, func(l relay.AnyList) bool { return b.policy.Types[l.Name()] == nil })
	return err
}

// checkSearches refuses to search a field that is taken out, whose words the operator could then find.
func (b *builder) checkSearches() error {
	for _, name := range slices.Sorted(maps.Keys(b.expansion.Searches)) {
		for _, field := range b.expansion.Searches[name].Fields {
			if b.serves(name) && !b.serves(name, field) {
				return relay.ErrInvalidArgument.Errorf("%s.%s is searched, and the rules let no one read it; grant it, or take it out of the search", name, field)
			}
		}
	}
	return nil
}

// prune returns a copy of a type. One whose table the rules do not name is left to be unused.
func (b *builder) prune(def *ast.Definition) *ast.Definition {
	if def.BuiltIn {
		return def
	}
	pruned := *def
	pruned.Fields = nil
	for _, f := range def.Fields {
		if !b.keeps(def, f) {
			continue
		}
		if t, column := b.columnBehind(def, f); column != nil && t.MayHide(column) {
			f = new(*f)
			f.Type = &ast.Type{NamedType: f.Type.NamedType, Elem: f.Type.Elem}
		}
		pruned.Fields = append(pruned.Fields, f)
	}
	if of, ok := strings.CutSuffix(def.Name, "OrderField"); ok && b.lists[of] != nil {
		pruned.EnumValues = slices.DeleteFunc(slices.Clone(def.EnumValues), func(value *ast.EnumValueDefinition) bool {
			path := b.expansion.Paths[def.Name+"."+value.Name]
			if path == nil {
				path = []string{value.Name}
			}
			return value.Name != b.expansion.Relevance[of] && !b.serves(of, path...)
		})
	}
	return &pruned
}

func (b *builder) keeps(def *ast.Definition, f *ast.FieldDefinition) bool {
	filtered, isWhere := strings.CutSuffix(def.Name, "Where")
	switch pairs := b.expansion.Through[def.Name+"."+f.Name]; {
	case b.lists[def.Name] != nil:
		return b.serves(def.Name, f.Name)
	case pairs != "":
		return b.serves(pairs, f.Name)
	case def.Kind == ast.InputObject && isWhere && b.lists[filtered] != nil:
		name := f.Name
		if b.whole.Types[filtered].Fields.ForName(name) == nil {
			name = strings.TrimSuffix(name, "Where")
		}
		return model.Op(name).IsConnective() || b.serves(filtered, name)
	case def == b.whole.Query || def == b.whole.Subscription:
		return b.keepsRoot(def, f)
	}
	return true
}

func (b *builder) keepsRoot(def *ast.Definition, f *ast.FieldDefinition) bool {
	if changes := sdl.AsChanges(b.whole, b.whole.Types[f.Type.Name()]); changes != nil {
		followed := b.expansion.Followed[f.Name]
		return b.serves(changes.Node.Name) && (b.lists[followed.Type] == nil || b.serves(followed.Type, followed.Field))
	}
	l := b.listBehind(f)
	if _, isLookUp := b.expansion.Links[def.Name+"."+f.Name]; l != nil && isLookUp {
		return !slices.ContainsFunc(f.Arguments, func(a *ast.ArgumentDefinition) bool { return !b.serves(l.Name(), a.Name) })
	}
	return l == nil || b.serves(l.Name())
}

// serves reports whether anyone may read a type, and along a path of its fields.
func (b *builder) serves(typeName string, path ...string) bool {
	t := b.policy.Types[typeName]
	if t == nil || len(path) == 0 || path[0] == "id" {
		return t != nil
	}
	r := b.relations[typeName+"."+path[0]]
	if r == nil {
		column := t.List.Field(path[0])
		return column != nil && t.MayShow(column)
	}
	link := r.model()
	child := b.policy.Types[link.Child.Name]
	return t.MayShow(link.From...) && child != nil && child.MayShow(link.To...) && b.servesPairs(link.Link) && b.serves(child.Name, path[1:]...)
}

// servesPairs is for a relation's join table. One that is no type has no rules of its own.
func (b *builder) servesPairs(link model.Link) bool {
	for name, l := range b.lists {
		if link.Through == "" || l.model().Table != link.Through {
			continue
		}
		return b.serves(name) && !slices.ContainsFunc(slices.Concat(link.ThroughFrom, link.ThroughTo), func(column string) bool {
			f := l.model().Schema.FieldsByDBName[column]
			return f == nil || !b.serves(name, f.Name)
		})
	}
	return true
}

// columnBehind returns the column that a row's or an edge's field shows, if it does, and the rules for that.
func (b *builder) columnBehind(def *ast.Definition, f *ast.FieldDefinition) (*rules.Type, *model.Field) {
	name := def.Name
	if pairs := b.expansion.Through[def.Name+"."+f.Name]; pairs != "" {
		name = pairs
	}
	if t := b.policy.Types[name]; t != nil {
		return t, b.subject.Column(name, f.Name)
	}
	return nil, nil
}

// dropUnused keeps the types that the roots lead to.
func dropUnused(schema *ast.Schema) {
	isUsed := map[string]bool{}
	var use func(name string)
	use = func(name string) {
		if isUsed[name] {
			return
		}
		isUsed[name] = true
		for _, f := range schema.Types[name].Fields {
			use(f.Type.Name())
			for _, a := range f.Arguments {
				use(a.Type.Name())
			}
		}
		for _, abstract := range schema.Types[name].Interfaces {
			use(abstract)
		}
	}
	for _, root := range []*ast.Definition{schema.Query, schema.Subscription} {
		if root != nil {
			use(root.Name)
		}
	}
	maps.DeleteFunc(schema.Types, func(name string, def *ast.Definition) bool { return !isUsed[name] && !def.BuiltIn })
}
