package feed

import (
	"fmt"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

func postgresLimits(s *session, t *table, logged []column) (limits []string) {
	for _, row := range s.rows(`SELECT attname, pg_describe_object(refclassid, refobjid, 0) FROM pg_attribute
		JOIN pg_depend ON classid = 'pg_class'::regclass AND objid = attrelid AND objsubid = attnum
		WHERE attrelid = to_regclass($1) AND refclassid IN ('pg_type'::regclass, 'pg_collation'::regclass) ORDER BY attnum`, s.qualify(t.schema, t.name)) {
		if slices.Contains(namesOf(logged), row[0]) {
			limits = append(limits, fmt.Sprintf("the log of %s has the column %q, so %s cannot be dropped until the feed is installed again or removed",
				fault.Quote(t.name), row[0], row[1]))
		}
	}
	return limits
}

func auditPostgres(x *Setup, a *audit) {
	x.auditRights(a)
	if names := replicatorsOf(x.s, x.t); len(names) > 0 {
		a.warnings = append(a.warnings, fmt.Sprintf("the tables of the feed of %s are copied by %s, and logical replication halts at a subscriber that lacks them "+
			"or follows changes too; publish tables by name, and leave out %s and %s", fault.Quote(x.t.name), strings.Join(names, ", "), x.t.Entries(), x.t.ticks()))
	}
}

// replicatorsOf names the publications and subscriptions that have the feed's tables, or will once those are made.
func replicatorsOf(s *session, t *table) []string {
	ofSchema := "false"
	if s.texts("SELECT relname FROM pg_class WHERE oid = to_regclass('pg_catalog.pg_publication_namespace')") != nil { // from version 15
		ofSchema = "EXISTS (SELECT FROM pg_publication_namespace WHERE pnpubid = p.oid AND pnnspid = (SELECT relnamespace FROM own))"
	}
	return s.texts(`WITH own AS (SELECT relnamespace FROM pg_class WHERE oid = to_regclass($1))
		SELECT 'the publication ' || quote_ident(pubname) FROM pg_publication p WHERE puballtables OR `+ofSchema+`
			OR EXISTS (SELECT FROM pg_publication_rel WHERE prpubid = p.oid AND prrelid IN (to_regclass($2), to_regclass($3)))
		UNION SELECT 'a subscription' FROM pg_subscription_rel WHERE srrelid IN (to_regclass($2), to_regclass($3)) ORDER BY 1`,
		s.qualify(t.schema, t.name), t.Entries(), t.ticks())
}
