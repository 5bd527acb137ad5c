// Package engine is the connection builder without its type parameters. Package relay is its typed face, and the
// packages beside relay reach it through ListOf, PageOf and RelationOf.
package engine

import (
	"database/sql"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Config is relay.Config.
type Config struct {
	Name     string
	Sortable []string
	Order    []Order
	Unique   []string
	Aliases  map[string]string
	Exprs    map[string]string
	Offsets  bool
	RawIDs   bool
}

// List is the definition of a connection over one model.
type List struct {
	Config
	// Schema is the model under GORM's default naming. Tables and columns come from each database's own parse of it.
	Schema *schema.Schema

	exact, folded map[string]*field // a nil entry in folded is a name that two fields share
	sortable      []*field
	unique        []*field
	isPrimary     bool // unique is the primary key
	defaultOrder  []step
	scope         func(*gorm.DB) *gorm.DB
	sizer         nodeSizer

	hasOddKeys atomic.Bool // a key has held a value that could not stand in for its field
	lastParse  atomic.Pointer[parse]
	relations  sync.Map // from folded name to *Relation
	toOne      sync.Map // those of them whose parent holds its child's key
}

// field is a column of the model, a named expression, or the path to a field of a related row.
type field struct {
	name      string
	identity  string // in fingerprints: the default column name, which survives renaming the Go field under a tag
	model     *schema.Field
	path      string // the key to the field in any parse of the model
	expr      string
	related   string // such as "author.name"
	kind      seek.Kind
	holds     holding
	holdsNull bool
}

// NewList checks a definition against its model.
func NewList(model reflect.Type, config Config) (*List, error) {
	if config.Name == "" {
		config.Name = model.Name()
	}
	l := &List{Config: config, exact: map[string]*field{}, folded: map[string]*field{}}
	if err := l.define(model); err != nil {
		return nil, fmt.Errorf("relay: list of %s: %w", model, err)
	}
	return l, nil
}

func (l *List) define(model reflect.Type) (err error) {
	if model.Kind() != reflect.Struct {
		return fmt.Errorf("the type must be a GORM model's struct, not a %s", model.Kind())
	}
	if l.Name == "" || strings.Contains(l.Name, ":") {
		return fmt.Errorf("set Config.Name to a name with no colon; it is %q", l.Name)
	}
	if l.Schema, err = schema.Parse(reflect.New(model).Interface(), &sync.Map{}, schema.NamingStrategy{}); err != nil {
		return fmt.Errorf("GORM cannot read the model (a serializer must be registered before the list is made): %w", err)
	}
	l.sizer = newNodeSizer(l.Schema)
	for _, define := range []func() error{l.defineFields, l.defineUnique, l.defineRawIDs, l.defineOrders, l.defineScope} {
		if err := define(); err != nil {
			return err
		}
	}
	return nil
}

func (l *List) defineFields() error {
	for _, column := range l.Schema.DBNames {
		m := l.Schema.FieldsByDBName[column]
		f := &field{name: m.Name, identity: column, model: m, path: m.BindName(), kind: kindOf(m.IndirectFieldType), holds: holdingOf(m)}
		f.holdsNull = !m.NotNull && holdsNull(m.FieldType)
		if m.Serializer != nil {
			f.kind = seek.Other
		}
		isNamesake := func(other *schema.Field) bool {
			return other.Name == m.Name && other.DBName != m.DBName && other.DBName != ""
		}
		if slices.ContainsFunc(l.Schema.Fields, isNamesake) { // embedded structs share this name
			f.name = f.path
		}
		l.exact[f.name], l.exact[f.path] = f, f
		if _, taken := l.folded[Fold(f.name)]; taken {
			l.folded[Fold(f.name)] = nil
		} else {
			l.folded[Fold(f.name)] = f
		}
	}
	added := map[string]*field{}
	for name, expr := range l.Exprs {
		if strings.TrimSpace(expr) == "" {
			return fmt.Errorf("Config.Exprs has no SQL for %q", name)
		}
		added[name] = &field{name: name, identity: Fold(name), expr: expr}
	}
	for name, target := range l.Aliases {
		if added[target] == nil {
			l.defineRelated(target)
		}
		f, err := l.needField("Config.Aliases", target, added)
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

func (l *List) addName(name string, f *field) {
	l.exact[name] = f
	if _, taken := l.folded[Fold(name)]; !taken || f.expr != "" {
		l.folded[Fold(name)] = f
	}
}

func (l *List) defineUnique() error {
	names := l.Unique
	if len(names) == 0 {
		for _, m := range l.Schema.PrimaryFields {
			names = append(names, m.BindName())
		}
		l.isPrimary = true
	}
	if len(names) == 0 && !l.Offsets {
		return fmt.Errorf("it has no primary key to break ties; name its unique fields in Config.Unique, or set Config.Offsets")
	}
	if len(names) > seek.MaxKeys-maxOrderKeys {
		return fmt.Errorf("its unique key has more than %d fields", seek.MaxKeys-maxOrderKeys)
	}
	var err error
	l.unique, err = l.needColumns("Config.Unique", names)
	return err
}

func (l *List) defineOrders() error {
	l.defineRelated(l.Sortable...)
	for _, o := range l.Order {
		l.defineRelated(o.Field)
	}
	for _, name := range l.Sortable {
		f, err := l.needField("Config.Sortable", name, nil)
		if err != nil {
			return err
		}
		l.sortable = append(l.sortable, f)
	}
	var err error
	l.defaultOrder, err = l.steps("Config.Order", l.Order, func(name string) (*field, error) {
		return l.needField("Config.Order", name, nil)
	})
	return err
}

// defineScope refuses a RelayScope of the wrong shape, which would otherwise be ignored and leak rows.
func (l *List) defineScope() error {
	method := reflect.New(l.Schema.ModelType).MethodByName("RelayScope")
	if !method.IsValid() {
		return nil
	}
	var ok bool
	if l.scope, ok = method.Interface().(func(*gorm.DB) *gorm.DB); !ok {
		return fmt.Errorf("its RelayScope method must be a func(*gorm.DB) *gorm.DB, not a %s", method.Type())
	}
	return nil
}

// Fold makes CREATED_AT, created_at, createdAt and CreatedAt one name.
func Fold(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

func (l *List) field(name string) *field {
	if f, ok := l.exact[name]; ok {
		return f
	}
	return l.folded[Fold(name)]
}

func (l *List) needField(where, name string, extra map[string]*field) (*field, error) {
	if f, ok := extra[name]; ok {
		return f, nil
	}
	if f := l.field(name); f != nil {
		return f, nil
	}
	var known []string
	for _, column := range l.Schema.DBNames {
		known = append(known, l.exact[l.Schema.FieldsByDBName[column].BindName()].name)
	}
	return nil, fmt.Errorf("%s names %q, which is not one field of %s; use one of %s, or define it in Config.Exprs",
		where, name, l.Schema.Name, strings.Join(known, ", "))
}

func (l *List) needColumns(where string, names []string) ([]*field, error) {
	var fields []*field
	for _, name := range names {
		f, err := l.needField(where, name, nil)
		if err != nil {
			return nil, err
		}
		if f.model == nil || slices.Contains(fields, f) {
			return nil, fmt.Errorf("%s must name fields of the struct, each once, and %q is not one", where, name)
		}
		fields = append(fields, f)
	}
	return fields, nil
}

// ModelField returns the struct field that a client's name stands for, or nil.
func (l *List) ModelField(name string) *schema.Field {
	if f := l.field(name); f != nil {
		return f.model
	}
	return nil
}

// UniqueNames returns the names of the fields that break ties.
func (l *List) UniqueNames() []string {
	names := make([]string, len(l.unique))
	for i, f := range l.unique {
		names[i] = f.name
	}
	return names
}

func kindOf(t reflect.Type) seek.Kind {
	switch zero := reflect.Zero(t); {
	case t.ConvertibleTo(reflect.TypeFor[time.Time]()), t.ConvertibleTo(reflect.TypeFor[sql.NullTime]()):
		return seek.Time
	case t.PkgPath() == "database/sql" && t.Kind() == reflect.Struct && t.NumField() == 2:
		return kindOf(t.Field(0).Type)
	case reflect.PointerTo(t).Implements(reflect.TypeFor[sql.Scanner]()):
		return seek.Other // it may store itself as anything
	case zero.CanInt(), zero.CanUint():
		return seek.Int
	case zero.CanFloat():
		return seek.Float
	case t.Kind() == reflect.Bool:
		return seek.Bool
	case t.Kind() == reflect.String:
		return seek.Text
	}
	return seek.Other
}

func holdsNull(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return t.Kind() == reflect.Pointer
	}
	_, isNullable := t.FieldByName("Valid")
	return isNullable
}

// Parse returns the model as one database names its table and columns.
func (l *List) Parse(db *gorm.DB) (*schema.Schema, error) {
	if db == nil {
		return nil, fault.New(fault.Internal, "the list %s was given no database", l.Name)
	}
	// GORM keeps one parse for each database that is opened, and each of those has its own callbacks.
	if last := l.lastParse.Load(); last != nil && last.callbacks == any(db.Callback()) && knownHandles.IsSafe() {
		return last.schema, nil
	}
	stmt := gorm.Statement{DB: db}
	if err := stmt.Parse(reflect.Zero(reflect.PointerTo(l.Schema.ModelType)).Interface()); err != nil {
		return nil, err
	}
	l.lastParse.Store(&parse{db.Callback(), stmt.Schema})
	return stmt.Schema, nil
}

type parse struct {
	callbacks any
	schema    *schema.Schema
}

// column returns a field under one database's names.
func (l *List) column(parsed *schema.Schema, f *field) seek.Field {
	c := seek.Field{Label: f.name, Expr: f.expr, Kind: f.kind, Unique: slices.Contains(l.unique, f)}
	if f.model != nil {
		c.Column, c.NotNull = parsed.FieldsByBindName[f.path].DBName, f.model.NotNull
		c.HoldsNull = f.holdsNull
		c.Primary = c.Unique && l.isPrimary
	}
	return c
}
