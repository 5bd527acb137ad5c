package feed

import (
	"fmt"
	"slices"
	"strings"
)

// A log holds the keys of rows, and whoever can write to it can hide a change. So it belongs to the table's owner, and
// no one else has a right to it that was not granted on purpose.

// showingEntries undoes row-level security on the feed's tables, which a blanket migration or an event trigger turns on.
func (x *Setup) showingEntries() []string {
	return []string{"ALTER TABLE " + x.t.ticks() + " DISABLE ROW LEVEL SECURITY", "ALTER TABLE " + x.t.Entries() + " DISABLE ROW LEVEL SECURITY"}
}

// settlingRights revokes what default privileges have granted on the objects that are new, and hands all to the
// table's owner, who could otherwise neither add a partition nor dump the database. It names no role of a new feed,
// so that the SQL suits any copy of the database.
func (x *Setup) settlingRights(logger object) (statements []string) {
	t := x.t
	if roles, _ := x.blanketGrantees(); len(roles) > 0 {
		statements = append(statements, fmt.Sprintf("REVOKE ALL ON %s, %s FROM %s CASCADE", t.ticks(), t.Entries(), strings.Join(roles, ", ")))
	}
	var newTables []string
	if !x.hasTicks {
		newTables = append(newTables, t.ticks())
	}
	if !x.IsInstalled() {
		newTables = append(newTables, t.Entries())
	}
	return append(statements, "DO "+dollarQuoted(fmt.Sprintf(`
DECLARE
  own regrole := (SELECT relowner FROM pg_class WHERE oid = %s::regclass);
  logger regprocedure := %s;
  o record;
BEGIN
  FOR o IN SELECT 'TABLE ' || oid::regclass AS name, grantee FROM pg_class, aclexplode(relacl) WHERE oid = ANY (ARRAY[%s]::regclass[]) AND grantee <> relowner
    UNION SELECT 'FUNCTION ' || logger, grantee FROM pg_proc, aclexplode(coalesce(proacl, acldefault('f', proowner))) WHERE oid = logger AND grantee <> proowner
  LOOP
    EXECUTE format('REVOKE ALL ON %%s FROM %%s', o.name, CASE o.grantee WHEN 0 THEN 'PUBLIC' ELSE o.grantee::regrole::text END);
  END LOOP;
  BEGIN
    EXECUTE format('ALTER TABLE %%s OWNER TO %%s', %s, own);
    EXECUTE format('ALTER TABLE %%s OWNER TO %%s', %s, own);
    EXECUTE format('ALTER FUNCTION %%s OWNER TO %%s', logger, own);
  EXCEPTION WHEN insufficient_privilege THEN
    EXECUTE format('GRANT EXECUTE ON FUNCTION %%s TO %%s', logger, own);
  END;
END
`, postgresText(t.qualify(t.schema, t.name)), postgresText(t.qualify(t.schema, logger.name)+"()"), join(newTables, ", ", postgresText),
		postgresText(t.ticks()), postgresText(t.Entries()))))
}

// blanketGrantees returns the roles whose rights to an existing log are not the manual's, and so came with those to all
// tables. It looks only at a log that was never closed to them, or that row-level security has kept them from.
// One that a login role inherits may be a running server's, and is returned apart, to be left alone.
func (x *Setup) blanketGrantees() (unused, mayServe []string) {
	if !x.hasTables() || !x.isOfFormerEdition() && !x.logHasPolicies() {
		return nil, nil
	}
	for _, row := range x.s.rows(`SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
			CASE WHEN grantee <> 0 THEN (SELECT min(rolname) FROM pg_roles r WHERE rolcanlogin
				AND pg_has_role(r.oid, grantee, 'USAGE') AND NOT pg_has_role(r.oid, relowner, 'USAGE')) END
		FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass($1) AND grantee <> relowner GROUP BY grantee, relowner
		HAVING bool_or(privilege_type = 'INSERT') OR NOT bool_or(privilege_type = 'UPDATE') ORDER BY 1`, x.t.Entries()) {
		if row[1] == "" {
			unused = append(unused, row[0])
		} else {
			mayServe = append(mayServe, row[0])
		}
	}
	return unused, mayServe
}

func (x *Setup) logHasPolicies() bool {
	return x.s.texts("SELECT relname FROM pg_class WHERE relrowsecurity AND oid IN (to_regclass($1), to_regclass($2))", x.t.Entries(), x.t.ticks()) != nil
}

// auditRights adds what the feed's rights lack, and what installing will do to them.
func (x *Setup) auditRights(a *audit) {
	s, t := x.s, x.t
	revoked, kept := x.blanketGrantees()
	if !x.IsInstalled() {
		revoked = s.texts(`SELECT DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END FROM pg_default_acl, aclexplode(defaclacl)
			WHERE pg_get_userbyid(defaclrole) = current_user AND defaclobjtype = 'r' AND defaclnamespace IN (0, to_regnamespace($1)) AND grantee <> defaclrole
			ORDER BY 1`, s.quote(t.schema))
	}
	if len(revoked) > 0 {
		a.cautions = append(a.cautions, fmt.Sprintf("the feed's tables are closed to %s; a server's role needs `GRANT SELECT, UPDATE, DELETE ON %s` and `GRANT SELECT, INSERT, DELETE ON %s`, which --grant ROLE runs",
			strings.Join(revoked, ", "), t.Entries(), t.ticks()))
	}
	if len(kept) > 0 {
		a.cautions = append(a.cautions, fmt.Sprintf("%s and %s stay open to %s; revoke the rights of any that is not a server's", t.Entries(), t.ticks(), strings.Join(kept, ", ")))
	}
	if x.logHasPolicies() {
		a.faults = append(a.faults, string(logHasPolicies))
	}
	if slices.Contains(s.texts(`SELECT has_function_privilege(relowner, tgfoid, 'EXECUTE')::text FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid
		WHERE c.oid = to_regclass($1) AND starts_with(tgname, $2)`, s.qualify(t.schema, t.name), t.prefix()), "false") {
		a.outdated = append(a.outdated, "it does not belong to the table's owner, who therefore cannot add a partition")
	}
}
