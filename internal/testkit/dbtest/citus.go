package dbtest

import (
	"crypto/rand"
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

const citusCatalog = `DO $$ BEGIN
	SET LOCAL allow_system_table_mods = on;
	CREATE TABLE pg_catalog.pg_dist_keys (logicalrelid regclass, partkey text);
	CREATE VIEW pg_catalog.pg_dist_partition AS SELECT oid::regclass AS logicalrelid, partkey
		FROM pg_class LEFT JOIN pg_dist_keys ON logicalrelid = oid WHERE relkind IN ('r', 'p');
	GRANT SELECT ON pg_catalog.pg_dist_partition TO PUBLIC;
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
	address := parse(t, admin)
	parameters := address.Query()
	parameters.Set("options", "--search_path="+name+",public --citus.use_citus_managed_tables=on")
	address.RawQuery = strings.ReplaceAll(parameters.Encode(), "+", "%20") // to libpq, a plus is a plus
	return address.String()
}

// Distribute spreads a table over the workers, if the database is a real Citus.
func Distribute(db *gorm.DB, table, column string) error {
	if db.Name() != Postgres.Name || os.Getenv(Citus.variable) == "" {
		return nil
	}
	var isCitus bool
	if err := db.Raw("SELECT EXISTS (SELECT FROM pg_extension WHERE extname = 'citus')").Scan(&isCitus).Error; err != nil || !isCitus {
		return err
	}
	return db.Exec("SELECT create_distributed_table(CAST(? AS text)::regclass, ?, shard_count => 4)", table, column).Error
}
