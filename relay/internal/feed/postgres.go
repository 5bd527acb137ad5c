package feed

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

func init() {
	*postgres = dialect{
		name: sqltext.Postgres,
		mark: `"`, rollsBackDDL: true,
		random: "('x' || right(gen_random_uuid()::text, 12))::bit(48)::bigint", now: "extract(epoch FROM now())::bigint",
		find: func(s *session, name Name) place {
			condition, args := "c.oid = to_regclass($1)", []any{s.quote(name.table)}
			if name.schema != "" { // to_regclass would need a right to the schema, which a login role may yet have to be granted
				condition, args = "nspname = $1::text::name AND relname = $2::text::name", []any{name.schema, name.table}
			}
			for _, row := range s.rows(`SELECT concat(extract(epoch FROM pg_postmaster_start_time()), ' ', current_database()), nspname, relname
				FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE `+condition, args...) {
				return place{row[0], row[1], row[2]}
			}
			return place{}
		},
		seed: func(l Log) string {
			return fmt.Sprintf("INSERT INTO %s SELECT tick, %s, %s FROM generate_series(0, 1) tick WHERE NOT EXISTS (SELECT FROM %[1]s)", l.ticks(), l.random, l.now)
		},
		mayRead: func(s *session, l Log) bool {
			return s.texts("SELECT 'yes' WHERE has_table_privilege($1, 'SELECT') AND has_table_privilege($2, 'SELECT')", l.Entries(), l.ticks()) != nil
		},
		everyTable: `SELECT nspname, relname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
			WHERE relkind IN ('r', 'p') AND has_schema_privilege(n.oid, 'USAGE') ORDER BY 1, 2`,
		columns: postgresColumns, describe: describePostgres, tables: postgresTables,
		wanted: postgresTriggers, existing: postgresObjects, limits: postgresLimits, audit: auditPostgres, stamp: stampPostgres, walk: walkPostgres, grants: postgresGrants,
	}
}

// postgresColumns names each type in full, whatever the search_path.
func postgresColumns(s *session, schema, table string) (columns []column) {
	for _, row := range s.rows(`SELECT attname,
			CASE WHEN tn.nspname = 'pg_catalog' OR NOT pg_type_is_visible(t.oid) THEN '' ELSE quote_ident(tn.nspname) || '.' END || format_type(atttypid, atttypmod) ||
			CASE WHEN attcollation = typcollation THEN '' ELSE format(' COLLATE %I.%I', cn.nspname, collname) END
		FROM pg_attribute JOIN pg_type t ON t.oid = atttypid JOIN pg_namespace tn ON tn.oid = typnamespace
			LEFT JOIN pg_collation c ON c.oid = attcollation LEFT JOIN pg_namespace cn ON cn.oid = collnamespace
		WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`, s.qualify(schema, table)) {
		columns = append(columns, column{row[0], row[1]})
	}
	return columns
}

func describePostgres(s *session, t *table) {
	name := s.qualify(t.schema, t.name)
	const constrained = `SELECT attname FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey)
		WHERE conrelid = to_regclass($1) AND contype::text = $2 ORDER BY attnum`
	t.key, t.foreign = s.texts(constrained, name, "p"), s.texts(constrained, name, "f")
	t.refusal = strings.Join(s.texts(`SELECT CASE
			WHEN relkind NOT IN ('r', 'p') THEN 'it is not a plain table'
			WHEN relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid) THEN 'other tables inherit from it'
			WHEN EXISTS (SELECT FROM pg_partition_tree(c.oid) JOIN pg_class p ON p.oid = relid WHERE p.relkind = 'f') THEN 'it has partitions on other servers'
			WHEN EXISTS (SELECT FROM pg_class p WHERE p.relpersistence <> 'p' AND p.oid = ANY (ARRAY[c.oid, to_regclass($2), to_regclass($3)]::oid[] ||
				ARRAY(SELECT relid::oid FROM pg_partition_tree(c.oid)))) THEN 'it, a partition or its log is UNLOGGED or temporary, and a crash would empty that unseen'
		END FROM pg_class c WHERE oid = to_regclass($1)`, name, t.Entries(), t.ticks()), "")
	for _, column := range s.texts("SELECT attname FROM pg_attribute WHERE attrelid = to_regclass($1) AND attgenerated = 'v'", name) {
		t.unloggable[column] = fmt.Sprintf("its column %q is virtual, and so is null to a trigger; make it STORED, or use the columns that it comes from", column)
	}
	if len(s.texts("SELECT relname FROM pg_class WHERE oid = to_regclass('pg_catalog.pg_dist_partition')")) > 0 &&
		len(s.texts("SELECT 'listed' FROM pg_catalog.pg_dist_partition WHERE logicalrelid = to_regclass($1) AND partkey IS NOT NULL", name)) > 0 {
		t.refusal = "Citus has spread it over other servers"
	}
}

func postgresTables(t *table, logged []column, indexed []string) []string {
	statements := []string{
		fmt.Sprintf("CREATE TABLE IF NOT EXISTS %s (relay_tick bigint PRIMARY KEY, relay_nonce bigint NOT NULL, relay_at bigint NOT NULL)", t.ticks()),
		fmt.Sprintf("CREATE TABLE IF NOT EXISTS %s (relay_n bigint NOT NULL, relay_tick bigint, %s)", t.Entries(), t.definitions(logged)),
		// The first edition numbered entries by a sequence, which took the place of the writer's own in lastval().
		// The clock only queues them; stamping makes their numbers unique.
		fmt.Sprintf("ALTER TABLE %s ALTER relay_n DROP IDENTITY IF EXISTS", t.Entries()),
		fmt.Sprintf("ALTER TABLE %s ALTER relay_n SET DEFAULT date_part('epoch', clock_timestamp()) * 1e6::float8", t.Entries()),
		// Under a publication of all tables, one with no key could not be updated.
		fmt.Sprintf("ALTER TABLE %s REPLICA IDENTITY FULL", t.Entries()),
		fmt.Sprintf("CREATE INDEX IF NOT EXISTS %sorder ON %s (relay_tick, relay_n)", t.prefix(), t.Entries()),
	}
	for _, name := range indexed { // these cost the stamper, and not the writer
		statements = append(statements, fmt.Sprintf("CREATE INDEX IF NOT EXISTS %s ON %s (%s, relay_tick, relay_n) WHERE relay_tick IS NOT NULL",
			t.named("by", name), t.Entries(), t.quote(name)))
	}
	return statements
}

// refitPostgres empties the log and gives it other columns. Dropping it would lose what has been granted on it.
func refitPostgres(l Log, from, to []column) []string {
	var changes []string
	for _, c := range from {
		changes = append(changes, "DROP "+l.quote(c.name))
	}
	for _, c := range to {
		changes = append(changes, "ADD "+l.quote(c.name)+" "+c.definition)
	}
	return []string{"TRUNCATE " + l.Entries(), "ALTER TABLE " + l.Entries() + " " + strings.Join(changes, ", ")}
}

// stampPostgres numbers each entry by where it lies in the table, which no other entry of that tick can share.
//
// After a bulk write the statistics still say that no entry lacks a tick, and a plan that believes them reads all such
// entries for each tick. So the planner is left one way: along the index to the first entries, and to each by its ctid.
// num_nulls is IS NULL in a form that no index serves. Statements that are sent together, with no parameters, are one
// transaction, which is as long as the settings last.
func stampPostgres(ctx context.Context, pool *sql.DB, l Log) (int64, error) {
	result, err := pool.ExecContext(ctx, fmt.Sprintf(`SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off;
		WITH t AS (INSERT INTO %[1]s SELECT max(relay_tick) + 1, %[5]d, %[3]s FROM %[1]s ON CONFLICT DO NOTHING RETURNING relay_tick)
		UPDATE %[2]s l SET relay_tick = t.relay_tick, relay_n = (l.ctid::text::point)[0] * 65536 + (l.ctid::text::point)[1]
		FROM t WHERE num_nulls(l.relay_tick) = 1 AND l.ctid = ANY (ARRAY(
			SELECT ctid FROM %[2]s WHERE relay_tick IS NULL ORDER BY relay_tick, relay_n LIMIT %[4]d))`, l.ticks(), l.Entries(), l.now, EntriesPerTick, rand.Int64()))
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}
