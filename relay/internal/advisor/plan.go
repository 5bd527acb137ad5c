// Package advisor asks a database how it would run a statement, judges whether the cost of that grows with the table,
// and names the index that would mend it. It runs nothing but EXPLAIN and reads of the catalog, and leaves every
// session as it found it.
//
// A planner rightly scans a table of five rows, whatever its indexes. So a bad plan that is also cheap is not the
// verdict: the database is asked again, steered towards its indexes, and any flat plan that it then finds counts.
//
// It may import gormrun, seek and sqltext. Package relay does not link it. Start with this file, and then read remedy.go.
package advisor

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// Plan is a database's account of a statement.
type Plan struct {
	Lines []string // they name tables, indexes and columns, and hold none of the statement's values
	Scans bool     // it reads a table or an index from one end, and not from the position asked for
	Sorts bool     // it sorts rows that no limit bounds
}

// IsFlat reports whether the plan costs the same at any depth in a table of any size.
func (p Plan) IsFlat() bool { return !p.Scans && !p.Sorts }

func (p *Plan) addLine(depth int, line string) {
	p.Lines = append(p.Lines, strings.Repeat("  ", depth)+line)
}

// manyRows is where a planner's own choice is taken at its word.
const manyRows = 10_000

type dialect struct {
	quote   string
	explain func(*session) (Plan, error)
	catalog catalogQueries
}

// session is one connection, and one statement to ask it about.
type session struct {
	*statement
	ctx     context.Context
	conn    gorm.ConnPool
	name    string
	dialect dialect
	tables  map[[2]string]*table
}

// Explain returns the plan of a statement.
func Explain(ctx context.Context, pool gorm.ConnPool, dialect, text string, vars []any) (Plan, error) {
	s, release, err := open(ctx, pool, dialect, text, vars)
	if err != nil {
		return Plan{}, err
	}
	defer release()
	return s.dialect.explain(s)
}

func open(ctx context.Context, pool gorm.ConnPool, name, text string, vars []any) (s *session, release func(), err error) {
	s = &session{ctx: ctx, name: name, tables: map[[2]string]*table{}}
	switch name {
	case "sqlite":
		s.dialect = dialect{`"`, explainSQLite, sqliteCatalog}
	case "postgres":
		s.dialect = dialect{`"`, explainPostgres, postgresCatalog}
	case "mysql":
		s.dialect = dialect{"`", explainMySQL, mysqlCatalog}
	default:
		return nil, nil, fmt.Errorf("plans can be read from sqlite, postgres and mysql, but not from %s", name)
	}
	s.statement = readStatement(sqltext.Dialect(s.name), text, vars)
	s.conn, release, err = pin(ctx, pool)
	return s, release, err
}

// pin returns one connection of a pool. It goes around GORM's cache of prepared statements, which would keep each
// EXPLAIN for good.
func pin(ctx context.Context, pool gorm.ConnPool) (conn gorm.ConnPool, release func(), err error) {
	switch p := pool.(type) {
	case *gorm.PreparedStmtDB:
		return pin(ctx, p.ConnPool)
	case *gorm.PreparedStmtTX:
		return p.Tx, func() {}, nil
	case interface {
		Conn(context.Context) (*sql.Conn, error)
	}:
		conn, err := p.Conn(ctx)
		return conn, func() { _ = conn.Close() }, err
	}
	return pool, func() {}, nil
}

// each runs a query, and calls do after scanning each row.
func (s *session) each(query string, vars, into []any, do func()) error {
	rows, err := s.conn.QueryContext(s.ctx, query, vars...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(into...); err != nil {
			return err
		}
		do()
	}
	return rows.Err()
}

func (s *session) quote(name string) string {
	mark := s.dialect.quote
	return mark + strings.ReplaceAll(name, mark, mark+mark) + mark
}

// read is one pass over a table, in terms that hold for any database.
type read struct {
	index      index
	sought     names // the columns by which it finds where to start
	tested     names // the columns that it compares, by seeking or row by row
	tied       names // those of the sought columns that it holds to one value
	isRange    bool  // it does not seek by equality alone
	findsNulls bool
	stops      bool // a limit ends it early
}

// hasNoTies reports whether these columns tell apart all the rows that are read.
func (r read) hasNoTies(columns names) bool {
	return r.index.isUnique && !r.findsNulls && columns.hasAll(r.index.columns)
}

// isLookup reports whether the read finds one row for each key that it is given.
func (r read) isLookup() bool { return !r.isRange && r.hasNoTies(r.sought) }

// scans reports whether the read passes rows that lie before the position, or has no bounds at all.
func (r read) scans(s *statement, t *table) bool {
	if r.isLookup() {
		return false
	}
	// A walk along the children, with a look in the join table for each, passes every other parent's.
	if r.stops && len(t.names) > 0 && len(s.parents) > 0 && len(s.parents.among(t.names)) == 0 {
		return true
	}
	position := s.position()
	// Where a key has few ties, a planner may finish the cursor's tie from that key's own index. The arm for the
	// rows after the tie still shows whether there is an index for the whole position.
	if at := slices.IndexFunc(position, r.tied.without(s.parents).has); at >= 0 {
		position = position[at:]
	}
	// What comes after a unique index's columns decides nothing.
	for r.hasNoTies(r.sought) && len(position) > 0 && !r.sought.has(position[len(position)-1]) {
		position = position[:len(position)-1]
	}
	return !r.sought.hasAll(r.tested.among(position)) || len(r.sought) == 0 && !r.stops
}

// describe writes a line for the read, for a database whose own would show the statement's values.
func (r read) describe(how, table string) string {
	line := how + " on " + table
	if r.index.name != "" {
		line += " using " + r.index.name
	}
	if len(r.sought) > 0 {
		line += ", seeking by " + strings.Join(r.sought, ", ")
	}
	if filtered := r.tested.without(r.sought); len(filtered) > 0 {
		line += ", filtering by " + strings.Join(filtered, ", ")
	}
	return line
}

// ExplainStatement returns the plan of a statement that was traced, from the database that ran it.
func ExplainStatement(ctx context.Context, s gormrun.Statement) (Plan, error) {
	ctx, end, err := gormrun.TakeTurn(ctx, s.Pool)
	if err != nil {
		return Plan{}, err
	}
	defer end()
	return Explain(ctx, s.Pool, s.Dialect, s.SQL, s.Vars)
}
