package feed

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

func init() {
	*mysql = dialect{
		name: sqltext.MySQL,
		mark: "`", random: "CONV(LEFT(SHA2(UUID(), 256), 12), 16, 10)", now: "UNIX_TIMESTAMP()",
		find: func(s *session, name Name) (found place) {
			for _, row := range s.rows(`SELECT CONCAT_WS(' ', @@hostname, @@port, @@server_id), table_schema, table_name FROM information_schema.tables
				WHERE table_schema = IF(? = '', DATABASE(), ?) AND table_name = ?`, name.schema, name.schema, name.table) {
				if found.table != name.table { // the catalog may match any case
					found = place{row[0], row[1], row[2]}
				}
			}
			return found
		},
		seed: func(l Log) string {
			return fmt.Sprintf("INSERT IGNORE INTO %s SELECT * FROM (SELECT 0, %s AS a, %s AS b UNION ALL SELECT 1, %[2]s, %[3]s) t WHERE NOT EXISTS (SELECT 1 FROM %[1]s)",
				l.ticks(), l.random, l.now)
		},
		mayRead: func(s *session, l Log) bool {
			_, isAllowed := s.try("SELECT 1 FROM " + l.Entries() + ", " + l.ticks() + " LIMIT 0")
			return isAllowed
		},
		everyTable: "SELECT table_schema, table_name FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type <> 'VIEW' ORDER BY 2",
		columns:    mysqlColumns, describe: describeMySQL, tables: mysqlTables,
		wanted: mysqlTriggers, existing: mysqlObjects, limits: mysqlLimits, audit: auditMySQL, stamp: stampMySQL, walk: walkMySQL, grants: mysqlGrants,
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
	for _, row := range s.rowsOf(t.schema, t.name, `SELECT column_name, generation_expression, table_name FROM information_schema.columns
		WHERE table_schema = ? AND table_name = ? AND generation_expression <> '' ORDER BY ordinal_position`) {
		if row[1] == "ROW END" {
			t.key = slices.DeleteFunc(t.key, func(name string) bool { return name == row[0] })
		} else if slices.ContainsFunc(setByCascades(s, t), func(name string) bool { return namesColumn(s.scan(row[1]), name) }) {
			t.unloggable[row[0]] = fmt.Sprintf("its column %q is generated from one that a cascade changes, which no trigger sees; use that one", row[0])
		}
	}
	// MariaDB ends the key of a system-versioned table with the column ROW END, which may be hidden.
	t.key = slices.DeleteFunc(t.key, func(name string) bool { return t.column(name) == nil })
}

func mysqlStorage(s *session, t *table) string {
	for _, row := range s.rowsOf(t.schema, t.name, "SELECT engine, create_options, table_type, table_name FROM information_schema.tables WHERE table_schema = ? AND table_name = ?") {
		return strings.Join(row[:3], " ")
	}
	return ""
}

// local names a table in DDL. It has a schema only if the user gave one, so that the SQL suits any copy of the database.
func (t *table) local(name string) string { return t.qualify(t.given, name) }

func mysqlTables(t *table, logged []column, indexed []string) []string {
	ticks, log := t.local(ticksPrefix+t.stem), t.local(logPrefix+t.stem)
	return []string{
		fmt.Sprintf("CREATE TABLE IF NOT EXISTS %s (relay_tick BIGINT PRIMARY KEY, relay_nonce BIGINT NOT NULL, relay_at BIGINT NOT NULL) ENGINE = InnoDB", ticks),
		fmt.Sprintf("CREATE TABLE IF NOT EXISTS %s (relay_n BIGINT AUTO_INCREMENT PRIMARY KEY, relay_tick BIGINT, %s, KEY (relay_tick, relay_n)%s) ENGINE = InnoDB",
			log, join(logged, ", ", func(c column) string { return t.quote(c.name) + " " + c.definition + " NULL" }),
			join(indexed, "", func(name string) string { return ", KEY (" + t.quote(name) + ", relay_tick, relay_n)" })),
		// Triggers run with the rights of the user who makes them. This fails first if those would not do.
		fmt.Sprintf("INSERT INTO %s (%s) SELECT %[2]s FROM %s WHERE FALSE", log, t.list("", logged), t.local(t.name)),
	}
}

// stampMySQL names each entry, since an UPDATE that looked for them would wait for writers that are still open.
func stampMySQL(ctx context.Context, pool *sql.DB, l Log) (stamped int64, err error) {
	err = l.transact(ctx, pool, func(tx *sql.Tx) error {
		var tick int64
		if err := tx.QueryRowContext(ctx, "SELECT MAX(relay_tick) + 1 FROM "+l.ticks()).Scan(&tick); err != nil {
			return err
		}
		var entries []string
		err := eachRow(ctx, tx, fmt.Sprintf("SELECT relay_n FROM %s FORCE INDEX (relay_tick) WHERE relay_tick IS NULL ORDER BY relay_n LIMIT %d", l.Entries(), EntriesPerTick), nil,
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
