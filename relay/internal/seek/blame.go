package seek

import (
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// argument is a client's value, and the bound variables that it became.
type argument struct {
	name     string
	from, to int
}

// Unfit is the error for a value, in one of the named arguments, that the database cannot read.
func Unfit(names string, cause error) error {
	return &fault.Error{Code: fault.InvalidArgument, Cause: cause, Message: names + " holds a value that does not fit the type of its column"}
}

// refuseValue fails the statement for the value that is being written.
func (q *query) refuseValue() {
	name := "where"
	if len(q.arguments) > 0 {
		name = q.arguments[len(q.arguments)-1].name
	}
	q.refused = Unfit(name, nil)
}

var (
	// unreadableStates are PostgreSQL's refusals of a bound value: bad text, date, range or encoding.
	unreadableStates = []string{"22P02", "22007", "22008", "22003", "22021", "22P05"}

	inPostgresContext = regexp.MustCompile(`\$(\d+)`)
	inDriversRefusal  = regexp.MustCompile(`failed to encode args\[(\d+)\]`)
)

// IsUnreadableValue reports whether PostgreSQL could not read one of a statement's values as its column's type.
func IsUnreadableValue(err error) bool { return slices.Contains(unreadableStates, fault.SQLState(err)) }

// Blame returns the error for a client if the database refused one of the client's values, or else nil. Only PostgreSQL
// can say whether text is a valid UUID, enum or value of an extension's type.
func (w Written) Blame(err error) error {
	if w.q == nil {
		return nil
	}
	if refused := w.q.refusedRelation(err); refused != nil {
		return refused
	}
	at, isPlaced := refusedVariable(err)
	isUnreadable := IsUnreadableValue(err)
	var names []string
	for _, a := range w.q.arguments {
		if (isPlaced && a.from <= at && at < a.to || !isPlaced && isUnreadable) && !slices.Contains(names, a.name) {
			names = append(names, a.name)
		}
	}
	if names != nil {
		return Unfit(strings.Join(names, " or "), err)
	}
	if (isPlaced || isUnreadable || strings.Contains(err.Error(), "Illegal mix of collations")) && (w.q.After != nil || w.q.Before != nil) {
		return &fault.Error{Code: fault.InvalidCursor, Cause: err,
			Message: "a cursor holds a value that does not fit its column; pass a cursor that this list returned"}
	}
	return nil
}

// refusedVariable returns the index of the variable that the server or pgx could not read. The server names it in
// its error's context, a field that only reflection reaches without importing a driver.
func refusedVariable(err error) (index int, ok bool) {
	if found := inDriversRefusal.FindStringSubmatch(err.Error()); found != nil {
		index, err := strconv.Atoi(found[1])
		return index, err == nil
	}
	if report := reflect.Indirect(reflect.ValueOf(fault.FromPostgres(err))); report.Kind() == reflect.Struct {
		// A function's own statements add further lines.
		if where := report.FieldByName("Where"); where.Kind() == reflect.String && !strings.Contains(where.String(), "\n") {
			if found := inPostgresContext.FindStringSubmatch(where.String()); found != nil {
				number, err := strconv.Atoi(found[1])
				return number - 1, err == nil
			}
		}
	}
	return 0, false
}
