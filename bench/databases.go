package main

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib"
	_ "github.com/mattn/go-sqlite3"
)

type engine struct {
	named
	variable string // holds the server's address; empty for SQLite
	noPeers  bool
	// statementCount asks how many statements the server has run, or on PostgreSQL how many transactions.
	statementCount string
	running        string // asks how many other statements are running in this database
	durability     string // asks whether a commit waits for the disk
	// settle finishes what a seed leaves the server to do later, which would otherwise fall on whichever table was timed then.
	settle []string
}

var engines = []engine{
	{named: named{"sqlite", "SQLite"}, durability: "SELECT iif(synchronous >= 2, 'yes', 'no') FROM pragma_synchronous"},
	{
		named: named{"postgres", "PostgreSQL"}, variable: "EDGEWISE_TEST_POSTGRES",
		statementCount: "SELECT datname, xact_commit + xact_rollback FROM pg_stat_database WHERE datname = current_database()",
		running:        "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND state = 'active' AND backend_type = 'client backend' AND pid <> pg_backend_pid()",
		durability:     "SELECT CASE WHEN 'off' IN (current_setting('fsync'), current_setting('synchronous_commit')) THEN 'no' ELSE 'yes' END",
		settle:         []string{"VACUUM", "CHECKPOINT"},
	},
	{
		named: named{"mysql", "MySQL/MariaDB"}, variable: "EDGEWISE_TEST_MYSQL", noPeers: true,
		statementCount: "SHOW GLOBAL STATUS LIKE 'Questions'",
		running:        "SELECT COUNT(*) FROM information_schema.processlist WHERE db = DATABASE() AND command IN ('Query', 'Execute') AND id <> CONNECTION_ID()",
		durability:     "SELECT IF(@@innodb_flush_log_at_trx_commit = 1, 'yes', 'no')",
	},
}

// A database is a seeded workspace.
type database struct {
	engine         engine
	rows, channels int
	tables         int  // if it is no workspace, but a schema of this many
	hasMembers     bool // it is no workspace, but a chat for rules
	hasTickets     bool // it is no workspace, but one table for totals
	subscribers    int  // if it is a chat for subscribers under rules, how many
	address        string
	isScratch      bool // it is written to, and so seeded on every run
}

const channelCount = 50

func (o *options) enginesInUse() (most []engine) {
	for _, part := range o.Parts {
		if used := o.enginesOf(part); len(used) > len(most) {
			most = used
		}
	}
	return most
}

var exported = regexp.MustCompile(`(?m)^export (\w+)='(.*)'$`)

// findDatabaseServers takes addresses from the environment, and starts throwaway servers for any that it lacks.
func (b *bench) findDatabaseServers(ctx context.Context) (stop func() error, err error) {
	b.servers = map[string]string{}
	var missing bool
	for _, e := range b.enginesInUse() {
		if e.variable != "" {
			b.servers[e.variable] = os.Getenv(e.variable)
			missing = missing || b.servers[e.variable] == ""
		}
	}
	if !missing {
		return func() error { return nil }, nil
	}
	b.say("starting throwaway database servers")
	script := filepath.Join(b.root, "scripts", "databases.sh")
	ctx = context.WithoutCancel(ctx) // a script that is killed cannot clean up
	exports, err := output(command(ctx, "", script, "start"))
	if err != nil {
		return nil, err
	}
	for _, export := range exported.FindAllStringSubmatch(exports, -1) {
		b.servers[export[1]] = cmp.Or(b.servers[export[1]], export[2])
	}
	return func() error {
		_, err := output(command(ctx, "", script, "stop", b.servers["EDGEWISE_TEST_DIRECTORY"]))
		return err
	}, nil
}

// database returns a workspace of this size, and seeds it unless an earlier run did.
func (b *bench) database(ctx context.Context, e engine, rows int) (database, error) {
	return b.prepare(ctx, database{engine: e, rows: rows, channels: channelCount}, strconv.Itoa(rows))
}

func (b *bench) prepare(ctx context.Context, db database, label string) (database, error) {
	name := "edgewise_bench_" + label
	db.address = filepath.Join(b.Work, name+".db")
	prepare := b.prepareFile
	if e := db.engine; e.variable != "" {
		address, err := url.Parse(b.servers[e.variable])
		if err != nil {
			return db, fmt.Errorf("%s is not a URL", e.variable)
		}
		address.Path = "/" + name
		db.address = address.String()
		prepare = func(ctx context.Context, db database) error { return b.prepareOnServer(ctx, db, name) }
	}
	if b.seeded[db.address] {
		return db, nil
	}
	b.seeded[db.address] = true
	return db, prepare(ctx, db)
}

// prepareFile seeds under another name, so that a file with the right one is complete.
func (b *bench) prepareFile(ctx context.Context, db database) error {
	if _, err := os.Stat(db.address); err == nil && !b.Reseed && !db.isScratch {
		return nil
	}
	partial := db
	partial.address += ".partial"
	for _, path := range []string{db.address, partial.address} {
		for _, suffix := range []string{"", "-wal", "-shm"} {
			if err := os.Remove(path + suffix); err != nil && !errors.Is(err, os.ErrNotExist) {
				return err
			}
		}
	}
	if err := b.seed(ctx, partial); err != nil {
		return err
	}
	return os.Rename(partial.address, db.address)
}

func (b *bench) prepareOnServer(ctx context.Context, db database, name string) error {
	// A seed is one transaction, so a database that has the last message has them all.
	last, err := askSQL(ctx, db.address, "SELECT max(id) FROM "+cmp.Or(when(db.hasTickets, "tickets"), "messages"))
	if err == nil && last == strconv.Itoa(db.rows) && !b.Reseed && !db.isScratch {
		return nil
	}
	server, err := connect(b.servers[db.engine.variable])
	if err != nil {
		return err
	}
	defer server.Close()
	for _, statement := range []string{"DROP DATABASE IF EXISTS ", "CREATE DATABASE "} {
		if _, err := server.ExecContext(ctx, statement+name); err != nil {
			return err
		}
	}
	return b.seed(ctx, db)
}

func (b *bench) seed(ctx context.Context, db database) error {
	if db.tables > 0 {
		return b.createTables(ctx, db)
	} else if db.hasTickets {
		return b.createTickets(ctx, db)
	} else if db.hasMembers {
		return b.createChat(ctx, db)
	} else if db.subscribers > 0 {
		return b.createLiveChat(ctx, db)
	}
	b.say("seeding %s messages in %s", whole(db.rows), db.engine.title)
	return b.runOn(ctx, db, "seed", "--messages", strconv.Itoa(db.rows), "--channels", strconv.Itoa(db.channels))
}

func (b *bench) runOn(ctx context.Context, db database, args ...string) error {
	cmd := command(ctx, b.Work, b.Binary, args...)
	cmd.Env = append(cmd.Env, "EDGEWISE_DB="+db.address)
	_, err := output(cmd)
	return err
}

func askSQL(ctx context.Context, address, query string) (answer string, err error) {
	pool, err := connect(address)
	if err != nil {
		return "", err
	}
	defer pool.Close()
	err = pool.QueryRowContext(ctx, query).Scan(&answer)
	return answer, err
}

func execute(ctx context.Context, address string, statements ...string) error {
	pool, err := connect(address)
	if err != nil {
		return err
	}
	defer pool.Close()
	for _, statement := range statements {
		if _, err := pool.ExecContext(ctx, statement); err != nil {
			return fmt.Errorf("%.100s: %w", statement, err)
		}
	}
	return nil
}

func connect(address string) (*sql.DB, error) {
	if filepath.IsAbs(address) { // with Edgewise's own settings
		return sql.Open("sqlite3", address+"?_foreign_keys=on&_synchronous=FULL&_busy_timeout=5000")
	}
	parsed, err := url.Parse(address)
	if err != nil {
		return nil, errors.New("a database server's address is not a URL")
	}
	if strings.HasPrefix(parsed.Scheme, "postgres") {
		return sql.Open("pgx", address)
	}
	config := mysql.NewConfig()
	config.Net, config.Addr = "tcp", net.JoinHostPort(parsed.Hostname(), cmp.Or(parsed.Port(), "3306"))
	config.User, config.DBName = parsed.User.Username(), strings.TrimPrefix(parsed.Path, "/")
	config.Passwd, _ = parsed.User.Password()
	return sql.Open("mysql", config.FormatDSN())
}
