// Package fault holds the coded errors that every layer under relay returns.
//
// It imports nothing of ours. Start with [Error].
package fault

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
)

// The codes, as clients see them.
const (
	InvalidArgument = "INVALID_ARGUMENT"
	InvalidCursor   = "INVALID_CURSOR"
	TokenExpired    = "TOKEN_EXPIRED"
	LimitExceeded   = "LIMIT_EXCEEDED"
	NotFound        = "NOT_FOUND"
	Conflict        = "CONFLICT"
	Unauthenticated = "UNAUTHENTICATED"
	Forbidden       = "FORBIDDEN"
	Unavailable     = "UNAVAILABLE"
	Internal        = "INTERNAL"
)

// Error is a failure whose Message may be shown to a client. Its Cause is for logs.
type Error struct {
	Code    string
	Message string
	Cause   error
}

// New returns an error with a code and a message for clients.
func New(code, format string, args ...any) error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string {
	if e.Cause == nil {
		return e.Message
	}
	return e.Message + ": " + e.Cause.Error()
}

func (e *Error) Unwrap() error { return e.Cause }

// code is relay.Code, which this package cannot import.
type code interface {
	error
	Errorf(format string, args ...any) error
}

// Is matches the relay.Code of the same name.
func (e *Error) Is(target error) bool {
	c, ok := target.(code)
	return ok && c.Error() == e.Code
}

// Of gives any error a code and a message that holds no SQL or driver text.
func Of(err error) *Error {
	if coded, ok := errors.AsType[*Error](err); ok {
		return coded
	}
	if bare, ok := errors.AsType[code](err); ok {
		return &Error{Code: bare.Error(), Message: err.Error()}
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return &Error{Unavailable, "the request ran past its deadline; ask for less, or try again", err}
	case errors.Is(err, context.Canceled):
		return &Error{Unavailable, "the request was cancelled", err}
	case isOutage(err):
		return &Error{Unavailable, "the database is unavailable; try again", err}
	case IsUnsupported(err):
		return &Error{Internal, "the database does not support this statement; the server's log has its reason", err}
	}
	return &Error{Internal, "internal error", err}
}

// PostgresError is what PostgreSQL's drivers have in common.
type PostgresError interface {
	error
	SQLState() string
}

// FromPostgres returns the server's own error, or nil.
func FromPostgres(err error) PostgresError {
	found, _ := errors.AsType[PostgresError](err)
	return found
}

// SQLState returns the SQLSTATE of a PostgreSQL error, or "".
func SQLState(err error) string {
	if found := FromPostgres(err); found != nil {
		return found.SQLState()
	}
	return ""
}

// IsUnsupported reports whether PostgreSQL, or an extension such as Citus, will not run a statement of that form. The
// same SQLSTATE is given once for a prepared statement whose table has been altered.
func IsUnsupported(err error) bool {
	return SQLState(err) == "0A000" && !strings.Contains(err.Error(), "cached plan")
}

// outageStates are prefixes of SQLSTATEs: lost connections, exhausted resources, shutdowns and I/O faults.
var outageStates = []string{"08", "53", "57", "58", "40001"}

// outageTexts stand in for error types that only importing a driver would reveal.
var outageTexts = []string{
	"sql: database is closed", "conn closed", "invalid connection", "failed to connect to",
	"database is locked", "disk I/O error", "unable to open database file", "database or disk is full",
	"(08S01)", "(08004)", "(70100)",
}

func isOutage(err error) bool {
	for _, lost := range []error{driver.ErrBadConn, sql.ErrConnDone, io.EOF, io.ErrUnexpectedEOF} {
		if errors.Is(err, lost) {
			return true
		}
	}
	if _, ok := errors.AsType[*net.OpError](err); ok || isTornMessage(err) {
		return true
	}
	state, text := SQLState(err), err.Error()
	for _, prefix := range outageStates {
		if strings.HasPrefix(state, prefix) {
			return true
		}
	}
	for _, known := range outageTexts {
		if strings.Contains(text, known) {
			return true
		}
	}
	return false
}

// Quote shows a client's text in a message, cut short if it is long.
func Quote(text string) string {
	const most = 60
	if len(text) > most {
		return fmt.Sprintf("%q…", strings.ToValidUTF8(text[:most], ""))
	}
	return fmt.Sprintf("%q", text)
}

// Late marks the cause of a failure as the caller's own: a page was read after its context or its transaction had ended.
func Late(cause error) error { return lateError{cause} }

// IsLate reports whether an error has a cause that [Late] marked.
func IsLate(err error) bool {
	_, isLate := errors.AsType[lateError](err)
	return isLate
}

type lateError struct{ error }

func (e lateError) Unwrap() error { return e.error }
