// Package dbtest runs one test body on SQLite, PostgreSQL and MySQL.
//
// The servers are named by the environment variables that scripts/databases.sh prints. A server that is not named
// is skipped, unless CI is "true".
package dbtest

import (
	"crypto/rand"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gorm.io/driver/mysql"
	"gorm.io/driver/postgres"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
)

// Server is a place to make databases.
type Server struct {
	Name      string // "sqlite", "postgres" or "mysql", as GORM names the dialect
	variable  string
	asIfCitus bool
}

// The servers, for a test or benchmark that needs just one.
var (
	SQLite   = Server{Name: "sqlite"}
	Postgres = Server{Name: "postgres", variable: "EDGEWISE_TEST_POSTGRES"}
	MySQL    = Server{Name: "mysql", variable: "EDGEWISE_TEST_MYSQL"}
)

// Each runs test as the subtests sqlite, postgres and mysql.
func Each(t *testing.T, test func(t *testing.T, s Server)) {
	t.Helper()
	for _, s := range []Server{SQLite, Postgres, MySQL} {
		t.Run(s.Name, func(t *testing.T) {
			if s != SQLite {
				serverURL(t, s.variable)
			}
			test(t, s)
		})
	}
}

// Address makes an empty database that lasts as long as the test, and returns it as a value for --db.
// For SQLite that is the path of an empty file.
func (s Server) Address(t testing.TB) string {
	t.Helper()
	if s == SQLite {
		path := filepath.Join(t.TempDir(), "test.db")
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	if s == Citus {
		return citusSchema(t)
	}
	address := serverURL(t, s.variable)
	admin, name := address.String(), "test_"+strings.ToLower(rand.Text())
	create, drop := "CREATE DATABASE "+name, "DROP DATABASE IF EXISTS "+name
	if s.Name == Postgres.Name {
		create, drop = create+" STRATEGY FILE_COPY", drop+" WITH (FORCE)" // the default strategy logs every block
	}
	s.administer(t, admin, create)
	t.Cleanup(func() { s.administer(t, admin, drop) })
	if address.Path = "/" + name; s == AsIfCitus {
		pool := s.openPool(t, address.String())
		defer pool.Close()
		s.execute(t, pool, citusCatalog)
	}
	return address.String()
}

// Open returns an empty database through GORM's own driver, with a silent logger.
func (s Server) Open(t testing.TB) *gorm.DB {
	t.Helper()
	return s.Connect(t, s.Address(t))
}

// Connect is Open for an Address, to which the driver's parameters may be added. MySQL gets parseTime=true unless
// they say otherwise.
func (s Server) Connect(t testing.TB, address string) *gorm.DB {
	t.Helper()
	db, disconnect := s.connect(t, address)
	t.Cleanup(disconnect)
	return db
}

// Pooled returns an Address of [Postgres] as it is reached through PgBouncer in transaction mode.
func Pooled(t testing.TB, address string) string {
	t.Helper()
	pooled := parse(t, address)
	pooled.Host = serverURL(t, "EDGEWISE_TEST_PGBOUNCER").Host
	return pooled.String()
}

// IdleConnections is how many a pool keeps. With the default of two, a test that reads in parallel connects again for
// most statements, and to PostgreSQL a connection costs as much as dozens of them.
const IdleConnections = 10

func (s Server) connect(t testing.TB, address string) (db *gorm.DB, disconnect func()) {
	t.Helper()
	var dialector gorm.Dialector
	switch s.Name {
	case Postgres.Name:
		dialector = postgres.Open(address)
	case MySQL.Name:
		dialector = mysql.Open(mysqlDSN(parse(t, address)))
	default:
		separator := "?"
		if strings.Contains(address, "?") {
			separator = "&"
		}
		dialector = sqlite.Open(address + separator + "_sync=0") // fsync would take most of a test's time
	}
	db, err := gorm.Open(dialector, &gorm.Config{Logger: logger.Discard})
	if err != nil {
		t.Fatalf("connecting to %s: %v", s.Name, err)
	}
	pool, err := db.DB()
	if err != nil {
		t.Fatal(err)
	}
	pool.SetMaxIdleConns(IdleConnections)
	return db, func() {
		if err := pool.Close(); err != nil {
			t.Errorf("disconnecting from %s: %v", s.Name, err)
		}
	}
}

func mysqlDSN(address *url.URL) string {
	parameters := address.Query()
	if !parameters.Has("parseTime") {
		parameters.Set("parseTime", "true")
	}
	password, _ := address.User.Password()
	return address.User.Username() + ":" + password + "@tcp(" + address.Host + ")" + address.Path + "?" + parameters.Encode()
}

func serverURL(t testing.TB, variable string) *url.URL {
	t.Helper()
	address := os.Getenv(variable)
	if address == "" {
		Missing(t, variable+` is not set; run eval "$(scripts/databases.sh start)"`)
	}
	return parse(t, address)
}

// Missing ends a test that lacks something it needs: as a skip, or as a failure when CI is "true".
func Missing(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

func parse(t testing.TB, address string) *url.URL {
	t.Helper()
	parsed, err := url.Parse(address)
	if err != nil {
		t.Fatal("a test database's address is not a URL")
	}
	return parsed
}

// NeedPostgres skips a test on a server older than this major version. CI runs the tests on 15 and on 18.
func NeedPostgres(t testing.TB, db *gorm.DB, major int) {
	t.Helper()
	var version int
	if err := db.Raw("SELECT current_setting('server_version_num')::int / 10000").Scan(&version).Error; err != nil {
		t.Fatal(err)
	}
	if version < major {
		t.Skipf(`the server is PostgreSQL %d; run eval "$(scripts/databases.sh start conda)"`, version)
	}
}

// IsOracleMySQL tells MySQL itself from MariaDB. CI runs the tests on both.
func IsOracleMySQL(t testing.TB, db *gorm.DB) bool {
	t.Helper()
	var is bool
	if db.Name() == MySQL.Name {
		if err := db.Raw("SELECT VERSION() NOT LIKE '%MariaDB%'").Scan(&is).Error; err != nil {
			t.Fatal(err)
		}
	}
	return is
}

// Over returns a new handle on a pool, with a configuration and callbacks of its own. Its logger is silent unless set.
func Over(t testing.TB, dialect string, pool gorm.ConnPool, config gorm.Config) *gorm.DB {
	t.Helper()
	if config.Logger == nil {
		config.Logger = logger.Discard
	}
	db, err := gorm.Open(Dialector(dialect, pool), &config)
	if err != nil {
		t.Fatal(err)
	}
	return db
}

// Dialector returns GORM's driver for a pool that is already open.
func Dialector(dialect string, pool gorm.ConnPool) gorm.Dialector {
	switch dialect {
	case Postgres.Name:
		return postgres.New(postgres.Config{Conn: pool})
	case MySQL.Name:
		return mysql.New(mysql.Config{Conn: pool})
	}
	return sqlite.Dialector{Conn: pool}
}
