package catalog

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"gorm.io/gorm"
)

// A PostgreSQL login may have no rights of its own, and only be able to take other roles, as PostgREST's authenticator.

// loginPool returns the pool on which statements run as the login role, even if db has been put under row security.
func loginPool(db *gorm.DB) gorm.ConnPool {
	if pool, ok := db.ConnPool.(*sql.DB); ok {
		if guard, ok := pool.Driver().(interface{ LoginPool() *sql.DB }); ok {
			return guard.LoginPool()
		}
	}
	return db.ConnPool
}

// otherReaders gives, for each table that the login role cannot read whole, the roles that it can take to read some of it.
// One that bypasses policies comes first, since it sees the rows that decide types.
const otherReaders = `WITH roles AS MATERIALIZED (
		SELECT oid, rolname, rolbypassrls OR rolsuper AS bypasses FROM pg_roles WHERE NOT pg_has_role(oid, 'USAGE')
			AND pg_has_role(session_user, oid, CASE WHEN current_setting('server_version_num')::int >= 160000 THEN 'SET' ELSE 'MEMBER' END))
	SELECT n.nspname, c.relname, r.rolname, has_table_privilege(r.oid, c.oid, 'SELECT') AS whole
	FROM roles r, pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
	WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
		AND NOT (has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT'))
		AND has_schema_privilege(r.oid, n.oid, 'USAGE') AND has_any_column_privilege(r.oid, c.oid, 'SELECT')
	ORDER BY r.bypasses DESC, whole DESC, r.rolname`

// UseOtherRoles has [Catalog.Examine] read what the login role may not as one of the roles that it can take.
func (c *Catalog) UseOtherRoles(ctx context.Context) error {
	if c.engine != (postgres{}) {
		return nil
	}
	byName, isCovered := map[[2]string]*Table{}, map[*Table]bool{}
	for _, t := range c.Tables {
		byName[[2]string{t.HomeSchema, t.Name}] = t
	}
	var name [2]string
	var role string
	var readsWhole bool
	err := c.conn.each(ctx, otherReaders, []any{&name[0], &name[1], &role, &readsWhole}, func() {
		if t := byName[name]; t != nil && !isCovered[t] {
			t.readers, isCovered[t] = append(t.readers, role), readsWhole
		}
	})
	if err != nil {
		return fmt.Errorf("reading the rights of roles: %w", err)
	}
	return nil
}

// LoginRole returns PostgreSQL's, or "" if there is none to be had.
func (c *Catalog) LoginRole(ctx context.Context) (role string) {
	if c.engine == (postgres{}) {
		_ = c.conn.each(ctx, "SELECT current_user::text", []any{&role}, func() {})
	}
	return role
}

// WidestRole returns the role as which most of the examined tables were read, or "" if that is the login role.
func (c *Catalog) WidestRole() (widest string) {
	tables := map[string]int{}
	for _, t := range c.Tables {
		if t.Omitted != "" {
			continue
		}
		role := ""
		if len(t.readers) > 0 {
			role = t.readers[len(t.readers)-1]
		}
		if tables[role]++; tables[role] > tables[widest] {
			widest = role
		}
	}
	return widest
}

// reading returns the conn for statements about some tables.
func (c conn) reading(tables ...*Table) conn {
	c.roles = nil
	for _, t := range tables {
		c.roles = slices.Concat(c.roles, t.readers)
	}
	return c
}

// asAnyRole runs a query as each of the roles in turn, and last as the login role, until one has the right to.
func (c conn) asAnyRole(ctx context.Context, query func(gorm.ConnPool) error) error {
	for _, role := range c.roles {
		err := c.asRole(ctx, role, query)
		if isPolicysRefusal(err) {
			return nil // it shows no rows
		} else if stateOf(err) != insufficientPrivilege {
			return err
		}
	}
	return query(c.pool)
}

func (c conn) asRole(ctx context.Context, role string, query func(gorm.ConnPool) error) error {
	tx, err := c.pool.(gorm.TxBeginner).BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // it has only read
	_, err = tx.ExecContext(ctx, `SELECT set_config('role', $1, true), set_config('request.jwt.claims', json_build_object('role', $1)::text, true)`, role)
	if err != nil {
		return err
	}
	return query(tx)
}

const insufficientPrivilege = "42501"

// IsDenial reports whether PostgreSQL has refused a statement for want of a right.
func IsDenial(err error) bool { return stateOf(err) == insufficientPrivilege }

func stateOf(err error) string {
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
		return failure.Code
	}
	return ""
}

// isPolicysRefusal reports whether an error is likely to be from a policy that wants a user, and has been given none: one
// that it raises, a value that it cannot cast, or a setting that it lacks.
func isPolicysRefusal(err error) bool {
	state := stateOf(err)
	return strings.HasPrefix(state, "P0") || state == "22P02" || state == "42704"
}

// unlessDivided is for a look at rows. It forgives one that no single role may take, as when each reads other columns.
func (c conn) unlessDivided(err error) error {
	if len(c.roles) > 0 && stateOf(err) == insufficientPrivilege {
		return nil
	}
	return err
}
