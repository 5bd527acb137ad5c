package feed

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

func mysqlLimits(s *session, t *table, _ []column) (limits []string) {
	name := fault.Quote(t.name)
	if guardedKey(s, t) != nil {
		limits = append(limits, fmt.Sprintf("while %s has a feed, the server refuses to truncate it, drop it, or change the type or character set of its key; "+
			"remove the feed before such a migration, and install it after", name))
	} else if !strings.Contains(mysqlStorage(s, t), "VERSIONED") {
		limits = append(limits, fmt.Sprintf("a TRUNCATE of %s fires no trigger, and cannot be forbidden; reset the feed after one", name))
	}
	limits = append(limits, fmt.Sprintf("the triggers of %s run as %s, and writes fail if that user is dropped or loses its rights", name, strings.Join(s.texts("SELECT CURRENT_USER()"), "")))
	if sources, _ := s.try("SHOW REPLICA STATUS"); len(sources) > 0 || s.texts("SELECT 1 FROM DUAL WHERE @@read_only") != nil {
		limits = append(limits, fmt.Sprintf("this server seems to be a replica, where replicated rows fire no trigger, so changes to %s would be missed; "+
			"install the feed on the primary, which passes it on", name))
	}
	return limits
}

func auditMySQL(x *Setup, a *audit) {
	_, unknown := definersOf(x.s, triggersNear(x.s, x.t))
	for _, definer := range unknown {
		a.warnings = append(a.warnings, fmt.Sprintf("the triggers of %s run as %s, and this role cannot tell whether that user is still there; "+
			"if writes fail with error 1449, remove the feed and install it again", fault.Quote(x.t.name), definer))
	}
}

// definersOf returns the users whom the feed's triggers run as: those that are gone, and those that cannot be looked up.
func definersOf(s *session, triggers []mysqlTrigger) (gone, unknown []string) {
	seen := map[string]bool{"": true} // MariaDB shows it only to a role that has TRIGGER
	for _, trigger := range triggers {
		definer := trigger.definer
		if seen[definer] || trigger.isOwn {
			continue
		}
		seen[definer] = true
		if users, isAllowed := s.try("SELECT 1 FROM mysql.user WHERE CONCAT(user, '@', host) = ?", definer); !isAllowed {
			unknown = append(unknown, definer)
		} else if len(users) == 0 {
			gone = append(gone, definer)
		}
	}
	return gone, unknown
}

// mysqlNumber returns the number of the server's error, or 0. Only reflection reaches it without importing the driver.
func mysqlNumber(err error) uint64 {
	for ; err != nil; err = errors.Unwrap(err) {
		if report := reflect.Indirect(reflect.ValueOf(err)); report.Kind() == reflect.Struct {
			if number := report.FieldByName("Number"); number.CanUint() {
				return number.Uint()
			}
		}
	}
	return 0
}

// isRaceOnMySQL reports whether an install has met another, whose work it must then leave alone.
func isRaceOnMySQL(err error) bool {
	const tableExists, duplicateKey, deadlock, triggerExists = 1050, 1062, 1213, 1359
	return slices.Contains([]uint64{tableExists, duplicateKey, deadlock, triggerExists}, mysqlNumber(err))
}

func explainMySQL(t *table, err error) error {
	const needsSuper = 1419
	if mysqlNumber(err) != needsSuper {
		return err
	}
	return &fault.Error{Code: fault.Unavailable, Cause: err, Message: "the triggers of " + fault.Quote(t.name) + " cannot be made by this user while the binary log is on; " +
		"install the feed as one that has SUPER, or first set log_bin_trust_function_creators = 1"}
}
