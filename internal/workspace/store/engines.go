package store

import (
	"context"

	"github.com/pressly/goose/v3"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/workspace/sample"
)

// engine is the SQL that differs between databases, apart from the migrations.
type engine struct {
	dialect    goose.Dialect
	listTables string // every table and view that someone made
	versionKey string // the type of the version table's id

	lockForSeed string
	beforeSeed  string
	// deferredDDL lists what is cheaper to build after loading, as pairs of statements: drop, and make again.
	deferredDDL string
	insert      func(ctx context.Context, into bulk, table sample.Table, values []any) error
	afterSeed   []string
	afterCommit string
}

const allTables = "teams, users, channels, messages, files"

var engines = map[database.Engine]engine{
	database.SQLite: {
		dialect:    goose.DialectSQLite3,
		listTables: `SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\_%' ESCAPE '\'`,
		versionKey: "INTEGER",

		deferredDDL: `SELECT 'DROP INDEX "' || replace(name, '"', '""') || '"', sql FROM sqlite_schema
			WHERE type = 'index' AND tbl_name = 'messages' AND sql IS NOT NULL`,
		insert:      insertValues,
		afterSeed:   []string{"ANALYZE"},
		afterCommit: "PRAGMA wal_checkpoint(TRUNCATE)",
	},
	database.Postgres: {
		dialect: goose.DialectPostgres,
		// Whoever chose a schema through search_path has asked only for that one.
		listTables: `SELECT CASE WHEN nspname = current_schema() THEN relname::text ELSE nspname || '.' || relname END
			FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
			WHERE relkind IN ('r', 'p', 'v', 'm', 'f')
			AND (nspname = current_schema() OR current_schema() = 'public' AND nspname !~ '^(pg_|information_schema$)')
			AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')`,
		versionKey: "serial",

		lockForSeed: "LOCK TABLE " + allTables,
		beforeSeed:  "TRUNCATE " + allTables, // they are empty, but COPY FREEZE asks for it
		deferredDDL: `SELECT 'DROP INDEX ' || indexrelid::regclass, pg_get_indexdef(indexrelid)
			FROM pg_index WHERE indrelid = 'messages'::regclass AND NOT indisunique
			UNION ALL
			SELECT format('ALTER TABLE messages DROP CONSTRAINT %I', conname),
				format('ALTER TABLE messages ADD CONSTRAINT %I %s', conname, pg_get_constraintdef(oid))
			FROM pg_constraint WHERE conrelid = 'messages'::regclass AND contype = 'f'`,
		insert: copyValues,
		afterSeed: []string{
			advanceSequence("teams"), advanceSequence("channels"), advanceSequence("messages"), advanceSequence("files"),
			"ANALYZE " + allTables,
		},
	},
	// DDL would commit the seed's transaction, so MySQL loads with its indexes in place.
	database.MySQL: {
		dialect:    goose.DialectMySQL,
		listTables: "SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE()",
		versionKey: "BIGINT AUTO_INCREMENT",

		insert:      insertValues,
		afterCommit: "ANALYZE TABLE " + allTables,
	},
}

func advanceSequence(table string) string {
	return "SELECT setval(pg_get_serial_sequence('" + table + "', 'id'), max(id)) FROM " + table
}
