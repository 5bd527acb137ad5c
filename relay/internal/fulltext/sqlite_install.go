package fulltext

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// An installed index keeps its own copy of the text. One that reads the table's must be told a row's old words to forget
// them, and REPLACE deletes rows with no trigger. With a copy, such a row leaves only an entry that leads nowhere, and
// that goes when its key is next used.

// keysSuffix ends the name of the table that numbers the keys. A rowid would not do, since VACUUM may change it.
const keysSuffix = "_keys"

// sqliteModules are tried in turn. FTS4 is first since mattn/go-sqlite3 has FTS5 only under a build tag.
var sqliteModules = []struct{ name, tokenizer, lackedBy string }{
	{"fts4", `tokenize=unicode61 "remove_diacritics=0" "tokenchars=_"`, "modernc.org/sqlite"},
	{"fts5", `tokenize="unicode61 remove_diacritics 0 tokenchars '_'"`, "mattn/go-sqlite3 without the tag sqlite_fts5"},
}

// sqliteKey returns the primary key's columns, and their collations if it has an index.
func sqliteKey(c *catalog) (columns, collations []string) {
	for _, row := range c.rows(`SELECT t.name, (SELECT i.coll FROM pragma_index_list(?) l, pragma_index_xinfo(l.name) i
		WHERE l.origin = 'pk' AND i.name = t.name) FROM pragma_table_info(?) t WHERE t.pk > 0 ORDER BY t.pk`, c.table, c.table) {
		columns, collations = append(columns, row[0]), append(collations, row[1])
	}
	return columns, collations
}

// isRowid knows an INTEGER PRIMARY KEY by its having no index.
func isRowid(c *catalog, key []string) bool {
	return len(key) == 1 && len(c.rows("SELECT 1 FROM pragma_index_list(?) WHERE origin = 'pk'", c.table)) == 0
}

func keyColumns(n int) (names []string) {
	for i := range n {
		names = append(names, "key"+strconv.Itoa(i+1))
	}
	return names
}

func installOnSQLite(c *catalog, _ bool) Plan {
	c.needColumns(c.texts("SELECT name FROM pragma_table_xinfo(?)", c.table))
	key, collations := sqliteKey(c)
	if len(key) == 0 {
		c.refuse("it is a view, or has no primary key")
	}
	for _, module := range sqliteModules {
		if !hasModule(c, module.name) {
			continue
		}
		name := c.ownName()
		x := sqliteInstallation{catalog: c, index: c.quote(name), key: key}
		statements := append(removeOnSQLite(c, false).Statements,
			fmt.Sprintf("CREATE VIRTUAL TABLE %s USING %s(%s, %s)", x.index, module.name, x.list("", c.Columns), module.tokenizer))
		if !isRowid(c, key) {
			x.keys = c.quote(name + keysSuffix)
			statements = append(statements, x.keysTable(collations))
		}
		statements = slices.Concat(statements, x.adding("t.", " FROM "+c.quote(c.table)+" t"), x.triggers(name))
		return Plan{Statements: statements, IsAtomic: true, Cautions: []string{
			fmt.Sprintf("every program that writes to %s will need a SQLite with %s, which %s lacks",
				fault.Quote(c.table), strings.ToUpper(module.name), module.lackedBy),
			"SQLite will refuse to drop a column that is searched; remove the index before such a migration, and install it after",
		}}
	}
	c.refuse("this program's SQLite has neither FTS4 nor FTS5")
	return Plan{}
}

// sqliteInstallation writes the statements for one index. Its names have their quotes.
type sqliteInstallation struct {
	*catalog
	index, keys string
	key         []string
}

func (x sqliteInstallation) list(row string, columns []string) string {
	return join(columns, ", ", func(name string) string { return row + x.quote(name) })
}

func (x sqliteInstallation) keysTable(collations []string) string {
	names := keyColumns(len(x.key))
	var columns []string
	for i, name := range names {
		columns = append(columns, name+" COLLATE "+x.quote(collations[i]))
	}
	return fmt.Sprintf("CREATE TABLE %s (doc INTEGER PRIMARY KEY, %s, UNIQUE (%s))", x.keys, strings.Join(columns, ", "), strings.Join(names, ", "))
}

// isKeyOf finds a row's key among the numbered ones. The plus drops the column's affinity, which would rule out their index.
func (x sqliteInstallation) isKeyOf(row string) string {
	return fmt.Sprintf("(%s) = (%s)", join(keyColumns(len(x.key)), ", ", func(name string) string { return x.keys + "." + name }), x.list("+"+row, x.key))
}

func (x sqliteInstallation) numberOf(row string) string {
	if x.keys == "" {
		return x.list(row, x.key)
	}
	return fmt.Sprintf("(SELECT doc FROM %s WHERE %s)", x.keys, x.isKeyOf(row))
}

// adding leaves out a row whose key has a NULL, which no list can give.
func (x sqliteInstallation) adding(row, from string) (statements []string) {
	from += " WHERE " + join(x.key, " AND ", func(name string) string { return row + x.quote(name) + " IS NOT NULL" })
	if x.keys != "" {
		statements = []string{fmt.Sprintf("INSERT INTO %s SELECT NULL, %s%s", x.keys, x.list(row, x.key), from)}
	}
	return append(statements,
		fmt.Sprintf("INSERT INTO %s (rowid, %s) SELECT %s, %s%s", x.index, x.list("", x.Columns), x.numberOf(row), x.list(row, x.Columns), from))
}

func (x sqliteInstallation) dropping(row string) []string {
	statements := []string{fmt.Sprintf("DELETE FROM %s WHERE rowid = %s", x.index, x.numberOf(row))}
	if x.keys != "" {
		statements = append(statements, fmt.Sprintf("DELETE FROM %s WHERE %s", x.keys, x.isKeyOf(row)))
	}
	return statements
}

func (x sqliteInstallation) triggers(name string) []string {
	trigger := func(event, when string, body ...[]string) string {
		return fmt.Sprintf("CREATE TRIGGER %s AFTER %s ON %s%s BEGIN\n  %s;\nEND",
			x.quote(name+"_"+strings.ToLower(event)), event, x.quote(x.table), when, strings.Join(slices.Concat(body...), ";\n  "))
	}
	differs := join(slices.Concat(x.key, x.Columns), " OR ", func(name string) string {
		return fmt.Sprintf("OLD.%s IS NOT NEW.%[1]s COLLATE BINARY", x.quote(name))
	})
	return []string{
		trigger("INSERT", "", x.dropping("NEW."), x.adding("NEW.", "")),
		trigger("UPDATE", " WHEN "+differs, x.dropping("OLD."), x.dropping("NEW."), x.adding("NEW.", "")),
		trigger("DELETE", "", x.dropping("OLD.")),
	}
}

// removeOnSQLite also finds an index by its triggers, which go with a table that is renamed.
func removeOnSQLite(c *catalog, _ bool) Plan {
	sqliteSpelling(c)
	plan := Plan{IsAtomic: true}
	for _, name := range c.texts(`SELECT name FROM sqlite_master x WHERE type = 'table' AND rootpage = 0 AND (instr(name, ?) = 1
		OR EXISTS (SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ? AND name = x.name || '_insert')) ORDER BY 1`, c.ownName(), c.table) {
		if !c.isToBeRemoved(name) {
			continue
		}
		for _, suffix := range []string{"_insert", "_update", "_delete"} {
			plan.Statements = append(plan.Statements, "DROP TRIGGER IF EXISTS "+c.quote(name+suffix))
		}
		plan.Statements = append(plan.Statements, "DROP TABLE "+c.quote(name), "DROP TABLE IF EXISTS "+c.quote(name+keysSuffix))
	}
	return plan
}
