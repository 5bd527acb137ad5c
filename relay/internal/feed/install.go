package feed

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Plan is the statements that make a feed, or mend it. If it is sound and up to date, there are none.
type Plan struct {
	Statements []string
	// IsUpgrade is set if the feed misses nothing as it is. Its tokens are then kept.
	IsUpgrade bool
	isNew     bool // it makes the log, or replaces it
}

// Installation plans a feed that logs some columns, beside those that it logs already.
func (x *Setup) Installation(columns []string) (p Plan, _ error) {
	if err := x.checkColumns(columns); err != nil {
		return p, err
	}
	logged, indexed := x.columnsToLog(columns)
	wanted := x.s.wanted(x.s, x.t, logged)
	p.isNew = !x.hasTables() || !slices.Equal(logged, x.logged)
	p.IsUpgrade = !p.isNew && len(x.visibleFaults()) == 0
	if x.s.err != nil || x.t.refusal != "" {
		return p, cmp.Or(x.s.err, x.refused(x.t.refusal))
	}

	add := func(statements ...string) { p.Statements = append(p.Statements, statements...) }
	missing, unwanted := wanted, []object(nil)
	if p.isNew {
		add(x.clearing(logged)...)
	} else {
		indexed = nil
		missing = slices.DeleteFunc(slices.Clone(wanted), func(o object) bool { return x.has(o.name) })
		unwanted = slices.DeleteFunc(slices.Clone(x.objects), func(o object) bool { return o.fault != "" || isAmong(wanted, o) })
		if p.IsUpgrade && len(missing)+len(unwanted)+len(x.audit().outdated) == 0 {
			return p, nil
		}
	}
	add(x.s.tables(x.t, logged, indexed)...)
	if x.s.dialect == postgres {
		add(x.showingEntries()...)
	}
	add(x.seeding()...)
	if !p.isNew && !p.IsUpgrade {
		add(x.local().resetSQL()) // in case the rest stops half way, with a feed that then looks sound
		add(drops(x.objects, func(o object) bool { return o.fault != "" })...)
	}
	// What is replaced goes last, so that no write is missed where DDL is not part of a transaction.
	for _, o := range missing {
		add(o.create...)
	}
	add(drops(unwanted, nil)...)
	if x.s.dialect == postgres {
		add(x.settlingRights(wanted[0])...)
	}
	if !p.IsUpgrade { // rows may have changed with no entry until now
		add(x.local().resetSQL())
	}
	return p, x.s.err
}

func isAmong(objects []object, o object) bool {
	return slices.ContainsFunc(objects, func(other object) bool { return other.name == o.name })
}

// drops returns the statements that drop the chosen objects, or with nil all of them.
func drops(objects []object, isChosen func(object) bool) (statements []string) {
	for _, o := range objects {
		if isChosen == nil || isChosen(o) {
			statements = append(statements, o.drop)
		}
	}
	return statements
}

// clearing makes way for a log of other columns.
func (x *Setup) clearing(logged []column) []string {
	switch {
	case !x.IsInstalled(): // triggers may have outlived it
		return drops(x.objects, nil)
	case x.s.dialect == mysql && slices.Equal(logged, x.logged): // only the ticks are missing, which another server may be making
		return drops(x.objects, nil)
	case x.s.dialect == postgres:
		return append(drops(x.objects, nil), refitPostgres(x.t.Log, x.logged, logged)...)
	}
	return x.Removal()
}

// seeding gives the ticks their first two if they have none, after emptying a feed that is damaged.
func (x *Setup) seeding() []string {
	l := x.local()
	if !x.audit().isDamaged && x.hasTables() {
		return []string{x.s.seed(l)}
	}
	var statements []string
	if x.IsInstalled() || x.hasTicks && l.IsStamped() {
		statements = slices.Compact([]string{"DELETE FROM " + l.ticks(), "DELETE FROM " + l.Entries()})
	}
	return append(statements, x.s.seed(l))
}

func (x *Setup) refused(reason string) error {
	return fault.New(fault.InvalidArgument, "%s cannot have a feed: %s", fault.Quote(x.t.name), reason)
}

func (x *Setup) checkColumns(given []string) error {
	t := x.t
	if t.refusal != "" {
		return x.refused(t.refusal)
	} else if len(t.key)+len(given)+len(x.logged) == 0 {
		return fault.New(fault.InvalidArgument, "%s has no primary key; name the columns that tell its rows apart", fault.Quote(t.name))
	}
	for _, name := range slices.Concat(given, t.key) {
		if c := t.column(name); c == nil {
			return fault.New(fault.InvalidArgument, "%s has no column %s; it has %s", fault.Quote(t.name), fault.Quote(name), strings.Join(namesOf(t.columns), ", "))
		} else if reason := t.unloggable[c.name]; reason != "" {
			return x.refused(reason)
		}
	}
	return nil
}

var isIdentifier = regexp.MustCompile(`(?i)^"?((small|big|tiny|medium)?int(eger)?|uuid)\b`)

// columnsToLog also returns those of them that readers are likely to narrow by.
func (x *Setup) columnsToLog(given []string) (logged []column, indexed []string) {
	const mostIndexes = 4
	t := x.t
	among := func(names []string, c column) bool {
		return slices.ContainsFunc(names, func(name string) bool { return t.column(name) != nil && *t.column(name) == c })
	}
	needed := slices.Concat(t.key, given, namesOf(x.logged))
	if !x.IsInstalled() {
		needed = slices.Concat(needed, t.foreign, []string{"deleted_at"})
	}
	for _, c := range t.columns {
		if !among(needed, c) || t.unloggable[c.name] != "" {
			continue
		}
		logged = append(logged, c)
		if len(indexed) < mostIndexes && (among(t.foreign, c) || !among(t.key, c) && isIdentifier.MatchString(c.definition)) {
			indexed = append(indexed, c.name)
		}
	}
	return logged, indexed
}

// Removal returns the statements that take the feed away, the triggers first.
func (x *Setup) Removal() []string {
	statements := drops(x.objects, nil)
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

// Reset returns the statements that expire every token.
func (x *Setup) Reset() ([]string, error) {
	if x.audit().isDamaged {
		return x.seeding(), x.s.err
	}
	return []string{x.local().resetSQL()}, x.s.err
}

func (x *Setup) local() Log {
	l := x.t.Log
	if l.dialect == mysql {
		l.schema = x.t.given
	}
	return l
}

// Install carries out a plan. If that fails, no half of a new feed is left.
func (x *Setup) Install(ctx context.Context, p Plan) error {
	if x.s.dialect == postgres {
		return x.installOnPostgres(ctx, p.Statements)
	}
	err := x.Run(ctx, p.Statements)
	if err == nil || x.s.rollsBackDDL {
		return err
	}
	if p.isNew && !isRaceOnMySQL(err) {
		return errors.Join(explainMySQL(x.t, err), x.removeIfUnsound(ctx))
	}
	return explainMySQL(x.t, err)
}

func (x *Setup) installOnPostgres(ctx context.Context, statements []string) error {
	_, isPool := x.s.pool.(*sql.DB)
	_, inTransaction := x.s.pool.(gorm.TxCommitter)
	if (isPool || inTransaction) && x.hasTables() {
		// Writers, readers and stampers all take their locks in this order, so none can deadlock with the plan.
		statements = append([]string{"LOCK " + x.t.qualify(x.t.schema, x.t.name) + " IN SHARE ROW EXCLUSIVE MODE", "LOCK " + x.t.ticks() + ", " + x.t.Entries()}, statements...)
	}
	if !inTransaction {
		return x.Run(ctx, statements)
	}
	// The caller may go on with its transaction after an upgrade that has failed.
	err := x.Run(ctx, slices.Concat([]string{"SAVEPOINT edgewise_feed"}, statements, []string{"RELEASE edgewise_feed"}))
	if err != nil {
		return errors.Join(err, x.Run(ctx, []string{"ROLLBACK TO edgewise_feed"}))
	}
	return nil
}

func (x *Setup) removeIfUnsound(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	now, err := inspect(&session{dialect: x.s.dialect, ctx: ctx, pool: x.s.pool, isToChange: true}, Name{schema: x.t.given, table: x.t.name})
	if err != nil || now.isKnown && len(now.catalogFaults(true)) == 0 {
		return err
	}
	return now.Run(ctx, now.Removal())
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
