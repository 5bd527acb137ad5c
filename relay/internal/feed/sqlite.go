package feed

import (
	"fmt"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

func init() {
	*sqlite = dialect{
		name: sqltext.SQLite,
		mark: `"`, rollsBackDDL: true, isOneWriter: true,
		random: "random()", now: "CAST(strftime('%s', 'now') AS INTEGER)", // any program that writes runs this, in its own SQLite
		find: func(s *session, name Name) place {
			for _, row := range s.rows(`SELECT (SELECT file FROM pragma_database_list WHERE name = 'main'), name FROM sqlite_master
				WHERE type IN ('table', 'view') AND name = ? COLLATE NOCASE AND lower(?) IN ('', 'main')`, name.table, name.schema) {
				return place{database: row[0], table: row[1]}
			}
			return place{}
		},
		seed: func(l Log) string {
			return fmt.Sprintf("INSERT INTO %s (relay_tick) SELECT * FROM (VALUES (0), (1)) WHERE NOT EXISTS (SELECT 1 FROM %[1]s)", l.Entries())
		},
		limits: func(_ *session, t *table, _ []column) []string {
			return []string{fmt.Sprintf("while %s has a feed, SQLite refuses to drop a column that is logged or was in a unique index; "+
				"remove the feed before such a migration, and install it after", fault.Quote(t.name))}
		},
		audit: func(*Setup, *audit) {}, mayRead: func(*session, Log) bool { return true },
		everyTable: "SELECT '', name FROM sqlite_master WHERE type = 'table' ORDER BY 2",
		columns:    sqliteColumns, describe: describeSQLite, tables: sqliteTables, wanted: sqliteTriggers, walk: walkSQLite,
		existing: func(s *session, t *table) (objects []object, _ bool) {
			for _, name := range s.texts("SELECT name FROM sqlite_master WHERE type = 'trigger' AND instr(name, ?) = 1 ORDER BY 1", t.prefix()) {
				objects = append(objects, object{name: name, drop: "DROP TRIGGER IF EXISTS " + s.quote(name)})
			}
			return objects, true
		},
	}
}

func sqliteDefinition(s *session, name string) string {
	return strings.Join(s.texts("SELECT sql FROM sqlite_master WHERE name = ? AND type <> 'trigger'", name), "")
}

// sqliteColumns takes collations from the table's text, since no pragma gives them.
func sqliteColumns(s *session, _, table string) (columns []column) {
	items, options := firstList(s.scan(sqliteDefinition(s, table)))
	for i, row := range s.rows("SELECT name, type FROM pragma_table_xinfo(?) ORDER BY cid", table) {
		var parts []string
		if row[1] != "" && (!strings.EqualFold(row[1], "ANY") || !has(options, "STRICT")) {
			parts = append(parts, s.quote(strings.ToUpper(row[1])))
		}
		if i < len(items) && collationOf(items[i]) != "" {
			parts = append(parts, "COLLATE "+s.quote(collationOf(items[i])))
		}
		columns = append(columns, column{row[0], strings.Join(parts, " ")})
	}
	return columns
}

func has(some []sqltext.Token, text string) bool {
	return slices.ContainsFunc(some, func(w sqltext.Token) bool { return w.Is(text) })
}

func collationOf(definition []sqltext.Token) (name string) {
	depth := 0
	for i, w := range definition {
		switch {
		case w.Is("("):
			depth++
		case w.Is(")"):
			depth--
		case depth == 0 && i > 0 && definition[i-1].Is("COLLATE"):
			name = w.Text
		}
	}
	return name
}

func describeSQLite(s *session, t *table) {
	t.key = s.texts("SELECT name FROM pragma_table_info(?) WHERE pk > 0 ORDER BY cid", t.name)
	t.foreign = s.texts(`SELECT "from" FROM pragma_foreign_key_list(?)`, t.name)
	if definition := s.scan(sqliteDefinition(s, t.name)); len(definition) < 2 || !definition[1].Is("TABLE") {
		t.refusal = "it is not a plain table"
	}
}

func sqliteTables(t *table, logged []column, indexed []string) []string {
	statements := []string{
		fmt.Sprintf("CREATE TABLE IF NOT EXISTS %s (relay_tick INTEGER PRIMARY KEY, relay_nonce INTEGER DEFAULT (%s), relay_at INTEGER DEFAULT (%s), %s)",
			t.Entries(), t.random, t.now, t.definitions(logged)),
	}
	for _, name := range indexed {
		statements = append(statements, fmt.Sprintf("CREATE INDEX IF NOT EXISTS %s ON %s (%s)", t.named("by", name), t.Entries(), t.quote(name)))
	}
	return statements
}

func sqliteTriggers(s *session, t *table, logged []column) (objects []object) {
	insert := func(row, rest string) string {
		return fmt.Sprintf("\n  INSERT INTO %s (%s) SELECT %s%s;", t.Entries(), s.list("", logged), s.list(row, logged), rest)
	}
	trigger := func(role, when, body string) {
		text := fmt.Sprintf("%s ON %s BEGIN%s\nEND", when, s.quote(t.name), body)
		name := t.named(role, text)
		objects = append(objects, object{name: name, purpose: "the trigger " + when + ", for the table's keys as they are now", create: []string{"CREATE TRIGGER " + name + " " + text}})
	}
	differs := join(logged, " OR ", func(c column) string {
		return fmt.Sprintf("OLD.%s IS NOT NEW.%[1]s COLLATE BINARY", s.quote(c.name))
	})
	trigger("insert", "AFTER INSERT", insert("NEW.", ""))
	trigger("update", "AFTER UPDATE", insert("OLD.", "")+insert("NEW.", " WHERE "+differs))
	trigger("delete", "AFTER DELETE", insert("OLD.", ""))

	// REPLACE deletes the rows in its way, and fires no trigger for them.
	collisions, isItself := sqliteCollisions(s, t)
	for role, event := range []string{"INSERT", "UPDATE"} {
		trigger("replace", "BEFORE "+event, join(collisions, "", func(condition string) string {
			return insert("", " FROM "+s.quote(t.name)+" WHERE "+condition+[]string{"", " AND NOT (" + isItself + ")"}[role])
		}))
	}
	return objects
}

// sqliteCollisions returns, for each unique key, the condition that a row has NEW's; and the one that a row is OLD.
func sqliteCollisions(s *session, t *table) (conditions []string, isItself string) {
	if _, options := firstList(s.scan(sqliteDefinition(s, t.name))); has(options, "WITHOUT") {
		isItself = join(t.key, " AND ", func(name string) string { return s.quote(name) + " = OLD." + s.quote(name) })
	} else {
		conditions, isItself = []string{"_rowid_ = NEW._rowid_"}, "_rowid_ = OLD._rowid_"
	}
	for _, index := range s.texts(`SELECT name FROM pragma_index_list(?) WHERE "unique" ORDER BY 1`, t.name) {
		definition := sqliteDefinition(s, index)
		items, rest := firstList(s.scan(definition))
		var terms []string
		for i, part := range s.rows(`SELECT name, coll, cid FROM pragma_index_xinfo(?) WHERE "key" ORDER BY seqno`, index) {
			own, others := s.quote(part[0]), "NEW."+s.quote(part[0])
			if part[2] == "-2" && i < len(items) {
				own, others = ofNewRow(s, t, definition, items[i])
			}
			terms = append(terms, own+" = "+others+" COLLATE "+s.quote(part[1]))
		}
		if len(rest) > 1 { // a partial index serves only a query that has its WHERE
			terms = append(terms, "("+sqltext.TextOf(definition, rest[1:])+")")
		}
		conditions = append(conditions, strings.Join(terms, " AND "))
	}
	return conditions, isItself
}

// ofNewRow returns an index's expression, and the same over the row NEW.
func ofNewRow(s *session, t *table, definition string, expression []sqltext.Token) (own, ofNew string) {
	if last := expression[len(expression)-1]; last.Is("ASC") || last.Is("DESC") {
		expression = expression[:len(expression)-1]
	}
	row := []string{"1"}
	for _, c := range t.columns {
		if slices.ContainsFunc(expression, func(w sqltext.Token) bool { return w.IsName() && strings.EqualFold(w.Text, c.name) }) {
			row = append(row, "NEW."+s.quote(c.name)+" AS "+s.quote(c.name))
		}
	}
	own = "(" + sqltext.TextOf(definition, expression) + ")"
	return own, "(SELECT " + own + " FROM (SELECT " + strings.Join(row, ", ") + "))"
}
