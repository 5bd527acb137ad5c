package fulltext

import (
	"regexp"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// postgresColumns has, for each column, its name, whether it is text, whether it is a tsvector, and what generates it.
func postgresColumns(c *catalog) [][]string {
	return c.rows(`SELECT attname, (typcategory = 'S')::text, (t.oid = 'tsvector'::regtype)::text,
		(SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = attrelid AND adnum = attnum AND attgenerated = 's')
		FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
		WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`, c.Name)
}

// findOnPostgres prefers an installed index, since someone asked for it.
func findOnPostgres(c *catalog) Index {
	columns := postgresColumns(c)
	for _, row := range c.rows(`SELECT relname, pg_get_indexdef(indexrelid, n + 1, false)
		FROM pg_index JOIN pg_class i ON i.oid = indexrelid, generate_series(0, indnkeyatts - 1) n
		WHERE indrelid = to_regclass($1) AND indisvalid AND indpred IS NULL
		AND indclass[n] IN (SELECT o.oid FROM pg_opclass o JOIN pg_am a ON a.oid = opcmethod
			WHERE opcintype = 'tsvector'::regtype AND amname IN ('gin', 'gist'))
		ORDER BY starts_with(relname, $2) DESC, relname`, c.Name, ownPrefix) {
		if x := postgresIndexOf(c, columns, row[1], row[0]); x != nil {
			return x
		}
	}
	return nil
}

// postgresIndexOf returns nil unless a tsvector is itself the searched column, or is known to have the words of just the
// searched columns. One that had more would tell what is in the others.
func postgresIndexOf(c *catalog, columns [][]string, indexed, name string) *postgresIndex {
	names := firstOfEach(columns)
	x := &postgresIndex{columns: c.Columns, indexed: readExpression(indexed, names)}
	x.source = x.indexed
	if len(sqltext.Scan(sqltext.Postgres, indexed)) == 1 && len(x.indexed.columns) == 1 {
		column := columns[slices.Index(names, x.indexed.reads()[0])]
		source, config := column[3], configIn(column[3])
		if source == "" {
			source, config = filledByTrigger(c, column[0])
		}
		if areSame(c.Columns, column[:1]) {
			x.config = config
			return x
		}
		x.source = readExpression(source, names)
	}
	x.isOwn, x.config = strings.HasPrefix(name, ownPrefix) && x.source.sql == indexed, configIn(x.source.sql)
	if !areSame(x.source.reads(), c.Columns) || !x.isOwn && !isPlainVector(x.source.sql) {
		return nil
	}
	return x
}

var namedConfig = regexp.MustCompile(`(?i)to_tsvector\(\s*('(?:[^']|'')+')\s*(?:::regconfig)?\s*,`)

// configIn returns SQL for the first configuration that some other SQL names, or else for the session's.
func configIn(sql string) string {
	if found := namedConfig.FindStringSubmatch(sql); found != nil {
		return found[1] + "::regconfig"
	}
	return "get_current_ts_config()"
}

// isPlainVector reports whether an expression hands text as it is to one configuration. A query would miss rows if the
// text were changed first, as by unaccent.
func isPlainVector(sql string) bool {
	tokens := sqltext.Scan(sqltext.Postgres, sql)
	for i := 1; i < len(tokens); i++ {
		if tokens[i].Is("(") && tokens[i-1].IsName() && !tokens[i-1].Is("to_tsvector", "setweight", "coalesce", "lower") {
			return false
		}
	}
	var configs []string
	for _, found := range namedConfig.FindAllStringSubmatch(sql, -1) {
		configs = append(configs, found[1])
	}
	return len(slices.Compact(configs)) == 1
}

// filledByTrigger returns the expression that PostgreSQL's own trigger fills a column with. Of any other trigger, it can
// only guess the configuration.
func filledByTrigger(c *catalog, column string) (source, config string) {
	var bodies string
	for _, row := range c.rows(`SELECT proname, pg_get_triggerdef(t.oid), prosrc FROM pg_trigger t JOIN pg_proc p ON p.oid = tgfoid
		WHERE tgrelid = to_regclass($1) AND NOT tgisinternal ORDER BY tgname`, c.Name) {
		_, call, _ := strings.Cut(row[1], "tsvector_update_trigger(")
		arguments := slices.DeleteFunc(sqltext.Scan(sqltext.Postgres, call), func(t sqltext.Token) bool { return t.Kind != sqltext.String })
		if row[0] == "tsvector_update_trigger" && len(arguments) > 2 && arguments[0].Text == column {
			source = join(arguments[2:], " || ", func(name sqltext.Token) string {
				return "to_tsvector(" + sqltext.TextOf(call, arguments[1:2]) + "::regconfig, coalesce(" + c.quote(name.Text) + ", ''))"
			})
			return source, configIn(source)
		} else if strings.Contains(row[2], column) {
			bodies += row[2]
		}
	}
	return "", configIn(bodies)
}
