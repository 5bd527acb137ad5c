package feed

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func init() {
	*mysql = dialect{
		mark: "`", random: "CONV(LEFT(SHA2(UUID(), 256), 12), 16, 10)", now: "UNIX_TIMESTAMP()",
		find: func(s *session, name Name) (schema, table string) {
			for _, row := range s.rows(`SELECT table_schema, table_name FROM information_schema.tables
				WHERE table_schema = IF(? = '', DATABASE(), ?) AND table_name = ?`, name.schema, name.schema, name.table) {
				if table != name.table { // the catalog may match any case
					schema, table = row[0], row[1]
				}
			}
			return schema, table
		},
		everyTable: "SELECT table_schema, table_name FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type <> 'VIEW' ORDER BY 2",
		columns:    mysqlColumns, describe: describeMySQL, tables: mysqlTables,
		wanted: mysqlTriggers, existing: mysqlObjects, stamp: stampMySQL,
	}
}

// rowsOf runs a query of the catalog for one table. Its last column is the table's name, which is checked for case.
func (s *session) rowsOf(schema, table, query string) [][]string {
	return slices.DeleteFunc(s.rows(query, schema, table), func(row []string) bool { return row[len(row)-1] != table })
}

func mysqlColumns(s *session, schema, table string) (columns []column) {
	for _, row := range s.rowsOf(schema, table, `SELECT column_name, column_type, character_set_name, collation_name, table_name
		FROM information_schema.columns WHERE table_schema = ? AND table_name = ? ORDER BY ordinal_position`) {
		if row[2] != "" {
			row[1] += " CHARACTER SET " + row[2] + " COLLATE " + row[3]
		}
		columns = append(columns, column{row[0], row[1]})
	}
	return columns
}

func describeMySQL(s *session, t *table) {
	for _, row := range s.rowsOf(t.schema, t.name, `SELECT column_name, constraint_name, referenced_table_name, table_name
		FROM information_schema.key_column_usage WHERE table_schema = ? AND table_name = ? ORDER BY constraint_name, ordinal_position`) {
		if row[1] == "PRIMARY" {
			t.key = append(t.key, row[0])
		} else if row[2] != "" {
			t.foreign = append(t.foreign, row[0])
		}
	}
	if !strings.HasPrefix(mysqlStorage(s, t), "InnoDB") {
		t.refusal = "it is not an InnoDB table"
	}
}

func mysqlStorage(s *session, t *table) string {
	for _, row := range s.rowsOf(t.schema, t.name, "SELECT engine, create_options, table_name FROM information_schema.tables WHERE table_schema = ? AND table_name = ?") {
		return row[0] + " " + row[1]
	}
	return ""
}

// local names a table in DDL. It has a schema only if the user gave one, so that the SQL suits any copy of the database.
func (t *table) local(name string) string { return t.qualify(t.given, name) }

func mysqlTables(t *table, logged []column, indexed []string) []string {
	ticks := t.local(ticksPrefix + t.stem)
	return []string{
		fmt.Sprintf("CREATE TABLE IF NOT EXISTS %s (relay_tick BIGINT PRIMARY KEY, relay_nonce BIGINT NOT NULL, relay_at BIGINT NOT NULL) ENGINE = InnoDB", ticks),
		fmt.Sprintf("CREATE TABLE IF NOT EXISTS %s (relay_n BIGINT AUTO_INCREMENT PRIMARY KEY, relay_tick BIGINT, %s, KEY (relay_tick, relay_n)%s) ENGINE = InnoDB",
			t.local(logPrefix+t.stem), join(logged, ", ", func(c column) string { return t.quote(c.name) + " " + c.definition + " NULL" }),
			join(indexed, "", func(name string) string { return ", KEY (" + t.quote(name) + ", relay_tick, relay_n)" })),
		fmt.Sprintf("INSERT IGNORE INTO %s SELECT * FROM (SELECT 0, %s AS a, %s AS b UNION ALL SELECT 1, %[2]s, %[3]s) t WHERE NOT EXISTS (SELECT 1 FROM %[1]s)", ticks, t.random, t.now),
	}
}

// differs compares bytes, as a foreign key's cascade does.
func differs(columns []string) string {
	return join(columns, " OR ", func(name string) string {
		return fmt.Sprintf("NOT (CAST(OLD.%s AS BINARY) <=> CAST(NEW.%[1]s AS BINARY)) OR NOT (OLD.%[1]s <=> NEW.%[1]s)", mysql.quote(name))
	})
}

func mysqlInsert(t *table, logged []column, values string) string {
	return fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", t.quote(logPrefix+t.stem), t.list("", logged), values)
}

func mysqlTriggers(s *session, t *table, logged []column) (objects []object) {
	trigger := func(role, when, on, body string) {
		name := t.named(role, when+on+body)
		objects = append(objects, object{name: name, purpose: "the trigger " + when + " on " + on, create: []string{
			fmt.Sprintf("CREATE TRIGGER %s %s ON %s FOR EACH ROW %s", t.local(name), when, t.local(on), body),
		}})
	}
	ofOld, ofNew := mysqlInsert(t, logged, s.list("OLD.", logged)), mysqlInsert(t, logged, s.list("NEW.", logged))
	trigger("insert", "AFTER INSERT", t.name, ofNew)
	trigger("update", "AFTER UPDATE", t.name, fmt.Sprintf("BEGIN\n  %s;\n  IF %s THEN\n    %s;\n  END IF;\nEND", ofOld, differs(namesOf(logged)), ofNew))
	trigger("delete", "AFTER DELETE", t.name, ofOld)
	for _, c := range cascadesInto(s, t, logged) {
		trigger("cascade", "BEFORE "+c.event, c.ancestor, c.body)
	}

	// TRUNCATE fires no trigger, but is refused for a table that another refers to. A partitioned one cannot have that.
	if len(t.key) > 0 && !strings.Contains(mysqlStorage(s, t), "partitioned") {
		var key []column
		for _, name := range t.key {
			key = append(key, *t.column(name))
		}
		if !slices.ContainsFunc(key, func(c column) bool { return needsPrefix.MatchString(c.definition) }) {
			objects = append(objects, object{name: guardPrefix + t.stem, purpose: "the empty table that forbids TRUNCATE", create: []string{
				fmt.Sprintf("CREATE TABLE IF NOT EXISTS %s (%s, PRIMARY KEY (%s), FOREIGN KEY (%[3]s) REFERENCES %s (%[3]s)) ENGINE = InnoDB",
					t.local(guardPrefix+t.stem), s.definitions(key), s.list("", key), t.local(t.name)),
			}})
		}
	}
	return objects
}

var (
	needsPrefix  = regexp.MustCompile(`^\w*(text|blob)\b`)
	seesTriggers = regexp.MustCompile(`\b(ALL PRIVILEGES|TRIGGER)\b`)
)

func mysqlObjects(s *session, t *table) (objects []object, isKnown bool) {
	for _, name := range s.texts("SELECT trigger_name FROM information_schema.triggers WHERE trigger_schema = ? AND LOCATE(?, trigger_name) = 1 ORDER BY 1", t.schema, t.prefix()) {
		objects = append(objects, object{name: name, drop: "DROP TRIGGER IF EXISTS " + t.local(name)})
	}
	isKnown = len(objects) > 0 || slices.ContainsFunc(s.texts("SHOW GRANTS"), func(grant string) bool {
		rights, on, _ := strings.Cut(strings.ReplaceAll(grant, `\`, ""), " ON ")
		return seesTriggers.MatchString(rights) && (strings.HasPrefix(on, "*.*") || strings.HasPrefix(on, s.quote(t.schema)+".*"))
	})
	if guard := guardPrefix + t.stem; mysqlColumns(s, t.schema, guard) != nil {
		objects = append(objects, object{name: guard, drop: "DROP TABLE IF EXISTS " + t.local(guard)})
	}
	return objects, isKnown
}

// stampMySQL names each entry, since an UPDATE that looked for them would wait for writers that are still open.
func stampMySQL(ctx context.Context, pool *sql.DB, l Log) (stamped int64, err error) {
	err = l.transact(ctx, pool, func(tx *sql.Tx) error {
		var tick int64
		if err := tx.QueryRowContext(ctx, "SELECT MAX(relay_tick) + 1 FROM "+l.ticks()).Scan(&tick); err != nil {
			return err
		}
		var entries []string
		err := eachRow(ctx, tx, fmt.Sprintf("SELECT relay_n FROM %s FORCE INDEX (relay_tick) WHERE relay_tick IS NULL ORDER BY relay_n LIMIT %d", l.Entries(), entriesPerTick), nil,
			func(row []any) { entries = append(entries, strconv.FormatInt(integer(row[0]), 10)) })
		if err != nil || len(entries) == 0 {
			return err
		}
		won, err := tx.ExecContext(ctx, fmt.Sprintf("INSERT IGNORE INTO %s VALUES (%d, %d, %s)", l.ticks(), tick, rand.Int64(), l.now))
		if err != nil {
			return err
		} else if rows, err := won.RowsAffected(); rows == 0 {
			return err
		}
		stamped = int64(len(entries))
		_, err = tx.ExecContext(ctx, fmt.Sprintf("UPDATE %s FORCE INDEX (PRIMARY) SET relay_tick = %d WHERE relay_n IN (%s) AND relay_tick IS NULL",
			l.Entries(), tick, strings.Join(entries, ",")))
		return err
	})
	return stamped, err
}
