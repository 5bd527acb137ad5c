package seek

import (
	"errors"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// SQLite has no decimals, and its sum of integers fails past 64 bits. So a decimal is summed as a whole number of its
// smallest unit. If that does not fit, each number is cut into parts that are summed apart, and Go puts those together.

var sqliteTotals = &totalsDialect{
	sum: sumOnSQLite, extreme: extremeOnSQLite, period: periodOnSQLite, perParent: summaryPerSQLiteParent,
	maxParents: func(q *query) int {
		if sqliteGroupsByParent(q) {
			return anyNumber(q)
		}
		return longestUnion
	},
}

var errNarrowSum = errors.New("integer overflow") // as SQLite says it

// NeedsWideSums reports whether a summary has failed for want of [Summary.IsWide].
func NeedsWideSums(err error) bool {
	return err != nil && strings.Contains(err.Error(), errNarrowSum.Error())
}

var declaredScale = regexp.MustCompile(`^(?:DEC|NUM|MONEY)[A-Z ]*\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)`)

// floatDigits is how many decimal digits a float is sure to keep.
const floatDigits = 15

func sumOnSQLite(s *summary, c *column) (sumSQL, bool) {
	var sum sumSQL
	switch declared := declaredScale.FindStringSubmatch(c.typeName); {
	case c.kind == scalar.Time && c.Kind != scalar.Float: // Julian days are numbers
		return sum, false
	case c.Kind == scalar.Int || c.Kind == scalar.Bool:
		sum = sumOfIntegers(c, s.IsWide)
	case declared != nil:
		precision, _ := strconv.Atoi(declared[1])
		scale, _ := strconv.Atoi(declared[2])
		sum = sumOfDecimals(c, precision, min(scale, floatDigits), s.IsWide || scale > floatDigits/2)
	case c.Kind == scalar.Float && !mentions(c.typeName, "DEC", "NUM", "MONEY"):
		sum = sumOfFloats(c)
	default:
		sum = withoutTrailingZeros(sumOfDecimals(c, math.MaxInt, floatDigits, true))
	}
	sum.avg = "1.0 * (" + sum.sum + ") / COUNT(" + c.sql + ")"
	sum.sumFacts = sqliteFacts("REAL", scalar.Float)
	sum.avgFacts = sum.sumFacts
	return sum, true
}

func sumOfFloats(c *column) sumSQL {
	sum := "total(" + c.sql + ")"
	return sumSQL{
		parts: []string{"NULLIF(COUNT(" + c.sql + "), 0)", sum}, sum: "sum(1.0 * " + c.sql + ")",
		join: func(parts []any) (string, error) {
			if parts[1] == nil { // it is how SQLite says NaN, as for infinities of both signs
				return "NaN", nil
			}
			return digitsOf(parts[1]), nil
		},
	}
}

// halves returns the sums of an integer's upper and lower 32 bits, neither of which can overflow.
func halves(integer string) []string {
	return []string{"sum((" + integer + ") >> 32)", "sum((" + integer + ") & 4294967295)"}
}

// rejoined is for sorting. It becomes a float where it would overflow.
func rejoined(halves []string) string { return "(" + halves[0] + " * 4294967296 + " + halves[1] + ")" }

func joinHalves(parts []any) *big.Int {
	upper, _ := parts[0].(int64)
	lower, _ := parts[1].(int64)
	sum := big.NewInt(upper)
	return sum.Add(sum.Lsh(sum, 32), big.NewInt(lower))
}

func sumOfIntegers(c *column, isWide bool) sumSQL {
	split := halves(c.sql)
	if isWide {
		return sumSQL{parts: split, sum: rejoined(split), join: func(parts []any) (string, error) { return joinHalves(parts).String(), nil }}
	}
	return sumSQL{parts: []string{"sum(" + c.sql + ")"}, sum: rejoined(split), join: func(parts []any) (string, error) {
		if !is[int64](parts[0]) {
			return "", fault.New(fault.Internal, "%s has no exact sum, as a row holds something other than an integer", c.Label)
		}
		return digitsOf(parts[0]), nil
	}}
}

// sqliteFraction is what the number § has after its point. It goes by the number's text, which has the digits that were
// written, where arithmetic would bring out a float's error.
const sqliteFraction = `CASE WHEN instr(lower(§), 'e') THEN § - CAST(§ + 0 AS INTEGER)` +
	` ELSE substr(§, instr(§ || '.', '.')) * CASE WHEN § + 0 < 0 THEN -1 ELSE 1 END END`

// sqliteWhole is what it has before its point.
const sqliteWhole = `CASE WHEN instr(lower(§), 'e') THEN CAST(§ + 0 AS INTEGER) ELSE CAST(CAST(§ AS TEXT) AS INTEGER) END`

func sumOfDecimals(c *column, precision, scale int, isWide bool) sumSQL {
	unit, unitText := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil), "1e"+strconv.Itoa(scale)
	inUnits := func(number string) string { return "CAST(round((" + number + ") * " + unitText + ") AS INTEGER)" }
	digits := func(units *big.Int) string { return new(big.Rat).SetFrac(units, unit).FloatString(scale) }
	sorted := rejoined(halves(inUnits(c.sql)))
	if scale > floatDigits/2 {
		sorted = "round(sum(1.0 * " + c.sql + "), 9)"
	}
	if !isWide {
		// Whole numbers add up exactly as floats while they are small, and a cast would cost each row more.
		parts := []string{"sum(round(" + c.sql + " * " + unitText + "))"}
		if precision > floatDigits {
			parts = append(parts, "max(abs("+c.sql+" * "+unitText+"))")
		}
		return sumSQL{parts: parts, sum: sorted, join: func(parts []any) (string, error) {
			if slices.ContainsFunc(parts, func(part any) bool { units, ok := part.(float64); return !ok || math.Abs(units) >= 1e15 }) {
				return "", errNarrowSum
			}
			return digits(big.NewInt(int64(parts[0].(float64)))), nil
		}}
	}
	of := func(sql string) string { return about(c.sql, sql) }
	parts := slices.Concat(halves(of(sqliteWhole)), halves(inUnits(of(sqliteFraction))), []string{of("max(abs(§ + 0.0)) > 9.223372036854775807e18")})
	return sumSQL{parts: parts, sum: sorted, join: func(parts []any) (string, error) {
		if parts[4] != int64(0) {
			return "", fault.New(fault.Internal, "%s has no exact sum, as a row holds a number of more than 19 digits", c.Label)
		}
		units := joinHalves(parts)
		return digits(units.Add(units.Mul(units, unit), joinHalves(parts[2:]))), nil
	}}
}

// withoutTrailingZeros is for a column that declares no scale.
func withoutTrailingZeros(sum sumSQL) sumSQL {
	join := sum.join
	sum.join = func(parts []any) (string, error) {
		digits, err := join(parts)
		return strings.TrimSuffix(strings.TrimRight(digits, "0"), "."), err
	}
	return sum
}

// sqliteGroupsByParent reports whether the summaries of all the parents can come from one join with them. Groups that an
// index may give in order are left to a seek for each parent.
func sqliteGroupsByParent(q *query) bool {
	return (len(q.keys) == 0 || !q.summary.seeksRows) && !q.derived && !slices.ContainsFunc(q.Parents[0], is[time.Time])
}

// summaryPerSQLiteParent gives no row for a parent with no children.
func summaryPerSQLiteParent(q *query) {
	switch {
	case !sqliteGroupsByParent(q):
		unionOfParents(q)
	case len(q.keys) == 0:
		q.selectGroups(part{index: -1})
		groupBySQLiteParent(q)
	default:
		firstGroupsPerSQLiteParent(q)
	}
}

// groupBySQLiteParent follows a select list, and ends with a GROUP BY that can be added to.
func groupBySQLiteParent(q *query) {
	q.put(", ", parentIndex)
	q.tables()
	q.put(", (SELECT *")
	q.parentValues(func(_ *column, value any) { q.bind(signed(value)) })
	q.put(") ", parentTable)
	q.conditions(part{joined: true}, q.separated(" WHERE ", " AND "))
	q.put(" GROUP BY ", ParentColumn)
}

// firstGroupsPerSQLiteParent numbers each parent's groups, and keeps a page of them. A union would have SQLite compile the
// keys once for each parent, and one period in a zone with summer time takes it half a megabyte.
func firstGroupsPerSQLiteParent(q *query) {
	q.selectGroups(part{index: -1})
	q.put(", ", ParentColumn, " FROM (SELECT *, row_number() OVER (PARTITION BY ", ParentColumn)
	q.orderBy(q.spans, true)
	q.put(") AS relay_place FROM (")
	q.selectInner()
	groupBySQLiteParent(q)
	for i := range q.summary.Keys {
		q.put(", ", strconv.Itoa(i+1))
	}
	q.put(") ", groupsTable)
	q.groupsInRange(q.spans)
	q.put(") ", groupsTable)
	if q.Limit > 0 {
		q.put(" WHERE relay_place <= ", strconv.Itoa(q.Limit))
	}
	q.put(" ORDER BY ", ParentColumn, ", relay_place")
}
