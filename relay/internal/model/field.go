package model

import (
	"database/sql"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// Field is a column of the model, a named expression, or the path to a field of a related row.
type Field struct {
	Name string
	// Identity stands for the field in cursors' fingerprints. It is the default column name, which stays the same if the Go
	// field is renamed under a tag.
	Identity string
	Kind     scalar.Kind

	// One of these four is set.
	Struct      *schema.Field
	Expr        string
	RelatedPath string // such as "author.name"
	Search      string // the words that it is the rank for

	BindName  string // finds the struct's field in any parse of the struct
	HoldsNull bool   // the struct's field has room for a NULL, and its tag does not rule one out
	holds     holding
}

// CanBeNull reports whether the struct's field can hold NULL, whatever its tag says of its column.
func (f *Field) CanBeNull() bool { return f.Kind == scalar.Other || holdsNull(f.Struct.FieldType) }

func (l *List) defineFields() error {
	for _, column := range l.Schema.DBNames {
		m := l.Schema.FieldsByDBName[column]
		f := &Field{Name: m.Name, Identity: column, Struct: m, BindName: m.BindName(), Kind: kindOf(m.IndirectFieldType), holds: holdingOf(m)}
		f.HoldsNull = !m.NotNull && holdsNull(m.FieldType)
		if m.Serializer != nil {
			f.Kind = scalar.Other
		}
		isNamesake := func(other *schema.Field) bool {
			return other.Name == m.Name && other.DBName != m.DBName && other.DBName != ""
		}
		if slices.ContainsFunc(l.Schema.Fields, isNamesake) { // embedded structs share this name
			f.Name = f.BindName
		}
		l.exact[f.Name], l.exact[f.BindName] = f, f
		if _, taken := l.folded[Fold(f.Name)]; taken {
			l.folded[Fold(f.Name)] = nil
		} else {
			l.folded[Fold(f.Name)] = f
		}
	}
	added := map[string]*Field{}
	for name, expr := range l.Exprs {
		if strings.TrimSpace(expr) == "" {
			return fmt.Errorf("Config.Exprs has no SQL for %q", name)
		}
		added[name] = &Field{Name: name, Identity: Fold(name), Expr: expr}
	}
	for name, target := range l.Aliases {
		if added[target] == nil {
			l.defineRelated(target)
		}
		f, err := l.NeedField("Config.Aliases", target, added)
		if err != nil {
			return err
		}
		defer l.addName(name, f)
	}
	for name, f := range added {
		l.addName(name, f)
	}
	return nil
}

func (l *List) addName(name string, f *Field) {
	l.exact[name] = f
	if _, taken := l.folded[Fold(name)]; !taken || f.Expr != "" {
		l.folded[Fold(name)] = f
	}
}

// Fold makes CREATED_AT, created_at, createdAt and CreatedAt one name.
func Fold(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

// ExactField returns the field that has just this name, or nil.
func (l *List) ExactField(name string) *Field { return l.exact[name] }

// Field is ExactField, but ignores case and underscores if it has to.
func (l *List) Field(name string) *Field {
	if f, ok := l.exact[name]; ok {
		return f
	}
	return l.folded[Fold(name)]
}

// NeedField is Field, with an error that says where the name was given. It looks among the extra fields first.
func (l *List) NeedField(where, name string, extra map[string]*Field) (*Field, error) {
	if f, ok := extra[name]; ok {
		return f, nil
	}
	if f := l.Field(name); f != nil {
		return f, nil
	}
	var known []string
	for _, column := range l.Schema.DBNames {
		known = append(known, l.exact[l.Schema.FieldsByDBName[column].BindName()].Name)
	}
	return nil, fmt.Errorf("%s names %q, which is not one field of %s; use one of %s, or define it in Config.Exprs",
		where, name, l.Schema.Name, strings.Join(known, ", "))
}

// NeedColumns is NeedField for several names, each of which must be a different field of the struct.
func (l *List) NeedColumns(where string, names []string) ([]*Field, error) {
	var fields []*Field
	for _, name := range names {
		f, err := l.NeedField(where, name, nil)
		if err != nil {
			return nil, err
		}
		if f.Struct == nil || slices.Contains(fields, f) {
			return nil, fmt.Errorf("%s must name fields of the struct, each once, and %q is not one", where, name)
		}
		fields = append(fields, f)
	}
	return fields, nil
}

// ModelField returns the struct field that a client's name stands for, or nil.
func (l *List) ModelField(name string) *schema.Field {
	if f := l.Field(name); f != nil {
		return f.Struct
	}
	return nil
}

func kindOf(t reflect.Type) scalar.Kind {
	switch zero := reflect.Zero(t); {
	case t.ConvertibleTo(reflect.TypeFor[time.Time]()), t.ConvertibleTo(reflect.TypeFor[sql.NullTime]()):
		return scalar.Time
	case t.PkgPath() == "database/sql" && t.Kind() == reflect.Struct && t.NumField() == 2:
		return kindOf(t.Field(0).Type)
	case reflect.PointerTo(t).Implements(reflect.TypeFor[sql.Scanner]()):
		return scalar.Other // it may store itself as anything
	case zero.CanInt(), zero.CanUint():
		return scalar.Int
	case zero.CanFloat():
		return scalar.Float
	case t.Kind() == reflect.Bool:
		return scalar.Bool
	case t.Kind() == reflect.String:
		return scalar.Text
	}
	return scalar.Other
}

func holdsNull(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return t.Kind() == reflect.Pointer
	}
	_, isNullable := t.FieldByName("Valid")
	return isNullable
}

// IsDirect reports whether a field is the model's own, or an embedded struct's that no pointer leads to.
func IsDirect(f *schema.Field) bool {
	return !slices.ContainsFunc(f.StructField.Index, func(i int) bool { return i < 0 })
}
