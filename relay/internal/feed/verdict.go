package feed

import (
	"context"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// verdict is what the catalog said of a feed.
type verdict struct {
	asked     time.Time
	fault     string
	isRefused bool // no install would mend the fault
	// The table's columns. Where there is no feed yet, logged has those that a plain install would log.
	logged, unlogged []string
	unloggable       map[string]string
}

// trustedFor is how long a dropped trigger can go unnoticed.
const trustedFor = time.Minute

// Serves refuses a feed that is unsound, or that does not log a list's key and all that its condition reads: whose a
// deleted row was could then not be told. It never refuses on an old verdict, so a remedy works at once.
func (f *Feed) Serves(ctx context.Context, on gorm.ConnPool, key []string, condition string) error {
	arrived := time.Now()
	allows := func(v *verdict) bool {
		return v != nil && arrived.Sub(v.asked) < trustedFor && f.objection(v, key, condition) == nil
	}
	if allows(f.checked.Load()) {
		return nil
	}
	select {
	case f.checking <- struct{}{}:
		defer func() { <-f.checking }()
	case <-ctx.Done():
		return fault.Of(ctx.Err())
	}
	v := f.checked.Load()
	if v == nil || !v.asked.After(arrived) && !allows(v) {
		var err error
		if v, err = f.judge(ctx, on); err != nil {
			return fault.Of(err)
		}
		f.checked.Store(v)
	}
	return f.objection(v, key, condition)
}

func (f *Feed) judge(ctx context.Context, on gorm.ConnPool) (*verdict, error) {
	v := &verdict{asked: time.Now()}
	setup, err := Inspect(ctx, on, f.Dialect, Name{schema: f.schema, table: f.name})
	if err != nil {
		return nil, err
	}
	if faults := setup.catalogFaults(false); len(faults) > 0 {
		v.fault, v.isRefused = faults[0], setup.t.refusal != ""
	}
	logged, _ := setup.columnsToLog(nil)
	v.logged, v.unloggable = namesOf(logged), setup.t.unloggable
	v.unlogged = slices.DeleteFunc(namesOf(setup.t.columns), v.logs)
	return v, setup.s.err
}

func (v *verdict) logs(column string) bool {
	return slices.ContainsFunc(v.logged, func(name string) bool { return strings.EqualFold(name, column) })
}

func (f *Feed) objection(v *verdict, key []string, condition string) error {
	if v.isRefused {
		return f.unavailable(v.fault, false)
	}
	lacking := slices.DeleteFunc(slices.Clone(key), v.logs)
	words := f.words(condition)
	for _, name := range v.unlogged {
		if namesColumn(words, name) && !slices.Contains(lacking, name) {
			lacking = append(lacking, name)
		}
	}
	for _, name := range lacking {
		if reason := v.unloggable[name]; reason != "" {
			return f.unavailable(reason, false)
		}
	}
	switch {
	case v.fault != "":
		return f.unavailable(v.fault, true, lacking...)
	case len(lacking) > 0:
		return f.unavailable("the list reads columns that its feed does not log", true, lacking...)
	}
	return nil
}

func (l Log) unavailable(reason string, installMends bool, columns ...string) error {
	if installMends {
		reason += "; run " + l.command(columns...) + " as a role that may make triggers"
	}
	return fault.New(fault.Unavailable, "the changes of %s cannot be followed: %s", fault.Quote(l.name), reason)
}

// command is the one that installs the feed, in backquotes.
func (l Log) command(columns ...string) string {
	command := l.name
	if l.dialect == postgres && l.schema != "public" && l.schema != "" {
		command = l.schema + "." + command
	}
	if len(columns) > 0 {
		command += " --columns " + strings.Join(columns, ",")
	}
	return "`edgewise feed install " + command + "`"
}

// Logs reports whether entries hold a column. It may be called once Serves has allowed the feed.
func (f *Feed) Logs(column string) bool { return f.checked.Load().logs(column) }

// Recheck stops trusting what the catalog said, for when the feed may have been changed.
func (f *Feed) Recheck() {
	if last := f.checked.Load(); last != nil {
		stale := *last
		stale.asked = time.Time{}
		f.checked.CompareAndSwap(last, &stale)
	}
}

// RecheckAll is Recheck for every feed of the process.
func RecheckAll() {
	for _, f := range feeds.Values() {
		f.Recheck()
	}
}
