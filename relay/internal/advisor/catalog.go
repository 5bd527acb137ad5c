package advisor

import (
	"context"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// table is what the catalog says of a table. It is empty if there is none of that name.
type table struct {
	names   names
	columns map[string]column // by name in lower case
	exact   map[string]column // PostgreSQL tells "Name" from name
	indexes []index
}

type column struct {
	name, typeName string
	isNullable     bool
	isPrimary      bool
	bytes          int64 // the most that a value takes; 0 where the catalog does not say
}

func (c column) isEnumerated() bool { return c.typeName == "enum" || c.typeName == "set" }

type index struct {
	name      string
	columns   names
	isUnique  bool // over all rows, NULLs aside
	isPrimary bool
	descends  bool // MySQL: in some column
}

// catalogQueries take a schema, which may be empty, and a table.
type catalogQueries struct {
	isView  string
	columns string // name, type, nullable, in the primary key, bytes
	indexes string // a row for each key, in order: index, unique, primary, column or expression, is an expression, descends
}

func (s *session) table(schema, name string) (*table, error) {
	if t, ok := s.tables[[2]string{schema, name}]; ok {
		return t, nil
	}
	t, vars := &table{columns: map[string]column{}, exact: map[string]column{}}, []any{schema, name}
	var c column
	err := s.each(s.dialect.catalog.columns, vars, []any{&c.name, &c.typeName, &c.isNullable, &c.isPrimary, &c.bytes}, func() {
		t.names = t.names.and(c.name)
		t.columns[strings.ToLower(c.name)], t.exact[c.name] = c, c
	})
	if err != nil {
		return nil, err
	}
	var row index
	var key string
	var isExpression bool
	err = s.each(s.dialect.catalog.indexes, vars, []any{&row.name, &row.isUnique, &row.isPrimary, &key, &isExpression, &row.descends}, func() {
		if len(t.indexes) == 0 || t.indexes[len(t.indexes)-1].name != row.name {
			t.indexes = append(t.indexes, row)
		}
		last := &t.indexes[len(t.indexes)-1]
		last.descends = last.descends || row.descends
		if isExpression {
			last.columns = last.columns.and(tokenize(sqltext.Dialect(s.name), key).columns().among(t.names)...)
			last.isUnique = false
		} else {
			last.columns = last.columns.and(key)
		}
	})
	s.tables[[2]string{schema, name}] = t
	return t, err
}

func (t *table) column(name string) (column, bool) {
	if c, ok := t.exact[name]; ok {
		return c, true
	}
	c, ok := t.columns[strings.ToLower(name)]
	return c, ok
}

func (t *table) index(name string) index {
	if at := slices.IndexFunc(t.indexes, func(i index) bool { return i.name == name }); at >= 0 {
		return t.indexes[at]
	}
	return index{name: name}
}

// indexesFor returns the indexes that could have a part in finding the statement's position.
func (t *table) indexesFor(s *statement) []index {
	return slices.DeleteFunc(slices.Clone(t.indexes), func(i index) bool {
		return len(i.columns) > 0 && len(i.columns.among(s.position())) == 0
	})
}

// distinctSources returns one mention of each table in the statement.
func (s *statement) distinctSources() (distinct []source) {
	for _, found := range s.sources {
		if !slices.ContainsFunc(distinct, func(other source) bool { return other.alias == found.alias }) {
			distinct = append(distinct, found)
		}
	}
	return distinct
}

// ColumnBytes returns the most bytes that MySQL holds in a column of the statement's tables, or 0 if it cannot say.
func ColumnBytes(ctx context.Context, pool gorm.ConnPool, text, name string) (int, error) {
	s, release, err := open(ctx, pool, "mysql", text, nil)
	if err != nil {
		return 0, err
	}
	defer release()
	for _, from := range s.distinctSources() {
		t, err := s.table(from.schema, from.table)
		if err != nil {
			return 0, err
		}
		if c, ok := t.column(name); ok {
			return int(c.bytes), nil
		}
	}
	return 0, nil
}
