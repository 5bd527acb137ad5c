package mapping

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
)

// A platform keeps its own tables, such as accounts, sessions and keys, in its customer's PostgreSQL database.
type platform struct {
	schemas []string
	// marks are tables by which it is known. Without one, a schema with so common a name as storage is the user's.
	marks []string
}

var platforms = []platform{
	{ // Supabase; Nhost has the first two
		schemas: []string{"auth", "storage", "vault", "realtime", "_realtime", "_analytics", "_supavisor", "supabase_*",
			"extensions", "graphql", "graphql_public", "net", "cron", "pgmq", "pgsodium*", "pgbouncer"},
		marks: []string{"auth.users", "auth.refresh_tokens", "storage.buckets", "storage.objects", "vault.secrets", "supabase_*.*"},
	},
	{schemas: []string{"hdb_catalog", "hdb_views"}}, // Hasura
	{schemas: []string{"neon_auth"}},
	{schemas: []string{"_timescaledb_*", "timescaledb_*"}},
}

const isPlatforms = "it is in a platform's own schema"

// platformSchemas returns the schemas that hold a platform's tables and not the user's.
func platformSchemas(tables []*catalog.Table) (schemas patterns) {
	for _, p := range platforms {
		marks := compile(p.marks)
		if len(marks) == 0 || slices.ContainsFunc(tables, func(t *catalog.Table) bool { return marks.matchText(t.HomeSchema + "." + t.Name) }) {
			schemas = append(schemas, compile(p.schemas)...)
		}
	}
	return schemas
}

// spellSchemaOf reports whether a pattern names the table with its schema written out. So neither "*" nor "users" opens
// auth.users.
func (ps patterns) spellSchemaOf(t *catalog.Table) bool {
	return slices.ContainsFunc(ps, func(p *pattern) bool {
		schema, _, _ := strings.Cut(p.text, ".")
		return strings.EqualFold(schema, t.HomeSchema) && p.MatchString(t.HomeSchema+"."+t.Name)
	})
}
