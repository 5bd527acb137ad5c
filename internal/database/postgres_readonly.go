package database

import (
	"context"
	"database/sql/driver"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// readOnlyConn is a connection to a database that others write to, and migrate.
//
// Behind a pooler it puts every statement in a read-only transaction, since a session's setting would miss our statements
// and reach other clients'.
type readOnlyConn struct {
	*stdlib.Conn
	behindPooler bool
}

func (c readOnlyConn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	options.ReadOnly = true
	return c.Conn.BeginTx(ctx, options)
}

func (c readOnlyConn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	if c.behindPooler {
		return nil, errors.New("named prepared statements do not work behind a pooler")
	}
	return c.Conn.PrepareContext(ctx, query)
}

func (c readOnlyConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	end, err := c.enclose(ctx)
	if err != nil {
		return nil, err
	}
	defer end()
	return c.Conn.ExecContext(ctx, query, args)
}

// QueryContext hides a migration. pgx keeps a statement's types until it has failed, which it would do once on every
// connection, for as little as a wider varchar.
func (c readOnlyConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	rows, err := c.query(ctx, query, args)
	if err != nil && mayBeStale(err) && !c.inTransaction() {
		return c.query(ctx, query, args)
	}
	return rows, err
}

func mayBeStale(err error) bool {
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
		// The result has other types; a parameter no longer compares with its column; there are more or fewer columns.
		return failure.Code == "0A000" || failure.Code == "42883" || failure.Code == "08P01"
	}
	return strings.Contains(err.Error(), "failed to encode args") // as a parameter's old type
}

func (c readOnlyConn) inTransaction() bool { return c.Conn.Conn().PgConn().TxStatus() != 'I' }

func (c readOnlyConn) query(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if !c.behindPooler {
		return c.Conn.QueryContext(ctx, query, args)
	}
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

// enclose begins a transaction, if one is needed and none is open.
func (c readOnlyConn) enclose(ctx context.Context) (end func(), err error) {
	if !c.behindPooler || c.inTransaction() {
		return func() {}, nil
	}
	if _, err := c.Conn.ExecContext(ctx, "BEGIN READ ONLY", nil); err != nil {
		return nil, err
	}
	return func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), connectTimeout)
		defer cancel()
		_ = c.Conn.Conn().PgConn().Exec(ctx, "ROLLBACK").Close() // pgx discards a connection that is still in a transaction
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
