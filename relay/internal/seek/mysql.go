package seek

import (
	"database/sql"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// MySQL and MariaDB turn an OR of ranges into one index scan, and scan the whole index for a row value.
// They put NULLs before all values, and any other place for them takes a second SELECT.
//
// An equality that holds for a whole SELECT is planned as a look-up, which reads the tie from its start and ignores
// the range on the next key. So ties are written as closed ranges, and IS NULL is given a decoy.
func init() {
	dialects["mysql"] = &dialect{
		identifierQuote: "`",
		maxVars:         65535,
		whichTable:      whichMySQLDatabase,
		describe:        describeMySQL,
		meet:            meetOnMySQL,
		misreads:        scalar.Time,
		term:            mysqlTerm,
		mayLead: func(q *query) bool { // from the very start, a look-up is the cheaper plan
			return slices.ContainsFunc(q.spans, func(s span) bool { return len(s.terms) > 0 })
		},
		needsDecoy:          true,
		triesEveryJoinOrder: true,
		afterOrder:          guardMySQLTies,
		shareSelect: func(q *query, a, b span) bool {
			return a.nulls() == b.nulls() || mysqlPlacesNulls(q.keys[min(a.nulls(), b.nulls())])
		},
		union:      limitedUnion,
		openMember: "(",
		sortWithNulls: func(q *query, sql string, k key) {
			if !mysqlPlacesNulls(k) {
				q.sortTerm(sql+" IS NULL", key{desc: k.nullsFirst}, false)
				q.put(", ")
			}
			q.sortTerm(sql, k, false)
		},
		limit:       literalLimit,
		preamble:    mariaDBSettings,
		measure:     measureMySQL,
		totals:      mysqlTotals,
		maxParents:  func(*query) int { return longestDeepUnion },
		perParent:   unionOfParents,
		bindValue:   bindMySQLValue,
		compareTime: mysqlCompareTime,
		compareOdd:  mysqlCompareOdd,
		// In a NOT NULL column, IS NULL finds the zero date.
		isNull: func(c *column) string {
			if c.kind == scalar.Time && c.notNull {
				return " <=> NULL"
			}
			return " IS NULL"
		},
		search:    searchMySQL,
		jsonValue: mysqlJSONValue,
	}
}

// whichMySQLDatabase asks a transaction or a single connection, on which the caller may have said USE.
func whichMySQLDatabase(q *query) (string, error) {
	var name sql.NullString
	if !IsOneConnection(q.stmt.ConnPool) {
		return "", nil
	}
	err := q.askRow("SELECT DATABASE()", nil, &name)
	return name.String, err
}

// mysqlCatalogCondition finds the list's table in information_schema.
func mysqlCatalogCondition(q *query) (condition string, vars []any) {
	schema, name := splitName(q.tableName)
	if schema == "" {
		return "table_schema = DATABASE() AND table_name = ?", []any{name}
	}
	return "table_schema = ? AND table_name = ?", []any{schema, name}
}

// mysqlTerm keeps "=", which is cheaper to plan and to test, where another span has other values for the key.
func mysqlTerm(q *query, s span, t term) {
	isUntied := func(other span) bool { return other.constant <= t.key && other.nulls() == s.nulls() }
	if slices.ContainsFunc(q.spans, isUntied) {
		plainTerm(q, s, t)
	} else {
		tieAsRange(q, s, t)
	}
}

func bindMySQLValue(q *query, c *column, value any) {
	switch f, isFloat := value.(float64); {
	case c.typeName == "DECIMAL" && is[string](value):
		bindMySQLDecimal(q, value)
	case c.typeName == "FLOAT" && isFloat && math.Abs(f) <= math.MaxFloat32:
		q.bind(float64(float32(f))) // the column is widened to compare, so its 0.1 is not the double 0.1
	default:
		q.bind(value)
	}
}

// mysqlCompareTime goes round the driver, which writes Go's zero time as 0000-00-00. As a key, that is what it was read
// from; as a filter's value it is the first day of the year 1.
func mysqlCompareTime(q *query, c *column, op model.Op, t time.Time) {
	if !t.IsZero() {
		compareStepped(q, c, op, t)
		return
	}
	q.put(c.sql, comparisons[op])
	if c.Unique || c.Meets.Column != "" {
		bindMySQLTime(q, mysqlZeroTime)
	} else {
		bindMySQLTime(q, t)
	}
}

// mysqlCompareOdd knows values that the column cannot hold. The server would refuse them, or read them as others.
func mysqlCompareOdd(c *column, value any) func(*query, *column, model.Op, any) {
	text, isText := value.(string)
	switch isNumeric := c.kind == scalar.Int || c.kind == scalar.Float || c.typeName == "DECIMAL"; {
	case mysqlMayNotHold(c, value):
		return mysqlCompareWider
	case isNumeric && isText && c.Meets.Column == "" && !decimalNumber.MatchString(text):
		return func(q *query, _ *column, _ model.Op, _ any) { q.refuseValue() }
	case c.kind == scalar.Int && hasFraction(value):
		return mysqlCompareFraction
	}
	return nil
}

func hasFraction(value any) bool {
	if !is[string](value) && !is[float64](value) {
		return false
	}
	n, err := strconv.ParseFloat(numberText(value), 64)
	return err == nil && n != math.Trunc(n)
}

// mysqlCompareFraction keeps MariaDB from rounding the value to look it up in an index of integers.
func mysqlCompareFraction(q *query, c *column, op model.Op, value any) {
	if op == model.Eq {
		q.put(c.sql, " <> ", c.sql)
	} else {
		q.bindIn(c.sql+comparisons[op], value, "")
	}
}

func mysqlPlacesNulls(k key) bool { return k.nullsFirst != k.desc }
