// Package gocode reads the user's Go code without running it: models as GORM will see them,
// the lists and relations that are declared, and the resolvers that are written.
//
// It may import sdl. Start with package.go.
package gocode

import (
	"cmp"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"gorm.io/gorm/schema"
	"gorm.io/gorm/utils"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
)

// Model is a struct as GORM maps it. The fields of embedded structs count as its own.
type Model struct {
	Type         *types.Named
	Columns      []Field
	Associations []Field
	Key          []string // the primary key's Go fields
}

// Field is a field of a model.
type Field struct {
	Name string
	Tag  reflect.StructTag

	// For an association:
	Target *types.Named
	Many   bool
}

// NewModel returns nil if typ is not a named struct.
func NewModel(typ types.Type) *Model {
	named, ok := types.Unalias(typ).(*types.Named)
	if !ok {
		return nil
	}
	fields, ok := named.Underlying().(*types.Struct)
	if !ok {
		return nil
	}
	m := &Model{Type: named}
	m.add(fields, nil)
	if m.Key == nil {
		for _, column := range m.Columns {
			if column.Name == "ID" || column.Name == "Id" || column.settings()["COLUMN"] == "id" {
				m.Key = []string{column.Name}
			}
		}
	}
	return m
}

func (f Field) settings() map[string]string { return schema.ParseTagSetting(f.Tag.Get("gorm"), ";") }

func (m *Model) add(fields *types.Struct, outer []*types.Struct) {
	if slices.Contains(outer, fields) {
		return
	}
	for i := range fields.NumFields() {
		v := fields.Field(i)
		field := Field{Name: v.Name(), Tag: reflect.StructTag(fields.Tag(i))}
		settings := field.settings()
		if ignored := strings.ToLower(settings["-"]); !v.Exported() || ignored == "-" || ignored == "all" {
			continue
		}
		typ := pointee(v.Type())
		if slice, ok := typ.Underlying().(*types.Slice); ok && !isValue(typ) {
			typ, field.Many = pointee(slice.Elem()), true
		}
		inner, isStruct := typ.Underlying().(*types.Struct)
		switch {
		case !isStruct || isValue(typ) || settings["SERIALIZER"]+settings["JSON"]+settings["TYPE"] != "":
			m.Columns = append(m.Columns, field)
			if utils.CheckTruth(settings["PRIMARYKEY"], settings["PRIMARY_KEY"]) {
				m.Key = append(m.Key, field.Name)
			}
		case v.Embedded() || settings["EMBEDDED"] != "":
			m.add(inner, append(outer, fields))
		default:
			field.Target, _ = typ.(*types.Named)
			m.Associations = append(m.Associations, field)
		}
	}
}

// isValue reports whether a struct or a slice is stored in one column.
func isValue(typ types.Type) bool {
	if fields, ok := typ.Underlying().(*types.Struct); ok && fields.NumFields() > 0 {
		if pkg := fields.Field(0).Pkg(); pkg != nil && pkg.Path() == "time" {
			return true
		}
	}
	return HasMethod(typ, "Scan") || HasMethod(typ, "GormDataType")
}

func pointee(typ types.Type) types.Type {
	if pointer, ok := types.Unalias(typ).(*types.Pointer); ok {
		typ = pointer.Elem()
	}
	return types.Unalias(typ)
}

// HasMethod reports whether a pointer to typ has an exported method of this name, in any letter case.
func HasMethod(typ types.Type, name string) bool {
	for method := range types.NewMethodSet(types.NewPointer(typ)).Methods() {
		if method.Obj().Exported() && strings.EqualFold(method.Obj().Name(), name) {
			return true
		}
	}
	return false
}

// Is reports whether typ is the model's type. It goes by name, since gqlgen loads a package more than once.
func (m *Model) Is(typ *types.Named) bool { return typ != nil && typ.String() == m.Type.String() }

// String is the model's name as its users write it, such as model.Post.
func (m *Model) String() string { return types.TypeString(m.Type, (*types.Package).Name) }

// HasColumn ignores case and underscores, as package relay does.
func (m *Model) HasColumn(name string) bool {
	return slices.ContainsFunc(m.Columns, func(f Field) bool { return sdl.SameName(f.Name, name) })
}

// BelongsTo reports whether the model holds the foreign key of one of its associations.
func (m *Model) BelongsTo(association Field) bool {
	first, _, _ := strings.Cut(association.settings()["FOREIGNKEY"], ",")
	return !association.Many && m.HasColumn(cmp.Or(first, association.Name+"ID"))
}
