// Package replay turns rows that are in memory back into *sql.Rows, which is all that GORM will scan.
//
// It imports nothing of ours. Start with [Result].
package replay

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
)

// Result is the rows of one statement, as its driver gave them.
type Result struct {
	Columns []string
	Rows    [][]any
}

// Read takes all the rows, and closes them.
func Read(rows *sql.Rows) (result Result, err error) {
	defer rows.Close()
	result.Columns, err = rows.Columns()
	if err != nil {
		return result, err
	}
	targets := make([]any, len(result.Columns))
	for rows.Next() {
		row := make([]any, len(targets))
		for i := range row {
			targets[i] = &row[i]
		}
		if err := rows.Scan(targets...); err != nil {
			return result, err
		}
		result.Rows = append(result.Rows, row)
	}
	return result, errors.Join(rows.Err(), rows.Close())
}

// Open returns a pool that answers every query with the result. The caller closes it.
func (r Result) Open() *sql.DB { return sql.OpenDB(conn{r}) }

// conn is its own driver and connector.
type conn struct{ result Result }

func (c conn) Driver() driver.Driver                        { return c }
func (c conn) Open(string) (driver.Conn, error)             { return c, nil }
func (c conn) Connect(context.Context) (driver.Conn, error) { return c, nil }
func (conn) Prepare(string) (driver.Stmt, error)            { return nil, errors.ErrUnsupported }
func (conn) Begin() (driver.Tx, error)                      { return nil, errors.ErrUnsupported }
func (conn) Close() error                                   { return nil }

func (c conn) QueryContext(context.Context, string, []driver.NamedValue) (driver.Rows, error) {
	return &unread{c.result}, nil
}

type unread struct{ result Result }

func (u *unread) Columns() []string { return u.result.Columns }
func (*unread) Close() error        { return nil }

func (u *unread) Next(into []driver.Value) error {
	if len(u.result.Rows) == 0 {
		return io.EOF
	}
	for i, value := range u.result.Rows[0] {
		into[i] = value
	}
	u.result.Rows = u.result.Rows[1:]
	return nil
}
