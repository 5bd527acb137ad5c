package seek

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/calendar"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

var postgresTotals = &totalsDialect{sum: sumOnPostgres, extreme: extremeOnPostgres, period: periodOnPostgres}

func sumOnPostgres(_ *summary, c *column) (sumSQL, bool) {
	numeric, exact := postgresFacts("numeric"), c.sql
	if c.kind == scalar.Float || c.typeName == "money" {
		exact = "CAST(" + c.sql + " AS numeric)"
	} else if c.typeName == `"oid"` {
		exact = "CAST(" + c.sql + " AS int8)"
	} else if c.kind != scalar.Int && c.typeName != numeric.typeName {
		return sumSQL{}, false
	}
	sum := plainSum("SUM("+exact+")", "AVG("+exact+")", numeric, numeric)
	sum.sum = "CAST(" + sum.sum + " AS numeric)"
	// Parallel workers add floats in any order, so only the sum of their decimals is the same for every page.
	if c.kind == scalar.Float {
		sum.parts[0] = "SUM(CAST(" + c.sql + " AS float8))"
	}
	return sum, true
}

// postgresHasMin lists the types with no kind of their own for which every version has min and max.
var postgresHasMin = []string{`"text"`, `"varchar"`, `"bpchar"`, `"numeric"`, "money", `"time"`, `"timetz"`, `"interval"`, `"inet"`, "citext"}

func extremeOnPostgres(c *column, f Func, _ bool) extremeSQL {
	switch {
	case c.kind == scalar.Int || c.kind == scalar.Float || c.kind == scalar.Time || slices.Contains(postgresHasMin, c.typeName) || c.isArray:
		return plainExtreme(c, f)
	case c.typeName == `"uuid"`:
		return extremeSQL{sql: "CAST(" + string(f) + "(CAST(" + c.sql + ` AS text) COLLATE "C") AS uuid)`}
	}
	direction := map[Func]string{MaxOf: " DESC"}[f]
	return extremeSQL{sql: "(array_agg(DISTINCT " + c.sql + " ORDER BY " + c.sql + direction + " NULLS LAST))[1]"}
}

func periodOnPostgres(c *column, p period) periodSQL {
	instant, typeName := c.sql, "timestamptz"
	if c.typeName != `"timestamptz"` {
		instant, typeName = "CAST("+c.sql+" AS timestamp)", "timestamp"
	}
	offset := "CAST('" + decimal(p.zone.Offsets[0]) + "' AS interval)"
	if len(p.zone.Changes) > 0 {
		changes := listed(p.zone.Changes, func(t int64) string { return time.Unix(t, 0).UTC().Format(time.RFC3339) })
		offset = "(CAST('{" + listed(p.zone.Offsets, decimal) + "}' AS interval[]))[1 + width_bucket(" + instant + ", CAST('{" + changes + "}' AS " + typeName + "[]))]"
	}
	local := instant
	if typeName == "timestamptz" {
		local += " AT TIME ZONE " + offset
	} else if !p.zone.IsUTC() {
		local += " + " + offset
	}
	label := "date_trunc('" + strings.ToLower(string(p.per)) + "', " + local + ")"
	if p.per == calendar.Hour && !p.zone.IsUTC() {
		label += " - " + offset
	}
	return periodSQL{label: label, mark: func(label string) string { return "date_part('epoch', " + label + ")" }, facts: postgresMark}
}

// postgresMark is an integer, as on the other databases, unless it is infinite.
var postgresMark = facts{
	accepts: func(v any) bool { return is[int64](v) || is[float64](v) },
	load: func(v any) (any, error) {
		if f, ok := v.(float64); ok && !math.IsInf(f, 0) {
			return int64(f), nil
		}
		return v, nil
	},
	bindKey: func(q *query, v any) {
		if n, ok := v.(int64); ok {
			v = float64(n)
		}
		q.bind(v)
	},
}
