package catalog

import (
	"context"
	"database/sql"
	"slices"
	"strings"
)

type sqlite struct{}

func (s sqlite) read(ctx context.Context, c conn) ([]*Table, error) {
	var tables []*Table
	var name, kind string
	err := c.each(ctx, `
		SELECT name, type FROM pragma_table_list
		WHERE schema = 'main' AND name NOT LIKE 'sqlite\_%' ESCAPE '\'`,
		[]any{&name, &kind}, func() {
			tables = append(tables, &Table{Name: name, Omitted: map[string]string{
				"view":    isView,
				"virtual": "it is a virtual table",
				"shadow":  "it is the storage of a virtual table",
			}[kind]})
		})
	if err != nil {
		return nil, err
	}
	ordinary := slices.DeleteFunc(slices.Clone(tables), func(t *Table) bool { return t.Omitted != "" })
	for _, t := range ordinary {
		if err := s.readColumns(ctx, c, t); err != nil {
			return nil, err
		}
		if err := s.readUniques(ctx, c, t); err != nil {
			return nil, err
		}
	}
	for _, t := range tables {
		if t.Omitted != isView {
			continue
		} else if err := s.readColumns(ctx, c, t); ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil { // as when a table of the view is gone
			t.Omitted = "it is a view that cannot be read: " + err.Error()
		}
	}
	for _, t := range ordinary {
		if err := s.readForeignKeys(ctx, c, t, tables); err != nil {
			return nil, err
		}
	}
	return tables, nil
}

func (sqlite) readColumns(ctx context.Context, c conn, t *Table) error {
	var column Column
	var place int
	key := map[int]*Column{}
	err := c.each(ctx, `SELECT name, type, NOT "notnull", pk FROM pragma_table_xinfo(?) ORDER BY cid`,
		[]any{&column.Name, &column.Type, &column.Nullable, &place}, func() {
			added := column
			added.Kind = declaredKind(added.Type)
			t.Columns, key[place] = append(t.Columns, &added), &added
		}, t.Name)
	for place := 1; key[place] != nil; place++ {
		t.PrimaryKey = append(t.PrimaryKey, key[place])
	}
	return err
}

func (sqlite) readUniques(ctx context.Context, c conn, t *Table) error {
	var names string
	return c.each(ctx, `
		SELECT json_group_array(i.name ORDER BY i.seqno)
		FROM pragma_index_list(?) AS l, pragma_index_info(l.name) AS i
		WHERE l."unique" AND NOT l.partial AND l.origin <> 'pk'
		GROUP BY l.name HAVING count(i.name) = count(*) ORDER BY l.name`,
		[]any{&names}, func() { t.addUnique(parseNames(names), false) }, t.Name)
}

func (sqlite) readForeignKeys(ctx context.Context, c conn, t *Table, tables []*Table) error {
	var target, from string
	var to sql.NullString
	return c.each(ctx, `
		SELECT "table", json_group_array("from" ORDER BY seq),
			CASE WHEN count("to") > 0 THEN json_group_array("to" ORDER BY seq) END
		FROM pragma_foreign_key_list(?) GROUP BY id ORDER BY id DESC`,
		[]any{&target, &from, &to}, func() {
			t.addForeignKey(parseNames(from), findTable(tables, target), parseNames(to.String))
		}, t.Name)
}

// declaredKind is what a column's declaration intends. SQLite accepts any words there.
func declaredKind(declared string) Kind {
	declared = strings.ToLower(declared)
	switch {
	// The driver parses times under these three spellings only.
	case declared == "date":
		return Date
	case declared == "datetime", declared == "timestamp":
		return Time
	case containsAny(declared, "bigint", "big int", "int8", "int64"):
		return BigInt
	case strings.Contains(declared, "int"):
		return Int
	case containsAny(declared, "bool"):
		return Boolean
	case containsAny(declared, "json"):
		return JSON
	case containsAny(declared, "blob", "binary", "bytea"):
		return Bytes
	case containsAny(declared, "real", "floa", "doub"):
		return Float
	case containsAny(declared, "dec", "num", "money"):
		return Decimal
	}
	return String
}

func containsAny(s string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(s, part) })
}
