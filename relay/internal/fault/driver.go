package fault

import (
	"reflect"
	"strings"
)

// Field returns a field of the first error in err's tree whose struct has one of these names, or the zero Value. It is
// how a driver's error is read without linking the driver.
func Field(err error, names ...string) reflect.Value {
	if held := reflect.Indirect(reflect.ValueOf(err)); held.Kind() == reflect.Struct {
		for _, name := range names {
			if field := held.FieldByName(name); field.IsValid() {
				return field
			}
		}
	}
	var causes []error
	switch err := err.(type) { //nolint:errorlint // this is the walk that errors.As would make
	case interface{ Unwrap() error }:
		causes = []error{err.Unwrap()}
	case interface{ Unwrap() []error }:
		causes = err.Unwrap()
	}
	for _, cause := range causes {
		if field := Field(cause, names...); field.IsValid() {
			return field
		}
	}
	return reflect.Value{}
}

// MySQLNumber returns the number of a MySQL error, or 0.
func MySQLNumber(err error) int {
	if number := Field(err, "Number"); number.Kind() == reflect.Uint16 {
		return int(number.Uint())
	}
	return 0
}

// SQLiteCode returns the extended code of a SQLite error, from mattn's driver or from modernc's, or 0.
func SQLiteCode(err error) int {
	if code := Field(err, "ExtendedCode", "code"); code.Kind() == reflect.Int {
		return int(code.Int())
	}
	return 0
}

// isTornMessage reports whether pgx could not parse a message. When its server dies, PgBouncer puts an error of its own
// wherever it had got to, which may be the middle of a row.
func isTornMessage(err error) bool {
	return Field(err, "messageType", "MaxExpectedBodyLen").IsValid()
}

// IsContention reports whether a transaction has failed only for what another did meanwhile, and so may be run again.
// That includes a migration, after which PostgreSQL refuses each prepared statement once.
func IsContention(err error) bool {
	if err == nil {
		return false
	}
	switch SQLState(err) {
	case "40001", "40P01", "55P03":
		return true
	case "0A000":
		return strings.Contains(err.Error(), "cached plan")
	}
	switch MySQLNumber(err) {
	case 1020, 1205, 1213, 1412:
		return true
	}
	const busy = 5
	return SQLiteCode(err)&0xff == busy
}
