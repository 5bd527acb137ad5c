package feed

import (
	"fmt"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// A server reads, stamps and prunes. Only the triggers add entries.
const (
	logRights   = "SELECT, UPDATE, DELETE"
	ticksRights = "SELECT, INSERT, DELETE"
)

// Grants returns the statements, to be run once the feed is installed, that let some roles serve it.
func (x *Setup) Grants(roles []string) (statements []string, _ error) {
	for _, role := range roles {
		if x.s.grants == nil {
			return nil, fault.New(fault.InvalidArgument, "SQLite has no roles, so nothing can be granted to %s", fault.Quote(role))
		}
		statements = append(statements, x.s.grants(x, role)...)
	}
	return statements, x.s.err
}

// postgresGrants leaves out what the role has, or will have as the table's owner.
func postgresGrants(x *Setup, role string) (statements []string) {
	s, t := x.s, x.t
	rows := s.rows(`SELECT has_schema_privilege(r.oid, relnamespace, 'USAGE'), pg_has_role(r.oid, relowner, 'USAGE')
		FROM pg_roles r, pg_class c WHERE rolname = $1 AND c.oid = to_regclass($2)`, role, s.qualify(t.schema, t.name))
	if rows == nil {
		if s.err == nil {
			s.err = fault.New(fault.InvalidArgument, "there is no role %s to grant the feed to", fault.Quote(role))
		}
		return nil
	}
	if rows[0][0] != "true" {
		statements = append(statements, fmt.Sprintf("GRANT USAGE ON SCHEMA %s TO %s", s.quote(t.schema), s.quote(role)))
	}
	isOwner, mayBeRevoked := rows[0][1] == "true", x.hasTables() && (x.isOfFormerEdition() || x.logHasPolicies())
	for _, grant := range [][2]string{{logRights, t.Entries()}, {ticksRights, t.ticks()}} {
		has := s.texts(`SELECT coalesce(bool_and(has_table_privilege($1::name, to_regclass($2), one)), $4::text = 'true')
			FROM unnest(string_to_array($3, ', ')) one`, role, grant[1], grant[0], rows[0][1])
		if len(has) > 0 && has[0] != "true" || mayBeRevoked && !isOwner {
			statements = append(statements, fmt.Sprintf("GRANT %s ON %s TO %s", grant[0], grant[1], s.quote(role)))
		}
	}
	return statements
}

// mysqlGrants grants whatever the role has, since few may see another's rights.
func mysqlGrants(x *Setup, role string) []string {
	quote := func(name string) string { return x.s.quote(strings.Trim(name, "'`")) }
	account := quote(role)
	if at := strings.LastIndex(role, "@"); at >= 0 {
		account = quote(role[:at]) + "@" + quote(role[at+1:])
	}
	// In another mode, MariaDB would take a mistyped name for a new user with no password.
	const grant = "/*M! SET STATEMENT sql_mode = 'NO_AUTO_CREATE_USER' FOR */ GRANT %s ON %s TO %s"
	return []string{fmt.Sprintf(grant, logRights, x.local().Entries(), account), fmt.Sprintf(grant, ticksRights, x.local().ticks(), account)}
}
