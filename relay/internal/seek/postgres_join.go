package seek

import (
	"database/sql"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// postgresFamilies are the types that PostgreSQL compares with each other, though not all by the same rule.
var postgresFamilies = [][]string{
	{"text", "varchar", "bpchar", "name", "citext"},
	{"int8", "numeric", "float4", "float8"},
	{"date", "timestamp", "timestamptz"},
}

// postgresPartner finds a column's type beneath any domains, and its collation unless that is the default.
const postgresPartner = `WITH RECURSIVE c(type, coll) AS (
		SELECT atttypid, attcollation FROM pg_attribute WHERE attrelid = to_regclass($1) AND attname = $2 AND attnum > 0
		UNION ALL SELECT typbasetype, coll FROM c JOIN pg_type t ON t.oid = c.type WHERE typtype = 'd')
	SELECT format_type(t.oid, -1), t.typname, coalesce(quote_ident(n.nspname) || '.' || quote_ident(l.collname), ''), coalesce(l.oid::int8, 0),
		coalesce(l.collisdeterministic, true)
	FROM c JOIN pg_type t ON t.oid = c.type AND typtype <> 'd'
	LEFT JOIN pg_collation l ON l.oid = c.coll AND l.collname <> 'default' LEFT JOIN pg_namespace n ON n.oid = l.collnamespace`

// meetOnPostgres casts the value to the type that it came from, so that the server picks the operator that a join would.
func meetOnPostgres(q *query, c *column) error {
	var cast, other, collation string
	var collationID int64
	var isBytewise bool
	err := q.askRow(postgresPartner, []any{q.stmt.Quote(c.Meets.Table), c.Meets.Column}, &cast, &other, &collation, &collationID, &isBytewise)
	own := postgresBaseName(c.typeName)
	other = postgresBaseName(other)
	family := slices.IndexFunc(postgresFamilies, func(names []string) bool { return slices.Contains(names, own) && slices.Contains(names, other) })
	if err != nil || family < 0 { // no join could compare them, so the column's own rule is the only one
		if other != "" && other != own {
			c.joinsOther = func(own, other string) (string, string) {
				return "CAST(" + own + " AS text)", "CAST(" + other + " AS text)"
			}
		}
		return err
	}
	if collation != "" {
		deciding, applies, err := postgresCollationApplies(q, c, collationID, isBytewise)
		if err != nil {
			return err
		} else if applies {
			deciding, collation = collation, " COLLATE "+collation
		} else {
			collation = ""
		}
		c.joinsOther = func(own, other string) (string, string) { return own, other + " COLLATE " + deciding }
	}
	isPlainText := func(name string) bool { return name == "text" || name == "varchar" }
	if collation == "" && (own == other || isPlainText(own) && isPlainText(other) || own == "numeric" && other == "int8") {
		return nil
	}
	var longest sql.NullInt64
	if own == "varchar" && other == "bpchar" && collation == "" {
		types, err := q.probe([]*column{c})
		if err != nil {
			return err
		}
		longest.Int64, longest.Valid = types[0].Length()
	}

	c.equalsOther = func(q *query, c *column, value any) {
		if t, ok := value.(time.Time); ok {
			value = t.UTC()
		}
		q.bindIn("("+c.sql+" = CAST(", signed(value), " AS "+cast+")"+collation)
		// That converts the column, which puts its index out of use. What follows is implied, and brings it back.
		switch whole, isWhole := wholeNumber(value); {
		case own == "int8" && isWhole && other == "numeric":
			q.bindIn(" AND "+c.sql+" = CAST(", whole, " AS int8)")
		case collation == "" && (own == "citext" || own == "bpchar"):
			q.bindIn(" AND "+c.sql+" = CAST(CAST(", value, " AS "+cast+") AS "+c.typeName+")")
		case longest.Valid && longest.Int64 > 0 && longest.Int64 <= 255:
			q.bindIn(" AND "+c.sql+" = ANY (ARRAY(SELECT rtrim(", value, ") || repeat(' ', n) FROM generate_series(0, "+strconv.FormatInt(longest.Int64, 10)+") n))")
		}
		q.put(")")
	}
	return nil
}

// postgresCollationApplies names the column's collation, and reports whether the partner's decides the comparison, and
// changes it. Any collation wins over the default. A join refuses two others, where a foreign key goes by its target's.
func postgresCollationApplies(q *query, c *column, partners int64, partnersIsBytewise bool) (name string, applies bool, err error) {
	var own int64
	var isDefault, isBytewise bool
	text, vars := q.question(func() {
		q.put("SELECT oid::int8, oid::regcollation::text, collname = 'default', collisdeterministic",
			" FROM pg_collation WHERE oid = to_regcollation(pg_collation_for(")
		q.nullLike(c)
		q.put("))")
	})
	err = q.askRow(text, vars, &own, &name, &isDefault, &isBytewise)
	keepsOwn := c.Meets.Key == Here || c.Meets.Key == Unknown && own < partners // any rule will do that both directions share
	return name, own != partners && (!isBytewise || !partnersIsBytewise) && (isDefault || !keepsOwn), err
}

func postgresBaseName(name string) string {
	name = strings.Trim(name[strings.LastIndex(name, ".")+1:], `"`)
	if name == "int2" || name == "int4" {
		return "int8"
	}
	return name
}

var zeroFraction = regexp.MustCompile(`\.0*$`)

func wholeNumber(value any) (int64, bool) {
	n, err := strconv.ParseInt(zeroFraction.ReplaceAllString(numberText(value), ""), 10, 64)
	return n, err == nil
}
