package feed

import (
	"context"
	"errors"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Verdict is what the catalog said of a feed.
type Verdict struct {
	fault     string
	isRefused bool // no install would mend the fault
	// The table's columns. Where there is no feed yet, logged has those that a plain install would log.
	logged, unlogged []string
	unloggable       map[string]string
	plainText        []string
}

const insufficientPrivilege = "42501"

// Judge reads the catalog.
func (l Log) Judge(ctx context.Context, on gorm.ConnPool) (*Verdict, error) {
	v := new(Verdict)
	setup, err := inspect(&session{dialect: l.dialect, ctx: ctx, pool: on}, Name{schema: l.schema, table: l.name})
	if fault.SQLState(err) == insufficientPrivilege {
		return nil, l.Unusable(err)
	} else if err != nil {
		return nil, err
	}
	if faults := setup.catalogFaults(false); len(faults) > 0 {
		v.fault, v.isRefused = faults[0], setup.t.refusal != ""
	}
	logged, _ := setup.columnsToLog(nil)
	v.logged, v.unloggable = namesOf(logged), setup.t.unloggable
	v.unlogged = slices.DeleteFunc(namesOf(setup.t.columns), v.Logs)
	if v.fault == "" {
		v.plainText = plainTextColumns(setup.s, logged)
	}
	return v, setup.s.err
}

// Logs reports whether entries hold a column.
func (v *Verdict) Logs(column string) bool {
	return slices.ContainsFunc(v.logged, func(name string) bool { return strings.EqualFold(name, column) })
}

// Objection refuses a feed that is unsound. It also refuses one that does not log a list's key, and every column that the
// list's condition reads, since nothing could then tell whose a deleted row was.
func (l Log) Objection(v *Verdict, key []string, condition string) error {
	if v.isRefused {
		return l.unavailable(v.fault, false)
	}
	lacking := slices.DeleteFunc(slices.Clone(key), v.Logs)
	words := l.scan(condition)
	for _, name := range v.unlogged {
		if namesColumn(words, name) && !slices.Contains(lacking, name) {
			lacking = append(lacking, name)
		}
	}
	for _, name := range lacking {
		if reason := v.unloggable[name]; reason != "" {
			return l.unavailable(reason, false)
		}
	}
	switch {
	case v.fault != "":
		return l.unavailable(v.fault, true, lacking...)
	case len(lacking) > 0:
		return l.unavailable("the list reads columns that its feed does not log", true, lacking...)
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

// AsUnreadable returns the error to show a client if err says that the log cannot be trusted, and otherwise nil.
func (l Log) AsUnreadable(err error) error {
	if reason, ok := errors.AsType[unreadable](err); ok {
		return l.unavailable(string(reason), true)
	}
	return nil
}

// Unusable returns the error to show a client for a failure whose cause is not known.
func (l Log) Unusable(cause error) error {
	return &fault.Error{Code: fault.Unavailable, Cause: cause, Message: "the feed of " + fault.Quote(l.name) +
		" cannot be used; the server's role needs the rights that " + strings.TrimSuffix(l.command(), "`") + " --grant ROLE` gives, and the server's log has the cause"}
}
