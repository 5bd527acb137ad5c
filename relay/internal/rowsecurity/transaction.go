package rowsecurity

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"encoding/hex"
	"errors"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/caller"
	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// transaction is a real one that has taken a caller's role.
type transaction struct {
	guard   *guard
	caller  *caller.Caller
	options *sql.TxOptions
	lasting context.Context // its end rolls the transaction back
	conn    *sql.Conn
	tx      *sql.Tx
	// suffix ends each statement, so that the driver prepares it for each role apart. PostgreSQL would otherwise plan it
	// again at each change of role, and before 15.9 could keep the first role's policies.
	suffix string
	// isLogin is set while the caller's role may have been put aside. See [AsLogin].
	isLogin bool
}

type loginKey struct{ ctxreads.Ignored }

// AsLogin returns a context whose statements run as the role that logged in, though in the caller's transaction. That is
// how a feed's tables are read in the same snapshot as the caller's rows.
func AsLogin(ctx context.Context) context.Context { return context.WithValue(ctx, loginKey{}, true) }

// takeRoleFor changes to the role that a statement is to run as, if the transaction has the other.
func (t *transaction) takeRoleFor(ctx context.Context) error {
	switch asLogin := ctx.Value(loginKey{}) != nil; {
	case asLogin == t.isLogin:
		return nil
	case asLogin:
		t.isLogin = true
		_, err := t.tx.ExecContext(ctx, "SET LOCAL role TO DEFAULT")
		return err
	}
	err := t.guard.takeRole(ctx, t.tx, t.caller)
	t.isLogin = err != nil
	return err
}

// begin starts a transaction for the context's caller.
func (g *guard) begin(ctx, lasting context.Context, options *sql.TxOptions, mayUseReplica bool) (_ *transaction, err error) {
	t := &transaction{guard: g, caller: caller.Of(ctx), options: options, lasting: lasting}
	role, err := g.plugin.RoleOf(t.caller)
	if err != nil {
		return nil, err
	}
	t.suffix = "\n/* " + hex.EncodeToString([]byte(role)) + " */"
	for _, pool := range g.pools(ctx, mayUseReplica) {
		if t.conn, err = pool.Conn(ctx); err != nil {
			continue
		}
		if err = t.start(ctx); err == nil {
			return t, nil
		}
		_ = t.conn.Close()
	}
	return nil, err
}

func (t *transaction) start(ctx context.Context) error {
	tx, err := t.conn.BeginTx(t.lasting, t.options)
	if err != nil {
		return err
	}
	if err := t.guard.takeRole(ctx, tx, t.caller); err != nil {
		_ = tx.Rollback()
		return err
	}
	t.tx, t.isLogin = tx, false
	return nil
}

func (t *transaction) commit() error {
	defer t.conn.Close()
	return t.explain(t.tx.Commit())
}

// rollBack has no error to give: the driver discards a connection that it could not roll back.
func (t *transaction) rollBack() {
	_ = t.tx.Rollback()
	_ = t.conn.Close()
}

// statementEnded ends a transaction that was for one statement.
func (t *transaction) statementEnded(err error) error {
	if err != nil {
		t.rollBack()
		return err
	}
	return t.commit()
}

func (*transaction) rowsMoved() {}

func (t *transaction) exec(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if err := t.takeRoleFor(ctx); err != nil {
		return nil, err
	}
	result, err := t.tx.ExecContext(ctx, query+t.suffix, valuesOf(args)...)
	return result, t.explain(err)
}

// query tells the owner when the rows end, and nothing if it returns an error.
func (t *transaction) query(ctx context.Context, query string, args []driver.NamedValue, o owner) (driver.Rows, error) {
	if err := t.takeRoleFor(ctx); err != nil {
		return nil, err
	}
	inner, err := t.tx.QueryContext(ctx, query+t.suffix, valuesOf(args)...)
	if err != nil {
		return nil, t.explain(err)
	}
	names, err := inner.Columns()
	if err != nil {
		return nil, errors.Join(err, inner.Close())
	}
	return &rows{inner: inner, in: t, owner: o, names: names}, nil
}

// queryAfresh is query, for a transaction that has written nothing and so can be started again. That hides a migration:
// pgx keeps a statement's old types on each connection until it has failed there once.
func (t *transaction) queryAfresh(ctx context.Context, query string, args []driver.NamedValue, o owner) (driver.Rows, error) {
	found, err := t.query(ctx, query, args, o)
	if err == nil || !mayBeStale(err) || t.tx.Rollback() != nil {
		return found, err
	}
	if err := t.start(ctx); err != nil {
		return nil, err
	}
	return t.query(ctx, query, args, o)
}

func mayBeStale(err error) bool {
	// The result has other types; a parameter no longer compares with its column; there are more or fewer columns.
	state := fault.SQLState(err)
	return state == "0A000" || state == "42883" || state == "08P01" || strings.Contains(err.Error(), "failed to encode args")
}

func valuesOf(args []driver.NamedValue) []any {
	values := make([]any, len(args))
	for i, arg := range args {
		if values[i] = arg.Value; arg.Name != "" {
			values[i] = sql.Named(arg.Name, arg.Value)
		}
	}
	return values
}

const insufficientPrivilege = "42501"

// explain gives a code to the database's refusal of the caller.
func (t *transaction) explain(err error) error {
	switch {
	case err == nil || fault.SQLState(err) != insufficientPrivilege:
		return err
	case t.caller.IsOperator:
		return &fault.Error{Code: fault.Forbidden, Cause: err, Message: "the database does not let the operator's role do this; " +
			"grant the right to the role that the server logs in as, or let that take one role that has BYPASSRLS"}
	case t.caller.IsSignedIn():
		return &fault.Error{Code: fault.Forbidden, Cause: err, Message: "the database does not let your role do this"}
	}
	return &fault.Error{Code: fault.Unauthenticated, Cause: err, Message: "the database does not let an anonymous caller do this; sign in"}
}
