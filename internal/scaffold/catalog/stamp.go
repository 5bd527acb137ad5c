package catalog

import (
	"context"
	"database/sql"
	"fmt"
	"strings"

	"gorm.io/gorm"
)

// Stamp returns text that changes whenever what [Read] gives may have, or what the role may read. It costs far less than Read.
func Stamp(ctx context.Context, db *gorm.DB) (string, error) {
	c, err := open(db)
	if err != nil {
		return "", err
	}
	c.conn.options = nil // this one is asked again and again
	var parts []string
	var part sql.NullString
	if err := c.conn.each(ctx, c.engine.stamp(), []any{&part}, func() { parts = append(parts, part.String) }); err != nil {
		return "", fmt.Errorf("looking for a change of schema: %w", err)
	}
	return strings.Join(parts, " "), nil
}

func (sqlite) stamp() string { return "SELECT schema_version FROM pragma_schema_version" }

// A catalog's row gets a new xmin when it is changed, but not from VACUUM or ANALYZE. Objects from initdb, whose ids are
// below 16384, and temporary tables are left out.
func (postgres) stamp() string {
	const sum = "SELECT count(*) || ':' || sum(x.xmin::text::int8) FROM "
	lasting := func(table string) string {
		return " x JOIN pg_class c ON c.oid = x." + table + " WHERE c.oid >= 16384 AND x." + table + " >= 16384 AND c.relpersistence <> 't'"
	}
	return strings.Join([]string{
		sum + "pg_class" + lasting("oid"),
		sum + "pg_attribute" + lasting("attrelid") + " AND x.attnum > 0 AND c.relkind IN ('r', 'p', 'v', 'm', 'f')",
		sum + "pg_index" + lasting("indrelid"),
		sum + "pg_constraint" + lasting("conrelid"),
		sum + "pg_description x WHERE objoid >= 16384",
		sum + "pg_namespace x WHERE nspname !~ '^pg_'",
		sum + "pg_enum x",
		sum + "pg_inherits x",
		sum + "pg_auth_members x",
		// These decide which lists can be live.
		sum + "pg_policy x",
		sum + "pg_rewrite x WHERE oid >= 16384",
		sum + "pg_proc x WHERE oid >= 16384 AND pg_is_other_temp_schema(pronamespace) IS FALSE",
	}, " UNION ALL ")
}

// MySQL has no version of its catalog, so this is a digest of the parts that Read uses.
func (mysql) stamp() string {
	digest := func(view, schema, columns string) string {
		return "SELECT concat(count(*), ':', sum(crc32(concat_ws(',', table_name, " + columns + ")))) FROM information_schema." + view +
			" WHERE " + schema + " = DATABASE()"
	}
	return strings.Join([]string{
		digest("columns", "table_schema", "column_name, ordinal_position, column_type, collation_name, is_nullable, column_comment, privileges, "+
			"column_default IS NULL, column_default = 'NULL', extra"),
		digest("key_column_usage", "table_schema", "constraint_name, ordinal_position, column_name, referenced_table_name, referenced_column_name"),
	}, " UNION ALL ")
}
