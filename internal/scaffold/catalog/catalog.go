// Package catalog describes the tables of a SQLite, PostgreSQL or MySQL database in one way.
//
// [Read] lists what the database declares. [Catalog.Examine] then corrects that from what the chosen tables hold.
// Neither runs anything but SELECT.
package catalog

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/hidden"
	_ "github.com/edgewise-go/edgewise/relay/relayfeed"   // sets hidden.FeedRole
	_ "github.com/edgewise-go/edgewise/relay/relaysearch" // sets hidden.IsSearchTable
)

// Kind is the form in which a column's values reach clients without loss.
type Kind string

// Each kind is named after its GraphQL scalar.
const (
	Boolean Kind = "Boolean"
	Int     Kind = "Int"
	BigInt  Kind = "BigInt"
	BigUint Kind = "BigUint"
	Float   Kind = "Float"
	Decimal Kind = "Decimal"
	String  Kind = "String"
	Bytes   Kind = "Bytes"
	Date    Kind = "Date"
	Time    Kind = "Time"
	JSON    Kind = "JSON"
)

// Catalog is a database's tables and views, by name.
type Catalog struct {
	Tables []*Table

	engine   engine
	conn     conn
	findings *Findings
	byName   map[string]*Table
}

// Table is a table or a view.
type Table struct {
	Schema      string // empty where the name alone finds the table
	HomeSchema  string // PostgreSQL's schema, needed or not
	Name        string
	Comment     string
	Columns     []*Column
	PrimaryKey  []*Column
	Uniques     [][]*Column // unique indexes over whole columns and all rows
	ForeignKeys []*ForeignKey
	Omitted     string // why it is left out, if it is

	LacksKey    bool      // it is omitted for no other reason than that
	IsFollowed  bool      // its changes are to be served
	Searched    []*Column // the columns that are to be searched
	IsTotalled  bool      // its totals and groups are to be served
	IsInherited bool      // its rows include those of the tables that inherit from it
	Prefix      int       // the bytes at the start of its name that the API leaves out

	keyIsGiven bool
	gormName   string
	readers    []string // the roles to read it as, if the login role may not
}

// Column is a table's column. The last three fields are reasons, and empty where there is no obstacle.
type Column struct {
	Name     string
	Comment  string
	Type     string // as the database writes it
	Tag      string // the type's bare name, where the Go type does not say how the database compares it
	Labels   []string
	Kind     Kind
	Nullable bool
	Element  Kind // of an array

	Shape      Shape
	Serializer string // the name to GORM of what converts its values to that shape

	Omitted  string
	NoOrder  string
	NoFilter string
}

// ForeignKey says that Columns equal TargetColumns of one row of Target.
type ForeignKey struct {
	Columns       []*Column
	Target        *Table // nil if it refers to a table or column that is not there
	TargetColumns []*Column
	IsGiven       bool // the database does not declare it
}

// engine is what differs between databases.
type engine interface {
	read(ctx context.Context, c conn) ([]*Table, error)
	// sample corrects the columns' kinds from the rows that are stored.
	sample(ctx context.Context, s *sample, columns []*Column) error
	// stamp is a query for [Stamp].
	stamp() string
}

// open returns a catalog that has no tables yet.
func open(db *gorm.DB) (*Catalog, error) {
	c := &Catalog{conn: conn{pool: loginPool(db), mark: "`"}}
	switch db.Name() {
	case "sqlite":
		c.engine = sqlite{}
	case "postgres":
		// A statement that stayed prepared would fail once a migration had changed the type of a column that it selects.
		c.engine, c.conn.mark, c.conn.options = postgres{}, `"`, []any{pgx.QueryExecModeExec}
	case "mysql":
		c.engine = mysql{}
	default:
		return nil, fmt.Errorf("cannot read the tables of a %s database", db.Name())
	}
	return c, nil
}

// Read lists the tables of db.
func Read(ctx context.Context, db *gorm.DB) (*Catalog, error) {
	c, err := open(db)
	if err != nil {
		return nil, err
	}
	tables, err := c.engine.read(ctx, c.conn)
	if err != nil {
		return nil, fmt.Errorf("reading the list of tables: %w", err)
	}
	// A feed's own tables hold the keys of rows that may be private, and a search index's hold their text.
	tables = slices.DeleteFunc(tables, func(t *Table) bool { return hidden.FeedRole(t.Name) != "" || hidden.IsSearchTable(t.Name) })
	// The order decides who keeps a contested name, so it must not depend on the server's collation.
	slices.SortFunc(tables, func(a, b *Table) int {
		return slices.Compare([]string{a.Schema, a.Name}, []string{b.Schema, b.Name})
	})
	c.Tables, c.byName = tables, map[string]*Table{}
	for _, t := range tables {
		t.LacksKey, t.gormName = t.Omitted == isView || t.Omitted == isForeign, c.conn.gormName(t)
		c.byName[t.gormName] = t
	}
	return c, nil
}

// Quote writes a name as one SQL identifier.
func (c *Catalog) Quote(name string) string { return c.conn.quote(name) }

// FullName is the table's name, after its schema if it needs one.
func (t *Table) FullName() string {
	if t.Schema == "" {
		return t.Name
	}
	return t.Schema + "." + t.Name
}

// IsUnique reports whether no two rows can agree in all of these columns, NULLs aside.
func (t *Table) IsUnique(columns []*Column) bool {
	within := func(key []*Column) bool {
		return len(key) > 0 && !slices.ContainsFunc(key, func(c *Column) bool { return !slices.Contains(columns, c) })
	}
	return within(t.PrimaryKey) || slices.ContainsFunc(t.Uniques, within)
}

// Column finds a column by name, or returns nil. Only PostgreSQL lets two differ in case alone.
func (t *Table) Column(name string) *Column {
	i := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.Name == name })
	if i < 0 {
		i = slices.IndexFunc(t.Columns, func(c *Column) bool { return strings.EqualFold(c.Name, name) })
	}
	if i < 0 {
		return nil
	}
	return t.Columns[i]
}

// columns returns nil if one is missing.
func (t *Table) columns(names []string) (found []*Column) {
	for _, name := range names {
		found = append(found, t.Column(name))
	}
	if slices.Contains(found, nil) {
		return nil
	}
	return found
}

// HasGivenKey reports whether the key is one that a person named.
func (t *Table) HasGivenKey() bool { return t.keyIsGiven }

func (t *Table) addUnique(names []string, primary bool) {
	switch columns := t.columns(names); {
	case columns == nil:
	case primary:
		t.PrimaryKey = columns
	default:
		t.Uniques = append(t.Uniques, columns)
	}
}

// addForeignKey records a foreign key, once however often it is declared. No targetNames mean the primary key.
func (t *Table) addForeignKey(names []string, target *Table, targetNames []string) {
	key := &ForeignKey{Columns: t.columns(names)}
	if target != nil {
		to := target.PrimaryKey
		if len(targetNames) > 0 {
			to = target.columns(targetNames)
		}
		if len(to) == len(key.Columns) {
			key.Target, key.TargetColumns = target, to
		}
	}
	repeated := slices.ContainsFunc(t.ForeignKeys, func(k *ForeignKey) bool {
		return k.Target == key.Target && slices.Equal(k.Columns, key.Columns) && slices.Equal(k.TargetColumns, key.TargetColumns)
	})
	if key.Columns == nil || repeated {
		return
	}
	t.ForeignKeys = append(t.ForeignKeys, key)
	slices.SortStableFunc(t.ForeignKeys, func(a, b *ForeignKey) int {
		return slices.Index(t.Columns, a.Columns[0]) - slices.Index(t.Columns, b.Columns[0])
	})
}

func (c *Column) incomparable(reason string) { c.NoOrder, c.NoFilter = reason, reason }

// Reasons that are given in more than one place.
const (
	isView     = "it is a view"
	isForeign  = "it is a foreign table"
	isJSON     = "it is JSON"
	isNotAReal = "it holds infinities or NaN, so it is served as text"
)

func oddType(c *Column) string { return "its type, " + c.Type + ", has no GraphQL scalar" }

// findTable finds a table as a foreign key names it, which may be in another case.
func findTable(tables []*Table, name string) *Table {
	var found *Table
	for _, t := range tables {
		if t.Name == name {
			return t
		}
		if strings.EqualFold(t.Name, name) {
			found = t
		}
	}
	return found
}
