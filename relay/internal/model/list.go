package model

import (
	"fmt"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/handle"
)

// Config is relay.Config, and more.
type Config struct {
	Name     string
	Sortable []string
	Order    []Order
	Unique   []string
	Aliases  map[string]string
	Exprs    map[string]string
	Offsets  bool
	RawIDs   bool
	Search   []string
	// Table names the table of a struct that was made at run time, and so has no TableName method.
	Table string
}

// List is the definition of a connection over one struct. Its exported fields must not be changed.
type List struct {
	Config
	// Schema is the struct under GORM's default naming. Each database may name its table and columns in another way.
	Schema *schema.Schema
	// UniqueFields tell any two rows apart. They break ties, and make up ids.
	UniqueFields []*Field
	IsKeyPrimary bool                    // UniqueFields is the primary key
	Scope        func(*gorm.DB) *gorm.DB // the struct's RelayScope method, or nil
	SearchFields []*Field
	// Guard, if it is set before the list is first read, holds for it through every handle.
	Guard Guard

	// Learnt is what package gormrun keeps from one statement to the next.
	Learnt struct {
		Parse atomic.Value
		// HasOddKeys is set once a key has held a value that could not be put in its field without the driver's help.
		HasOddKeys atomic.Bool
	}

	exact, folded map[string]*Field // by name, and by folded name. A folded name that two fields have leads to nil
	sortable      []*Field
	defaultOrder  []SortKey
	sizer         nodeSizer
	self          *Relation
	relations     sync.Map // from folded name to *Relation
	toOne         sync.Map // those of the relations whose parent holds its child's key
}

// NewList checks a definition against its model.
func NewList(structType reflect.Type, config Config) (*List, error) {
	if config.Name == "" {
		config.Name = structType.Name()
	}
	l := &List{Config: config, exact: map[string]*Field{}, folded: map[string]*Field{}}
	if err := l.define(structType); err != nil {
		return nil, fmt.Errorf("relay: list of %s: %w", structType, err)
	}
	return l, nil
}

func (l *List) define(structType reflect.Type) (err error) {
	if structType.Kind() != reflect.Struct {
		return fmt.Errorf("the type must be a GORM model's struct, not a %s", structType.Kind())
	}
	if l.Name == "" || strings.Contains(l.Name, ":") {
		return fmt.Errorf("set Config.Name to a name with no colon; it is %q", l.Name)
	}
	l.Schema, err = schema.Parse(reflect.New(structType).Interface(), &sync.Map{}, schema.NamingStrategy{})
	if err != nil {
		return fmt.Errorf("GORM cannot read the model (a serializer must be registered before the list is made): %w", err)
	}
	l.sizer = newNodeSizer(l.Schema)
	for _, define := range []func() error{l.defineFields, l.defineUnique, l.defineRawIDs, l.defineOrders, l.defineSearch, l.defineScope} {
		if err := define(); err != nil {
			return err
		}
	}
	return nil
}

func (l *List) defineUnique() error {
	names := l.Unique
	if len(names) == 0 {
		for _, m := range l.Schema.PrimaryFields {
			names = append(names, m.BindName())
		}
		l.IsKeyPrimary = true
	}
	if len(names) == 0 && !l.Offsets {
		return fmt.Errorf("it has no primary key to break ties; name its unique fields in Config.Unique, or set Config.Offsets")
	}
	if len(names) > MaxKeys-maxOrderKeys {
		return fmt.Errorf("its unique key has more than %d fields", MaxKeys-maxOrderKeys)
	}
	var err error
	l.UniqueFields, err = l.NeedColumns("Config.Unique", names)
	l.self = &Relation{Parent: l, Child: l, Name: "self", From: l.UniqueFields, To: l.UniqueFields, IsPlain: true}
	return err
}

func (l *List) defineOrders() error {
	l.defineRelated(l.Sortable...)
	for _, o := range l.Order {
		l.defineRelated(o.Field)
	}
	for _, name := range l.Sortable {
		f, err := l.NeedField("Config.Sortable", name, nil)
		if err != nil {
			return err
		}
		l.sortable = append(l.sortable, f)
	}
	var err error
	l.defaultOrder, err = l.sortKeys("Config.Order", l.Order, func(name string) (*Field, error) {
		return l.NeedField("Config.Order", name, nil)
	})
	return err
}

// defineScope refuses a RelayScope of the wrong shape, which would otherwise be ignored and leak rows.
func (l *List) defineScope() error {
	method := reflect.New(l.Schema.ModelType).MethodByName("RelayScope")
	if !method.IsValid() {
		return nil
	}
	scope, ok := method.Interface().(func(*gorm.DB) *gorm.DB)
	if !ok {
		return fmt.Errorf("its RelayScope method must be a func(*gorm.DB) *gorm.DB, not a %s", method.Type())
	}
	l.Scope = scope
	return nil
}

// UniqueNames returns the names of the fields that break ties.
func (l *List) UniqueNames() []string {
	names := make([]string, len(l.UniqueFields))
	for i, f := range l.UniqueFields {
		names[i] = f.Name
	}
	return names
}

// ListOf returns the list inside a *relay.List, and nil for any other value.
func ListOf(list any) *List { return handle.Of[List](list) }
