package fulltext

import (
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"regexp"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// Table is some columns of a table, to be searched as one.
type Table struct {
	Dialect sqltext.Dialect
	Name    string // as a statement has it, with any quotes and schema
	Columns []string
	// Ask runs a statement that reads the catalog.
	Ask func(text string, vars []any, read func(*sql.Rows) error) error
}

// Index writes the SQL of a search, as the index that a table has calls for.
type Index interface {
	// Match writes a condition that holds of the rows that match. A NULL is a text with no words.
	Match(s Statement, q Query)
	// Rank writes an integer that depends on nothing but the query, and what the caller may read of the row.
	Rank(s Statement, q Query)
}

// Statement is the SQL that is being written, at a place where the table's row can be named.
type Statement interface {
	Put(texts ...string)
	Bind(value any)
	// Column returns the SQL for any column of the row.
	Column(name string) string
	// MayHide reports whether a rule hides one of the searched columns in some rows. PutShown writes where it does not.
	MayHide(column string) bool
	PutShown(column string)
	// NamesItsRows reports whether the statement finds its rows by their keys, so that no other index would help.
	NamesItsRows() bool
}

// putShownValue writes a searched column, as NULL where it is hidden.
func putShownValue(s Statement, column string) {
	if !s.MayHide(column) {
		s.Put(s.Column(column))
		return
	}
	s.Put("CASE WHEN ")
	s.PutShown(column)
	s.Put(" THEN ", s.Column(column), " END")
}

// separated returns a function that writes nothing when first called, and some text on every later call.
func separated(s Statement, between string) func() {
	next := ""
	return func() {
		s.Put(next)
		next = between
	}
}

// dialect is what differs between databases. Each function leaves any failure in the catalog.
type dialect struct {
	mark string
	// find returns nil if no index serves the columns.
	find         func(c *catalog) Index
	installation func(c *catalog, inTransaction bool) Plan
	removal      func(c *catalog, inTransaction bool) Plan
}

var dialects = map[sqltext.Dialect]dialect{
	sqltext.SQLite:   {`"`, findOnSQLite, installOnSQLite, removeOnSQLite},
	sqltext.Postgres: {`"`, findOnPostgres, installOnPostgres, removeOnPostgres},
	sqltext.MySQL:    {"`", findOnMySQL, installOnMySQL, removeOnMySQL},
}

// Find returns the index that serves just these columns. If there is none, the error has the command that makes one.
func (t Table) Find() (Index, error) {
	c := t.catalog()
	if c.err != nil {
		return nil, c.err
	}
	index := c.find(c)
	if c.err != nil || index != nil {
		return index, c.err
	}
	return nil, fault.New(fault.Unavailable, "%s cannot be searched, since %s; run `edgewise search install %s --columns %s`",
		fault.Quote(c.table), c.whyNone, forShell(strings.TrimPrefix(c.schema+"."+c.table, ".")), forShell(strings.Join(t.Columns, ",")))
}

var isPlainForShell = regexp.MustCompile(`^[\w.,]+$`)

func forShell(text string) string {
	if isPlainForShell.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// Plan is the statements that make or drop an index. If there is nothing to do, it has none.
type Plan struct {
	Statements []string
	// IsAtomic says to run them in one transaction. Otherwise they cannot be run in one.
	IsAtomic bool
	// Cautions say what the database's other users will notice.
	Cautions []string
}

// Installation plans an index, unless one serves the columns already.
func (t Table) Installation(inTransaction bool) (Plan, error) {
	c := t.catalog()
	if len(t.Columns) == 0 {
		c.refuse("no column is named")
	} else if len(slices.Compact(slices.Sorted(slices.Values(t.Columns)))) < len(t.Columns) {
		c.refuse("a column is named twice")
	}
	if c.err != nil || c.find(c) != nil || c.err != nil {
		return Plan{}, c.err
	}
	plan := c.installation(c, inTransaction)
	return plan, c.err
}

// Removal plans to drop the index that was installed for the columns, or with no columns all that were for the table.
// An index that someone else made is left alone.
func (t Table) Removal(inTransaction bool) (Plan, error) {
	c := t.catalog()
	if c.err != nil {
		return Plan{}, c.err
	}
	plan := c.removal(c, inTransaction)
	return plan, c.err
}

// catalog asks a database about one table. After a failure it asks no more, and gives no rows.
type catalog struct {
	Table
	dialect
	schema, table string // without quotes. The schema is empty unless the name has one
	whyNone       string // why there is no index to use
	err           error
}

func (t Table) catalog() *catalog {
	c := &catalog{Table: t, dialect: dialects[t.Dialect], whyNone: "it has no full-text index of those columns"}
	switch name := sqltext.Scan(t.Dialect, t.Name); {
	case c.find == nil:
		c.err = fault.New(fault.Unavailable, "a search needs SQLite, PostgreSQL or MySQL, and this database is %s", t.Dialect)
	case len(name) == 1 && name[0].IsName():
		c.table = name[0].Text
	case len(name) == 3 && name[0].IsName() && name[1].Is(".") && name[2].IsName():
		c.schema, c.table = name[0].Text, name[2].Text
	default:
		c.err = fault.New(fault.InvalidArgument, "only a table can be searched, and %s is not the name of one", fault.Quote(t.Name))
	}
	return c
}

func (c *catalog) refuse(reason string) {
	if c.err == nil {
		c.err = fault.New(fault.InvalidArgument, "%s cannot have a search index: %s", fault.Quote(c.table), reason)
	}
}

// needColumns refuses a table whose columns lack one that is to be searched.
func (c *catalog) needColumns(all []string) {
	if len(all) == 0 {
		c.refuse("there is no such table")
	}
	for _, name := range c.Columns {
		if !slices.Contains(all, name) {
			c.refuse("it has no column " + fault.Quote(name) + "; it has " + strings.Join(all, ", "))
		}
	}
}

// rows gives every value as text, and NULL as none.
func (c *catalog) rows(text string, vars ...any) (all [][]string) {
	if c.err != nil {
		return nil
	}
	c.err = c.Ask(text, vars, func(rows *sql.Rows) error {
		names, err := rows.Columns()
		for err == nil && rows.Next() {
			values, targets, row := make([]sql.NullString, len(names)), make([]any, len(names)), make([]string, len(names))
			for i := range values {
				targets[i] = &values[i]
			}
			err = rows.Scan(targets...)
			for i, value := range values {
				row[i] = value.String
			}
			all = append(all, row)
		}
		return err
	})
	return all
}

func (c *catalog) texts(text string, vars ...any) []string { return firstOfEach(c.rows(text, vars...)) }

func firstOfEach(rows [][]string) (first []string) {
	for _, row := range rows {
		first = append(first, row[0])
	}
	return first
}

func (c *catalog) quote(name string) string {
	return c.mark + strings.ReplaceAll(name, c.mark, c.mark+c.mark) + c.mark
}

// ownPrefix starts the name of all that an installation makes.
const ownPrefix = "edgewise_search_"

var ownNames = regexp.MustCompile(`^` + ownPrefix + `\w*_[0-9a-f]{16}(_[a-z]+)?$`)

// IsOwn reports whether a name is one that an installation gives, or that SQLite makes of such a name.
func IsOwn(name string) bool { return ownNames.MatchString(name) }

var notInNames = regexp.MustCompile(`[^a-z0-9]+`)

// ownName names the installed index of the columns, in any order. With no columns it is how all the table's begin.
func (c *catalog) ownName() string {
	digest := func(parts ...string) string {
		sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
		return hex.EncodeToString(sum[:4])
	}
	stem := notInNames.ReplaceAllString(strings.ToLower(c.table), "_")
	name := ownPrefix + stem[:min(len(stem), 24)] + "_" + digest(c.table)
	if len(c.Columns) == 0 {
		return name
	}
	return name + digest(slices.Sorted(slices.Values(c.Columns))...)
}

// isToBeRemoved takes the name of an index that is known to be the table's, which may have been renamed since.
func (c *catalog) isToBeRemoved(index string) bool {
	return index == c.ownName() || len(c.Columns) == 0 && strings.HasPrefix(index, ownPrefix)
}

func areSame(a, b []string) bool {
	return slices.Equal(slices.Compact(slices.Sorted(slices.Values(a))), slices.Compact(slices.Sorted(slices.Values(b))))
}
