package feed

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// dialect is all that differs between databases.
type dialect struct {
	name         sqltext.Dialect
	mark         string // quotes a name
	random, now  string // SQL for a nonce, and for Unix seconds
	isOneWriter  bool   // the log is its own table of ticks
	rollsBackDDL bool

	// find returns where a table is, or the zero place.
	find func(s *session, name Name) place
	// everyTable selects the schema and the name of each table.
	everyTable string
	columns    func(s *session, schema, table string) []column
	// describe sets a table's key, its foreign keys' columns, and what is refused.
	describe func(s *session, t *table)
	// tables returns the statements that make the log and the ticks, if they are not there.
	tables func(t *table, logged []column, indexed []string) []string
	// seed returns the statement that gives an empty table of ticks its first two.
	seed func(l Log) string
	// wanted returns the triggers, and what goes with them, in the order in which they are made.
	wanted func(s *session, t *table, logged []column) []object
	// existing returns those that are there. It reports false if this role is not shown them.
	existing func(s *session, t *table) (_ []object, isKnown bool)
	// limits says what any feed of the table keeps other programs from doing.
	limits func(s *session, t *table, logged []column) []string
	audit  func(x *Setup, a *audit)
	// walk visits a table or view, and all that a SELECT of it reads.
	walk func(w *walk, root place)
	// grants returns the statements that give a role what a server needs of the feed. It is nil where there are no roles.
	grants func(x *Setup, role string) []string
	// mayRead reports whether this role may select from the log and the ticks.
	mayRead func(s *session, l Log) bool
	stamp   func(ctx context.Context, pool *sql.DB, l Log) (stamped int64, _ error)
}

// place is a table, with its names as the catalog spells them.
type place struct {
	database      string // tells apart all that one pool may reach
	schema, table string
}

var (
	sqlite, postgres, mysql = new(dialect), new(dialect), new(dialect)
	dialects                = map[string]*dialect{"sqlite": sqlite, "postgres": postgres, "mysql": mysql}
)

func dialectNamed(name string) (*dialect, error) {
	if d := dialects[name]; d != nil {
		return d, nil
	}
	return nil, fault.New(fault.Unavailable, "a feed needs SQLite, PostgreSQL or MySQL, and this database is %s", name)
}

func (d *dialect) scan(sql string) []sqltext.Token { return sqltext.Scan(d.name, sql) }

func (d *dialect) quote(name string) string {
	return d.mark + strings.ReplaceAll(name, d.mark, d.mark+d.mark) + d.mark
}

func (d *dialect) qualify(schema, name string) string {
	if schema == "" {
		return d.quote(name)
	}
	return d.quote(schema) + "." + d.quote(name)
}

// list writes columns' names, each after a prefix.
func (d *dialect) list(prefix string, columns []column) string {
	return join(columns, ", ", func(c column) string { return prefix + d.quote(c.name) })
}

func (d *dialect) definitions(columns []column) string {
	return join(columns, ", ", func(c column) string { return d.quote(c.name) + " " + c.definition })
}

func join[T any](items []T, between string, text func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return strings.Join(texts, between)
}

// column has its type and collation, so that the log compares values as the table does.
type column struct{ name, definition string }

// table is one that is followed, or is to be.
type table struct {
	Log
	given      string // the schema, if the user named one
	columns    []column
	key        []string
	foreign    []string
	refusal    string
	unloggable map[string]string // by column, why no trigger can log it
}

func namesOf(columns []column) (names []string) {
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

func (t *table) column(name string) *column {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		if i := slices.IndexFunc(t.columns, func(c column) bool { return same(c.name, name) }); i >= 0 {
			return &t.columns[i]
		}
	}
	return nil
}

// object is a trigger, or something that goes with triggers.
type object struct {
	name string

	// These are set for one that is wanted.
	formerName string // under which the first edition of feeds made it, to log the same but with less care for writers
	purpose    string
	create     []string
	isExtra    bool // it covers a part of the table that may have come since, and reading goes on without it

	// These are set for one that exists.
	drop  string
	fault string // why it does not work
}

// The names below are stored in users' databases, so the way that they are made never changes.
const (
	logPrefix   = "edgewise_log_"
	ticksPrefix = "edgewise_ticks_"
	guardPrefix = "edgewise_guard_"
)

var (
	plainStem = regexp.MustCompile(`^[a-z0-9_]{1,40}$`)
	notPlain  = regexp.MustCompile(`[^a-z0-9]+`)
)

// stemOf returns a table's name, made short and plain enough for any database.
func stemOf(table string) string {
	if plainStem.MatchString(table) {
		return table
	}
	plain := notPlain.ReplaceAllString(strings.ToLower(table), "_")
	return plain[:min(len(plain), 31)] + "_" + digest(table)
}

func digest(text string) string { return fmt.Sprintf("%.4x", sha256.Sum256([]byte(text))) }

// prefix starts the name of each of a feed's triggers and indexes.
func (l Log) prefix() string { return "edgewise_" + digest(l.stem) + "_" }

// named names an object after what it does, so that one which is out of date is known by its name alone.
func (l Log) named(role, body string) string { return l.prefix() + role + "_" + digest(body) }

// session asks a catalog. After its first error it asks no more, and keeps that.
type session struct {
	*dialect
	ctx  context.Context
	pool gorm.ConnPool
	err  error
	// isToChange is set when a feed is to be installed or removed, and so no stray trigger may be overlooked.
	isToChange bool
}

// rows returns a query's rows as text, with "" for NULL.
func (s *session) rows(query string, args ...any) (all [][]string) {
	if s.err != nil {
		return nil
	}
	s.err = eachRow(s.ctx, s.pool, query, args, func(values []any) {
		row := make([]string, len(values))
		for i, value := range values {
			var text sql.NullString
			_ = text.Scan(value) // it takes whatever a driver gives
			row[i] = text.String
		}
		all = append(all, row)
	})
	return all
}

// try is rows, for a query that this role may be refused. On PostgreSQL that would end a transaction.
func (s *session) try(query string, args ...any) (_ [][]string, isAllowed bool) {
	own := *s
	rows := own.rows(query, args...)
	return rows, own.err == nil
}

// texts returns the first column of a query's rows.
func (s *session) texts(query string, args ...any) (all []string) {
	for _, row := range s.rows(query, args...) {
		all = append(all, row[0])
	}
	return all
}

func eachRow(ctx context.Context, pool gorm.ConnPool, query string, args []any, visit func([]any)) error {
	rows, err := pool.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	names, err := rows.Columns()
	values, targets := make([]any, len(names)), make([]any, len(names))
	for i := range values {
		targets[i] = &values[i]
	}
	for err == nil && rows.Next() {
		err = rows.Scan(targets...)
		if err == nil {
			visit(values)
		}
	}
	return errors.Join(err, rows.Close(), rows.Err())
}

func integer(value any) int64 {
	var n sql.NullInt64
	_ = n.Scan(value) // the column holds integers
	return n.Int64
}
