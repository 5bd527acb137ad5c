package dbtest

import (
	"crypto/rand"
	"net/url"
	"os"
	"strings"
	"testing"

	"gorm.io/gorm"
)

var (
	// AsIfCitus is plain PostgreSQL with a pg_dist_partition that lists every table. It shows that the SQL for Citus
	// is chosen and gives the right rows, and not that Citus takes it.
	AsIfCitus = Server{Name: "postgres", variable: Postgres.variable, asIfCitus: true}
	// Citus is a real coordinator. No package has one, so without its variable it is skipped even in CI.
	Citus = Server{Name: "postgres", variable: "EDGEWISE_TEST_CITUS"}
)

// citusCatalog also has the two functions that spread tables. They move no rows.
const citusCatalog = `DO $$ BEGIN
	SET LOCAL allow_system_table_mods = on;
	CREATE TABLE pg_catalog.pg_dist_keys (logicalrelid regclass, partkey text);
	CREATE VIEW pg_catalog.pg_dist_partition AS SELECT oid::regclass AS logicalrelid, partkey, (partkey IS NOT NULL)::int AS colocationid
		FROM pg_class LEFT JOIN pg_dist_keys ON logicalrelid = oid WHERE relkind IN ('r', 'p');
	GRANT SELECT ON pg_catalog.pg_dist_partition TO PUBLIC;

	CREATE FUNCTION pg_catalog.create_reference_table(regclass) RETURNS void LANGUAGE sql AS 'INSERT INTO pg_dist_keys VALUES ($1, NULL)';
	CREATE FUNCTION pg_catalog.create_distributed_table(regclass, text, colocate_with text = '', shard_count int = 0) RETURNS void
	LANGUAGE plpgsql AS $body$ BEGIN
		-- A foreign key to a reference table has made this a Citus local table, which it would have to convert.
		IF EXISTS (SELECT FROM pg_constraint JOIN pg_dist_keys ON logicalrelid = confrelid WHERE conrelid = $1 AND partkey IS NULL)
			AND EXISTS (SELECT FROM pg_attribute WHERE attrelid = $1 AND attidentity <> '') THEN
			RAISE 'cannot complete operation on a table with identity column';
		END IF;
		INSERT INTO pg_dist_keys SELECT $1, format('{VAR :varno 1 :varattno %s}', attnum) FROM pg_attribute WHERE (attrelid, attname) = ($1, $2);
	END $body$;
END $$`

// EachCitus runs test as the subtests as-if-citus and citus.
func EachCitus(t *testing.T, test func(t *testing.T, s Server)) {
	t.Helper()
	t.Run("as-if-citus", func(t *testing.T) { test(t, AsIfCitus) })
	t.Run("citus", func(t *testing.T) { test(t, Citus) })
}

// citusSchema stands in for a database, which would have to be made on every worker. Its tables are listed in
// pg_dist_partition from the start.
func citusSchema(t testing.TB) string {
	t.Helper()
	admin := os.Getenv(Citus.variable)
	if admin == "" {
		t.Skip(Citus.variable + " is not set; it takes the address of a Citus coordinator")
	}
	name := "test_" + strings.ToLower(rand.Text())
	Citus.administer(t, admin, "CREATE SCHEMA "+name)
	t.Cleanup(func() { Citus.administer(t, admin, "DROP SCHEMA "+name+" CASCADE") })
	return withOptions(parse(t, admin), "--search_path="+name+",public"+managedTables)
}

const managedTables = " --citus.use_citus_managed_tables=on"

// Unmanaged returns an Address of [Citus] at which a new table is a plain one, as it is for a user. A workspace cannot
// be seeded otherwise. Any other address stays as it is.
func Unmanaged(t testing.TB, address string) string {
	t.Helper()
	parsed := parse(t, address)
	if options, isManaged := strings.CutSuffix(parsed.Query().Get("options"), managedTables); isManaged {
		return withOptions(parsed, options)
	}
	return address
}

func withOptions(address *url.URL, options string) string {
	parameters := address.Query()
	parameters.Set("options", options)
	address.RawQuery = strings.ReplaceAll(parameters.Encode(), "+", "%20") // to libpq, a plus is a plus
	return address.String()
}

// Distribute spreads a table over the workers of a real Citus, and has the stand-in say that it has. It does nothing
// on any other database.
func Distribute(db *gorm.DB, table, column string) error {
	return distributeIfThereIs("pg_dist_partition", db, table, column)
}

// PretendToDistribute is Distribute on the stand-in alone, for a test whose keys or orders Citus would refuse.
func PretendToDistribute(db *gorm.DB, table, column string) error {
	return distributeIfThereIs("pg_dist_keys", db, table, column)
}

func distributeIfThereIs(catalog string, db *gorm.DB, table, column string) error {
	if db.Name() != Postgres.Name {
		return nil
	}
	var isThere bool
	if err := db.Raw("SELECT to_regclass(?) IS NOT NULL", "pg_catalog."+catalog).Scan(&isThere).Error; err != nil || !isThere {
		return err
	}
	return db.Exec("SELECT create_distributed_table(CAST(? AS text)::regclass, ?, shard_count => 4)", table, column).Error
}
