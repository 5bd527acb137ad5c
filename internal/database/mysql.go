package database

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"
	gormmysql "gorm.io/driver/mysql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
)

func mysqlDialector(pool *sql.DB) gorm.Dialector {
	return gormmysql.New(gormmysql.Config{Conn: pool, DefaultDatetimePrecision: new(6)})
}

type mysqlConnector struct {
	driver.Connector
	readOnly     bool
	setsSyncWait bool // the address has its own wsrep_sync_wait
}

func newMySQLConnector(where address, readOnly bool) (driver.Connector, error) {
	config, err := mysqlConfig(where)
	if err != nil {
		return nil, relay.ErrInvalidArgument.Errorf("%s is not a MySQL address: %v", Redact(where.text), err)
	}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, relay.ErrInvalidArgument.Errorf("%s has a wrong parameter: %v", Redact(where.text), err)
	}
	return mysqlConnector{connector, readOnly, config.Params["wsrep_sync_wait"] != ""}, nil
}

func mysqlConfig(where address) (*mysql.Config, error) {
	parameters := ownParameters(where.url)
	password, _ := where.url.User.Password()
	user, password := cmp.Or(where.url.User.Username(), parameters.Get("user")), cmp.Or(password, parameters.Get("password"))
	socket := parameters.Get("socket")
	for _, name := range []string{"user", "password", "socket"} {
		parameters.Del(name)
	}
	if err := translateTLS(parameters); err != nil {
		return nil, err
	}
	parameters.Set("parseTime", "true")
	parameters.Set("loc", "UTC")
	parameters.Set("time_zone", "'+00:00'")
	// One round trip in place of prepare, execute and close. The driver escapes safely in this character set.
	parameters.Set("charset", "utf8mb4")
	if !parameters.Has("interpolateParams") {
		parameters.Set("interpolateParams", "true")
	}
	server := net.JoinHostPort(cmp.Or(where.url.Hostname(), "localhost"), cmp.Or(where.url.Port(), "3306"))
	config, err := mysql.ParseDSN("tcp(" + server + ")/?" + parameters.Encode())
	if err != nil {
		return nil, err
	}
	if socket != "" {
		config.Net, config.Addr = "unix", socket
	}
	config.User, config.Passwd = user, password
	if config.DBName = strings.TrimPrefix(where.url.Path, "/"); config.DBName == "" {
		return nil, errors.New("it names no database")
	}
	config.Timeout = cmp.Or(config.Timeout, connectTimeout)
	config.Logger = &mysql.NopLogger{} // it would print what the errors already say
	return config, nil
}

// tlsModes gives the driver's word for those of MySQL's own clients, and of Prisma.
var tlsModes = map[string]string{
	"disabled": "false", "disable": "false", "preferred": "preferred", "prefer": "preferred",
	"required": "skip-verify", "require": "skip-verify", "accept_invalid_certs": "skip-verify",
	"verify_ca": "true", "verify_identity": "true", "strict": "true",
}

// translateTLS takes out the parameters that the driver would send to the server as variables.
func translateTLS(parameters url.Values) error {
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		switch plain := strings.NewReplacer("-", "", "_", "").Replace(strings.ToLower(name)); {
		case plain == "sslmode" || plain == "sslaccept":
			mode := tlsModes[strings.ToLower(parameters.Get(name))]
			if mode == "" {
				return fmt.Errorf("%s must be DISABLED, PREFERRED, REQUIRED, VERIFY_CA or VERIFY_IDENTITY", name)
			}
			if parameters.Del(name); parameters.Get("tls") != "true" { // of two, the stricter
				parameters.Set("tls", mode)
			}
		case strings.HasPrefix(plain, "ssl"):
			return fmt.Errorf("%s is not supported; use ssl-mode, and name a certificate authority's file in SSL_CERT_FILE", name)
		}
	}
	return nil
}

func (c mysqlConnector) Connect(ctx context.Context) (driver.Conn, error) {
	// The driver's timeout covers the dial, and not a server that then says nothing.
	ctx, cancel := context.WithTimeout(ctx, 2*connectTimeout)
	defer cancel()
	opened, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	conn := &mysqlConn{mysqlDriverConn: opened.(mysqlDriverConn), connector: c.Connector, lastContext: context.Background()}
	if err := c.startSession(ctx, conn); err != nil {
		_ = opened.Close()
		return nil, err
	}
	return conn, nil
}

func (c mysqlConnector) startSession(ctx context.Context, conn *mysqlConn) error {
	session := conn.mysqlDriverConn
	identity, err := firstRow(ctx, session, "SELECT "+mysqlServerName+", CAST(CONNECTION_ID() AS CHAR)")
	if err != nil {
		return err
	}
	conn.server, conn.id = identity[0], identity[1]

	if c.readOnly {
		if _, err := session.ExecContext(ctx, "SET SESSION TRANSACTION READ ONLY", nil); err != nil {
			return err
		}
	}
	galera, err := firstRow(ctx, session, "SHOW VARIABLES LIKE 'wsrep_on'")
	if err == nil && galera[1] == "ON" && !c.setsSyncWait {
		// A read then sees every write that any node has acknowledged.
		_, err = session.ExecContext(ctx, "SET wsrep_sync_wait = @@wsrep_sync_wait | 1", nil)
	}
	return err
}

const mysqlServerName = "CONCAT(@@hostname, ':', @@port)"

// mysqlDriverConn is all that database/sql looks for in the driver's connection.
type mysqlDriverConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
	driver.NamedValueChecker
	driver.Pinger
	driver.SessionResetter
	driver.Validator
}

// mysqlConn stops a cancelled statement. The driver only hangs up, and the server would run it to its end.
type mysqlConn struct {
	mysqlDriverConn
	connector   driver.Connector
	server, id  string
	lastContext context.Context
}

func (c *mysqlConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	c.lastContext = ctx
	rows, err := c.mysqlDriverConn.QueryContext(ctx, query, args)
	// As text, a FLOAT comes with only six digits. ErrSkip has database/sql ask again by a prepared statement.
	if err == nil && hasFloat(rows) && mysqlSelect.MatchString(query) {
		return nil, cmp.Or(rows.Close(), driver.ErrSkip)
	}
	return rows, err
}

var mysqlSelect = regexp.MustCompile(`(?i)^(/\*.*?\*/)?[\s(]*SELECT\b`)

func hasFloat(rows driver.Rows) bool {
	typed, ok := rows.(driver.RowsColumnTypeDatabaseTypeName)
	for i := range rows.Columns() {
		if ok && typed.ColumnTypeDatabaseTypeName(i) == "FLOAT" {
			return true
		}
	}
	return false
}

func (c *mysqlConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	c.lastContext = ctx
	return c.mysqlDriverConn.ExecContext(ctx, query, args)
}

// Close is called by database/sql as soon as the driver has hung up.
func (c *mysqlConn) Close() error {
	abandoned := !c.IsValid() && c.lastContext.Err() != nil
	err := c.mysqlDriverConn.Close()
	if abandoned {
		c.kill()
	}
	return err
}

// kill does what it can: the session may have ended already, or the server be gone.
func (c *mysqlConn) kill() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	opened, err := c.connector.Connect(ctx)
	if err != nil {
		return
	}
	defer opened.Close()
	killer := opened.(mysqlDriverConn)
	// A load balancer may lead to another server, where the id is someone else's.
	if name, err := firstRow(ctx, killer, "SELECT "+mysqlServerName); err == nil && name[0] == c.server {
		_, _ = killer.ExecContext(ctx, "KILL "+c.id, nil)
	}
}

// firstRow returns a query's first row of text, or empty strings if it has none.
func firstRow(ctx context.Context, conn driver.QueryerContext, query string) ([]string, error) {
	rows, err := conn.QueryContext(ctx, query, nil)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	values := make([]driver.Value, len(rows.Columns()))
	texts := make([]string, len(values))
	if err := rows.Next(values); errors.Is(err, io.EOF) {
		return texts, nil
	} else if err != nil {
		return nil, err
	}
	for i, value := range values {
		texts[i] = fmt.Sprintf("%s", value)
	}
	return texts, nil
}

func mysqlKind(err error) failureKind {
	failure, ok := errors.AsType[*mysql.MySQLError](err)
	if !ok {
		return unknown
	} else if isMisreadTrigger(failure) {
		return misreadTrigger
	}
	return mysqlKinds[failure.Number]
}

var mysqlKinds = map[uint16]failureKind{
	1020: contention, // the row changed since it was read
	1021: diskFull,
	1062: duplicate,
	1114: diskFull, // "the table is full"
	1205: contention,
	1213: contention, // a deadlock, or a write that lost to another Galera node's
	1290: readOnly,
	1452: missingParent,
	1792: readOnly,
}
