package feed

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Setup is what a database has of one table's feed.
type Setup struct {
	s        *session
	t        *table
	logged   []column // as the log has them; nil if there is no log
	hasTicks bool
	objects  []object
	isKnown  bool // objects is all of them
}

// Inspect reads the catalog. The table itself need not exist.
func Inspect(ctx context.Context, pool gorm.ConnPool, dialectName string, name Name) (*Setup, error) {
	s := &session{dialect: dialects[dialectName], ctx: ctx, pool: pool}
	t := &table{given: name.schema}
	if t.schema, t.name = s.find(s, name); t.name == "" {
		t.schema, _ = s.find(s, Name{schema: name.schema, table: logPrefix + stemOf(name.table)})
		t.name, t.refusal = name.table, "there is no such table"
	}
	t.dialect, t.stem = s.dialect, stemOf(t.name)
	if t.refusal == "" {
		t.columns = s.columns(s, t.schema, t.name)
		s.describe(s, t)
	}
	setup := &Setup{s: s, t: t}
	if t.schema == "" && s.dialect != sqlite { // neither the table nor its log is there
		return setup, s.err
	}
	own := []string{"relay_n", "relay_tick", "relay_nonce", "relay_at"}
	setup.logged = slices.DeleteFunc(s.columns(s, t.schema, logPrefix+t.stem), func(c column) bool { return slices.Contains(own, c.name) })
	setup.hasTicks = s.isOneWriter || s.columns(s, t.schema, ticksPrefix+t.stem) != nil
	setup.objects, setup.isKnown = s.existing(s, t)
	return setup, s.err
}

// IsInstalled reports whether there is a log.
func (x *Setup) IsInstalled() bool { return x.logged != nil }

// Faults says what could make the feed miss a change. Unless it is thorough, it leaves out what reading can go on without.
func (x *Setup) Faults(isThorough bool) (faults []string, _ error) {
	switch {
	case x.t.refusal != "":
		return []string{x.t.refusal}, nil
	case !x.IsInstalled() || !x.hasTicks:
		return []string{"it has no feed"}, nil
	}
	for _, c := range x.logged {
		if !slices.Contains(x.t.columns, c) {
			faults = append(faults, fmt.Sprintf("its column %q has changed or gone", c.name))
		}
	}
	if !x.isKnown {
		if isThorough {
			faults = append(faults, "this role is not shown triggers, so they cannot be checked")
		}
		return faults, nil
	}
	for _, o := range without(x.s.wanted(x.s, x.t, x.logged), x.objects) {
		if isThorough || !o.isExtra {
			faults = append(faults, o.purpose+" is missing, off or out of date")
		}
	}
	if x.t.refusal != "" {
		faults = append(faults, x.t.refusal)
	}
	return faults, x.s.err
}

func without(all, some []object) []object {
	return slices.DeleteFunc(slices.Clone(all), func(o object) bool {
		return slices.ContainsFunc(some, func(other object) bool { return other.name == o.name })
	})
}

func namesOf(columns []column) (names []string) {
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

// Installation returns the statements that make the feed, or mend it. If it is sound and has those columns, there are none.
func (x *Setup) Installation(columns []string) (statements []string, _ error) {
	logged, indexed, err := x.choose(columns)
	if err != nil {
		return nil, err
	}
	wanted := x.s.wanted(x.s, x.t, logged)
	if x.s.err != nil || x.t.refusal != "" {
		return nil, cmp.Or(x.s.err, x.refused())
	}
	kept := x.objects
	isSame := slices.Equal(logged, x.logged) && x.hasTicks
	if x.IsInstalled() && !isSame {
		statements, kept = x.Removal(), nil
	}
	for _, o := range without(kept, wanted) {
		statements = append(statements, o.drop)
	}
	missing := without(wanted, kept)
	if isSame && len(statements)+len(missing) == 0 {
		return nil, nil
	}
	if isSame {
		indexed = nil
	}
	statements = append(statements, x.s.tables(x.t, logged, indexed)...)
	for _, o := range missing {
		statements = append(statements, o.create...)
	}
	// Rows may have changed with no entry until now.
	return append(statements, x.Reset()), nil
}

func (x *Setup) refused() error {
	return fault.New(fault.InvalidArgument, "%s cannot have a feed: %s", fault.Quote(x.t.name), x.t.refusal)
}

var isIdentifier = regexp.MustCompile(`(?i)^"?((small|big|tiny|medium)?int(eger)?|uuid)\b`)

// choose returns the columns to log, and those of them that readers are likely to narrow by.
func (x *Setup) choose(given []string) (logged []column, indexed []string, _ error) {
	const mostIndexes = 4
	t := x.t
	if t.refusal != "" {
		return nil, nil, x.refused()
	} else if len(t.key)+len(given)+len(x.logged) == 0 {
		return nil, nil, fault.New(fault.InvalidArgument, "%s has no primary key; name the columns that tell its rows apart", fault.Quote(t.name))
	}
	among := func(names []string, c column) bool {
		return slices.ContainsFunc(names, func(name string) bool { return t.column(name) != nil && *t.column(name) == c })
	}
	for _, name := range given {
		if t.column(name) == nil {
			return nil, nil, fault.New(fault.InvalidArgument, "%s has no column %s; it has %s", fault.Quote(t.name), fault.Quote(name), strings.Join(namesOf(t.columns), ", "))
		}
	}
	needed := slices.Concat(t.key, given, namesOf(x.logged))
	if !x.IsInstalled() {
		needed = slices.Concat(needed, t.foreign, []string{"deleted_at"})
	}
	for _, c := range t.columns {
		if !among(needed, c) {
			continue
		}
		logged = append(logged, c)
		if len(indexed) < mostIndexes && (among(t.foreign, c) || !among(t.key, c) && isIdentifier.MatchString(c.definition)) {
			indexed = append(indexed, c.name)
		}
	}
	return logged, indexed, nil
}

// Removal returns the statements that take the feed away, the triggers first.
func (x *Setup) Removal() (statements []string) {
	for _, o := range x.objects {
		statements = append(statements, o.drop)
	}
	if x.IsInstalled() {
		statements = append(statements, "DROP TABLE IF EXISTS "+x.local().Entries())
	}
	if x.hasTicks && !x.s.isOneWriter {
		statements = append(statements, "DROP TABLE IF EXISTS "+x.local().ticks())
	}
	return statements
}

// MayChange refuses to touch a log that may have triggers which this role cannot see.
func (x *Setup) MayChange() error {
	if x.IsInstalled() && !x.isKnown {
		return fault.New(fault.Unavailable, "this role is not shown the triggers of %s; use one that has the right TRIGGER", fault.Quote(x.t.name))
	}
	return nil
}

// Reset returns the statement that expires every token.
func (x *Setup) Reset() string { return x.local().resetSQL() }

func (x *Setup) local() Log {
	l := x.t.Log
	if l.dialect == mysql {
		l.schema = x.t.given
	}
	return l
}

// Run runs statements, as one transaction where the database can undo DDL.
func (x *Setup) Run(ctx context.Context, statements []string) error {
	run := func(on gorm.ConnPool) error {
		for _, statement := range statements {
			if _, err := on.ExecContext(ctx, statement); err != nil {
				return err
			}
		}
		return nil
	}
	pool, isPool := x.s.pool.(*sql.DB)
	if !isPool || !x.s.rollsBackDDL || len(statements) == 0 {
		return run(x.s.pool)
	}
	if x.s.dialect == postgres { // while it waits for a table, every writer waits behind it
		statements = slices.Insert(slices.Clone(statements), 0, "SET LOCAL lock_timeout = '5s'")
	}
	return x.t.transact(ctx, pool, func(tx *sql.Tx) error { return run(tx) })
}

// Installed is a log, and the table that it was made for.
type Installed struct {
	Log
	Schema, Table string // the schema is there only on PostgreSQL
}

// List returns every feed in a database.
func List(ctx context.Context, pool gorm.ConnPool, dialectName string) (feeds []Installed, _ error) {
	s := &session{dialect: dialects[dialectName], ctx: ctx, pool: pool}
	if s.dialect == nil {
		return nil, nil
	}
	tables := s.rows(s.everyTable)
	for _, row := range tables {
		stem, isLog := strings.CutPrefix(row[1], logPrefix)
		if !isLog {
			continue
		}
		found := Installed{Log: Log{s.dialect, row[0], stem}, Table: stem}
		if i := slices.IndexFunc(tables, func(other []string) bool { return other[0] == row[0] && stemOf(other[1]) == stem }); i >= 0 {
			found.Table = tables[i][1]
		}
		if s.dialect == postgres {
			found.Schema = row[0]
		}
		feeds = append(feeds, found)
	}
	return feeds, s.err
}
