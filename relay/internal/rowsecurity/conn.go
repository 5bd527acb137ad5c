package rowsecurity

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
)

// conn is a connection of a guarded pool. It has a real one only for the length of a transaction.
type conn struct {
	guard *guard
	begun *transaction // by the program, which also ends it
}

// QueryContext runs a statement in the program's transaction, or else in the operation's, or else in one of its own.
func (c *conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if c.begun != nil {
		return c.begun.query(ctx, query, args, ownerOfProgram{})
	}
	s, err := awaitShared(ctx)
	if err != nil {
		return nil, err
	} else if s != nil {
		return s.query(ctx, c.guard, query, args)
	}
	t, err := c.guard.begin(ctx, ctx, nil, true)
	if err != nil {
		return nil, err
	}
	found, err := t.queryAfresh(ctx, query, args, t)
	if err != nil {
		return nil, t.statementEnded(err)
	}
	return found, nil
}

// ExecContext is taken for a write, so it has no part in the operation's transaction.
func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if c.begun != nil {
		return c.begun.exec(ctx, query, args)
	}
	StopSharing(ctx)
	t, err := c.guard.begin(ctx, ctx, nil, false)
	if err != nil {
		return nil, err
	}
	result, err := t.exec(ctx, query, args)
	return result, t.statementEnded(err)
}

func (c *conn) BeginTx(ctx context.Context, options driver.TxOptions) (_ driver.Tx, err error) {
	StopSharing(ctx)
	c.begun, err = c.guard.begin(ctx, ctx, &sql.TxOptions{Isolation: sql.IsolationLevel(options.Isolation), ReadOnly: options.ReadOnly}, false)
	return c, err
}

func (c *conn) Begin() (driver.Tx, error) { return c.BeginTx(context.Background(), driver.TxOptions{}) }

func (c *conn) Commit() error {
	defer func() { c.begun = nil }()
	return c.begun.commit()
}

func (c *conn) Rollback() error {
	c.begun.rollBack()
	c.begun = nil
	return nil
}

func (c *conn) Ping(ctx context.Context) error { return c.guard.LoginPool().PingContext(ctx) }

func (*conn) Close() error { return nil }

// CheckNamedValue leaves every value to the real driver.
func (*conn) CheckNamedValue(*driver.NamedValue) error { return nil }

// ownerOfProgram is told of the statements in a transaction that the program will end.
type ownerOfProgram struct{}

func (ownerOfProgram) statementEnded(err error) error { return err }

func (ownerOfProgram) rowsMoved() {}

// Prepare only keeps the text, since each run may be on another real connection.
func (c *conn) Prepare(query string) (driver.Stmt, error) { return prepared{c, query}, nil }

type prepared struct {
	conn  *conn
	query string
}

func (p prepared) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	return p.conn.QueryContext(ctx, p.query, args)
}

func (p prepared) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	return p.conn.ExecContext(ctx, p.query, args)
}

// Query and Exec are never called, since there are forms that take a context.
func (prepared) Query([]driver.Value) (driver.Rows, error)  { return nil, errors.ErrUnsupported }
func (prepared) Exec([]driver.Value) (driver.Result, error) { return nil, errors.ErrUnsupported }
func (prepared) NumInput() int                              { return -1 }
func (prepared) Close() error                               { return nil }
