package database

import (
	"context"
	"database/sql/driver"
	"errors"

	"github.com/jackc/pgx/v5/stdlib"
)

// readOnlyConn puts every statement in a read-only transaction. Behind a pooler, a session's setting would miss
// our statements and reach other clients'.
type readOnlyConn struct{ *stdlib.Conn }

func (c readOnlyConn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	options.ReadOnly = true
	return c.Conn.BeginTx(ctx, options)
}

func (c readOnlyConn) PrepareContext(context.Context, string) (driver.Stmt, error) {
	return nil, errors.New("named prepared statements do not work behind a pooler")
}

func (c readOnlyConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	end, err := c.enclose(ctx)
	if err != nil {
		return nil, err
	}
	defer end()
	return c.Conn.ExecContext(ctx, query, args)
}

func (c readOnlyConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	end, err := c.enclose(ctx)
	if err != nil {
		return nil, err
	}
	rows, err := c.Conn.QueryContext(ctx, query, args)
	if err != nil {
		end()
		return nil, err
	}
	return enclosedRows{rows.(*stdlib.Rows), end}, nil
}

// enclose begins a transaction unless one is open.
func (c readOnlyConn) enclose(ctx context.Context) (end func(), err error) {
	session := c.Conn.Conn().PgConn()
	if session.TxStatus() != 'I' {
		return func() {}, nil
	}
	if _, err := c.Conn.ExecContext(ctx, "BEGIN READ ONLY", nil); err != nil {
		return nil, err
	}
	return func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), connectTimeout)
		defer cancel()
		_ = session.Exec(ctx, "ROLLBACK").Close() // pgx discards a connection that is still in a transaction
	}, nil
}

type enclosedRows struct {
	*stdlib.Rows
	end func()
}

func (r enclosedRows) Close() error {
	defer r.end()
	return r.Rows.Close()
}
