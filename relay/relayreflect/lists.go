package relayreflect

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/internal/handle"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// list is a relay.List whose struct has no name in Go.
type list struct{ handle.Handle[model.List] }

func (l *list) model() *model.List { return handle.Held(l.Handle) }

func (l *list) Name() string { return l.model().Name }

// relation is a relay.Relation between two of those.
type relation struct{ handle.Handle[model.Relation] }

func (r *relation) model() *model.Relation { return handle.Held(r.Handle) }

func (b *builder) makeLists() error {
	b.lists, b.nodeLists = map[string]*list{}, nil
	for _, name := range slices.Sorted(maps.Keys(b.Tables)) {
		def := b.schema.Types[name]
		if def == nil || !slices.Contains(def.Interfaces, "Node") || def.Kind != ast.Object {
			return fmt.Errorf("%s has a table, so it must be a type that implements Node", name)
		}
		structType, err := structOf(name, b.Tables[name])
		if err != nil {
			return err
		}
		made, err := model.NewList(structType, model.Config{Name: name, Table: b.Tables[name].Name, Sortable: b.sortable(def), Search: b.expansion.Searches[name].Fields})
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		b.lists[name] = &list{handle.Hold(made)}
		b.nodeLists = append(b.nodeLists, b.lists[name])
	}
	return nil
}

// structOf puts the two names in a tag. Tables of one shape would otherwise get one type, and GORM knows a table by its type.
func structOf(typeName string, table Table) (_ reflect.Type, err error) {
	if table.Name == "" || len(table.Fields) == 0 {
		return nil, fmt.Errorf("the table of %s needs a name and fields", typeName)
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the fields of %s: %v", typeName, cause)
		}
	}()
	fields := slices.Clone(table.Fields)
	fields[0].Tag += reflect.StructTag(" relayreflect:" + strconv.Quote(typeName+" "+table.Name))
	return reflect.StructOf(fields), nil
}

// sortable returns the fields, and the paths through relations, that the values of a type's order enum stand for.
func (b *builder) sortable(def *ast.Definition) (keys []string) {
	enum := b.schema.Types[def.Name+"OrderField"]
	if enum == nil {
		return nil
	}
	for _, value := range enum.EnumValues {
		if path := b.expansion.Paths[enum.Name+"."+value.Name]; path != nil {
			keys = append(keys, strings.Join(path, "."))
		} else if value.Name != b.expansion.Relevance[def.Name] {
			keys = append(keys, value.Name)
		}
	}
	return keys
}

func (b *builder) makeRelations() error {
	b.relations = map[string]*relation{}
	for _, key := range slices.Sorted(maps.Keys(b.expansion.Links)) {
		link := b.expansion.Links[key]
		if link == nil {
			continue
		}
		typeName, name, _ := strings.Cut(key, ".")
		parent, child := b.lists[typeName], b.listBehind(b.schema.Types[typeName].Fields.ForName(name))
		if parent == nil || child == nil {
			return fmt.Errorf("@relate is on %s, which does not lead from one table to another", key)
		}
		made, err := model.NewRelation(parent.model(), name, child.model(), (*model.Link)(link))
		if err != nil {
			return err
		}
		b.relations[key] = &relation{handle.Hold(made)}
	}
	return nil
}

// listBehind returns the list whose row, or whose connection, a field gives. It returns nil for any other field.
func (b *builder) listBehind(f *ast.FieldDefinition) *list {
	def := b.schema.Types[f.Type.Name()]
	if f.Type.Elem != nil {
		return nil
	}
	if c := sdl.AsConnection(b.schema, def); c != nil {
		def = c.Node
	}
	return b.lists[def.Name]
}

// typeNamer returns a function that names a row's type.
func typeNamer(lists map[string]*list) func(row any) string {
	names := map[reflect.Type]string{}
	for name, l := range lists {
		names[reflect.PointerTo(l.model().Schema.ModelType)] = name
	}
	return func(row any) string { return names[reflect.TypeOf(row)] }
}
