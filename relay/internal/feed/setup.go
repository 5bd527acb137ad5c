package feed

import (
	"context"
	"errors"
	"fmt"
	"slices"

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
	audited  *audit
}

// audit is what matters to a feed's owner, and need not be asked before each read.
type audit struct {
	faults    []string
	isDamaged bool     // the log and the ticks must be started afresh
	outdated  []string // reasons to install again, though no change is missed
	warnings  []string // what works against the feed, and no install can mend
	cautions  []string // what the next install changes for other programs
}

// Inspect reads the catalog. The table itself need not exist. [Setup.Installation] and [Setup.Removal] need isToChange, which is slower.
func Inspect(ctx context.Context, pool gorm.ConnPool, dialectName string, name Name, isToChange bool) (*Setup, error) {
	return inspect(&session{dialect: dialects[dialectName], ctx: ctx, pool: pool, isToChange: isToChange}, name)
}

func inspect(s *session, name Name) (*Setup, error) {
	found := s.find(s, name)
	t := &table{Log: s.logOf(found.schema, found.table), given: name.schema, unloggable: map[string]string{}}
	if found.table == "" {
		t.Log = s.logOf(s.find(s, Name{schema: name.schema, table: logPrefix + stemOf(name.table)}).schema, name.table)
		t.refusal = "there is no such table"
	} else {
		t.columns = s.columns(s, t.schema, t.name)
		s.describe(s, t)
	}
	setup := &Setup{s: s, t: t}
	if t.schema == "" && s.dialect != sqlite { // neither the table nor its log is there
		return setup, s.err
	}
	// MySQL shows each step of another server's install at once. So the parts are looked for in the reverse of the order in
	// which they are made, or triggers could seem to have outlived their log, and be dropped.
	setup.objects, setup.isKnown = s.existing(s, t)
	setup.hasTicks = s.isOneWriter || s.columns(s, t.schema, ticksPrefix+t.stem) != nil
	own := []string{"relay_n", "relay_tick", "relay_nonce", "relay_at"}
	setup.logged = slices.DeleteFunc(s.columns(s, t.schema, logPrefix+t.stem), func(c column) bool { return slices.Contains(own, c.name) })
	return setup, s.err
}

// IsInstalled reports whether there is a log.
func (x *Setup) IsInstalled() bool { return x.logged != nil }

func (x *Setup) hasTables() bool { return x.IsInstalled() && x.hasTicks }

// Faults says what could make the feed miss a change.
func (x *Setup) Faults() ([]string, error) {
	faults := x.visibleFaults()
	if x.hasTables() && !x.isKnown {
		faults = append(faults, "this role is not shown triggers, so they cannot be checked")
	}
	return faults, x.s.err
}

func (x *Setup) visibleFaults() []string {
	return slices.Compact(append(x.catalogFaults(true), x.audit().faults...))
}

// catalogFaults leaves out, unless it is thorough, what reading can go on without.
func (x *Setup) catalogFaults(isThorough bool) (faults []string) {
	switch {
	case x.t.refusal != "":
		return []string{x.t.refusal}
	case !x.hasTables():
		return []string{"it has no feed"}
	}
	for _, c := range x.logged {
		if reason := x.t.unloggable[c.name]; reason != "" {
			faults = append(faults, reason)
		} else if !slices.Contains(x.t.columns, c) {
			faults = append(faults, fmt.Sprintf("its column %q has changed or gone", c.name))
		}
	}
	if !x.isKnown {
		return faults
	}
	for _, o := range x.s.wanted(x.s, x.t, x.logged) {
		if (isThorough || !o.isExtra) && !x.has(o.name) && !x.has(o.formerName) {
			faults = append(faults, x.whyMissing(o))
		}
	}
	if x.t.refusal != "" { // which only writing the triggers has shown
		faults = append(faults, x.t.refusal)
	}
	return faults
}

// has reports whether an object is there, and works.
func (x *Setup) has(name string) bool {
	return slices.ContainsFunc(x.objects, func(o object) bool { return o.name == name && o.fault == "" })
}

func (x *Setup) whyMissing(wanted object) string {
	for _, o := range x.objects {
		if o.name == wanted.name || o.name == wanted.formerName {
			return o.fault
		}
	}
	return wanted.purpose + " is missing, off or out of date"
}

func (x *Setup) audit() *audit {
	if x.audited != nil {
		return x.audited
	}
	a := new(audit)
	x.audited = a
	if x.t.refusal != "" {
		return a
	}
	if x.hasTables() && x.isKnown && x.isOfFormerEdition() {
		a.outdated = append(a.outdated, "its triggers are of an earlier release, and can disturb the table's writers")
	}
	x.s.audit(x, a)
	if x.hasTables() && x.s.mayRead(x.s, x.t.Log) {
		_, err := x.t.State(x.s.ctx, x.s.pool, Position{})
		if reason, ok := errors.AsType[unreadable](err); !ok {
			x.s.err = errors.Join(x.s.err, err)
		} else if reason != logHasPolicies { // which the catalog shows to every role
			a.faults, a.isDamaged = append(a.faults, string(reason)), true
		}
	}
	return a
}

func (x *Setup) isOfFormerEdition() bool {
	return slices.ContainsFunc(x.s.wanted(x.s, x.t, x.logged), func(o object) bool { return !x.has(o.name) && x.has(o.formerName) })
}

// Warnings says why an installed feed should be installed again, and what works against it. For a table that has no
// feed, it gives the [Setup.Cautions].
func (x *Setup) Warnings(columns []string) (warnings []string, _ error) {
	if !x.IsInstalled() {
		return x.Cautions(columns)
	}
	if faults := x.visibleFaults(); len(faults) > 0 {
		warnings = append(warnings, x.t.unavailable(faults[0], x.t.refusal == "").Error())
	} else if outdated := x.audit().outdated; len(outdated) > 0 {
		warnings = append(warnings, fmt.Sprintf("the feed of %s misses nothing, but %s; run %s again, which keeps its tokens",
			fault.Quote(x.t.name), outdated[0], x.t.command()))
	}
	return append(warnings, x.audit().warnings...), x.s.err
}

// Cautions says what installing would change for the database's other users, and what would work against the feed.
func (x *Setup) Cautions(columns []string) (cautions []string, _ error) {
	if x.t.refusal != "" {
		return nil, nil
	}
	if !x.IsInstalled() {
		logged, _ := x.columnsToLog(columns)
		cautions = x.s.limits(x.s, x.t, logged)
	}
	return slices.Concat(cautions, x.audit().cautions, x.audit().warnings), x.s.err
}
