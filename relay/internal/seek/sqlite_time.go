package seek

import (
	"fmt"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// SQLite has no type for times. A column holds whatever was written: text in many spellings, or Unix seconds or
// milliseconds. It sorts by that stored value, so a cursor must keep it; a filter must go by the instant.

// sqliteUTC is how Go's drivers write a time in UTC. Among such values the order of the text is the order of time.
const sqliteUTC = "2006-01-02 15:04:05.999999999+00:00"

// loadSQLiteTime shortens the one spelling that bindSQLiteTime restores to the byte, and leaves any other alone.
func loadSQLiteTime(value any) (any, error) {
	if text, ok := value.(string); ok {
		if t, ok := parseSQLiteUTC(text); ok {
			return t, nil
		}
	}
	return value, nil
}

func bindSQLiteTime(q *query, value any) {
	if t, ok := value.(time.Time); ok {
		value = t.Format(sqliteUTC)
	}
	bindSQLiteKey(q, value)
}

// parseSQLiteUTC runs for every edge, and time.Parse is both slower and more forgiving.
func parseSQLiteUTC(text string) (time.Time, bool) {
	const shape = "0000-00-00 00:00:00.000000000"
	const seconds = len(time.DateTime)
	text, ok := strings.CutSuffix(text, "+00:00")
	n := len(text)
	if !ok || n < seconds || n > len(shape) || n > seconds && (n == seconds+1 || text[n-1] == '0') {
		return time.Time{}, false
	}
	var parts [7]int
	part := 0
	for i := range n {
		switch digit := text[i] - '0'; {
		case shape[i] == '0' && digit <= 9:
			parts[part] = parts[part]*10 + int(digit)
		case shape[i] != '0' && text[i] == shape[i]:
			part++
		default:
			return time.Time{}, false
		}
	}
	for range len(shape) - n {
		parts[6] *= 10
	}
	t := time.Date(parts[0], time.Month(parts[1]), parts[2], parts[3], parts[4], parts[5], parts[6], time.UTC)
	_, month, day := t.Date()
	return t, int(month) == parts[1] && day == parts[2] && parts[3] < 24 && parts[4] < 60 && parts[5] < 60
}

// As seconds, an integer from 1e11 up lies after the year 5000, where only the year 9999 is in use, for "never".
const (
	firstSecond, farFuture    = -62135596800, 100_000_000_000
	firstOfNever, lastOfNever = 253370764800, 253402387200
)

func cannotBeSeconds(n int64) bool {
	return n < firstSecond || n >= farFuture && (n < firstOfNever || n > lastOfNever)
}

var sqliteCannotBeSeconds = fmt.Sprintf("(§ < %d OR § >= %d AND § NOT BETWEEN %d AND %d)",
	int64(firstSecond), int64(farFuture), int64(firstOfNever), int64(lastOfNever))

// sqliteHoldsMilliseconds finds the unit of a column's integers. A small one could be either, so it goes by the others
// among the first rows. A value that cannot be seconds counts as milliseconds in any column.
func sqliteHoldsMilliseconds(q *query, c *column) (holds bool, err error) {
	text, vars := q.question(func() {
		q.put("SELECT EXISTS (SELECT 1 FROM (SELECT +", c.sql, " AS x")
		q.fromWhereSeen(c)
		q.put(" LIMIT 1000) WHERE typeof(x) = 'integer' AND ", strings.ReplaceAll(sqliteCannotBeSeconds, "§", "x"), ")")
	})
	err = q.askRow(text, vars, &holds)
	return holds, err
}

// rereadSQLiteTime corrects a driver that judges each integer's unit by its size, and reads what it cannot parse as
// the year 1.
func rereadSQLiteTime(c *column, stored any, drivers Scanned) any {
	switch stored := stored.(type) {
	case int64:
		if c.holdsMilliseconds || cannotBeSeconds(stored) {
			return time.UnixMilli(stored).In(drivers.Time().Location())
		}
	case string:
		if _, isUsual := parseSQLiteUTC(stored); isUsual || strings.HasPrefix(stored, "0001-01-01") || !drivers.Time().IsZero() {
			return nil
		}
		if t, ok := parseSpacedTime(stored); ok {
			return t
		}
		return scalar.InvalidTime(stored)
	}
	return nil
}

// parseSpacedTime reads a time with a space before its offset, as Sequelize and Go's Time.String write it.
func parseSpacedTime(text string) (time.Time, bool) {
	if words := strings.SplitN(text, " ", 4); len(words) > 2 {
		for _, layout := range []string{time.DateTime + " Z07:00", time.DateTime + " -0700"} {
			if t, err := time.Parse(layout, strings.Join(words[:3], " ")); err == nil {
				return t, true
			}
		}
	}
	return time.Time{}, false
}

// These are the column § as Unix seconds, and the nanoseconds after those, where ¶ says whether an integer is milliseconds.
// SQLite's own functions stop at milliseconds, and do not know Go's "+0000 UTC".
var (
	sqliteSeconds = strings.ReplaceAll(`CASE WHEN typeof(§) = 'integer' THEN CASE WHEN ¶ THEN (§ - (§ % 1000 + 1000) % 1000) / 1000 ELSE § END`+
		` ELSE CAST(strftime('%s', substr(§, 1, 19) || CASE WHEN ZONE GLOB ' [+-][0-9][0-9][0-9][0-9]*'`+
		` THEN substr(ZONE, 2, 3) || ':' || substr(ZONE, 5, 2) ELSE ZONE END) AS INTEGER) END`, "ZONE", `ltrim(substr(§, 20), '.0123456789')`)
	sqliteNanoseconds = `CASE WHEN typeof(§) = 'integer' THEN ¶ * ((§ % 1000 + 1000) % 1000) * 1000000` +
		` WHEN substr(§, 20, 1) = '.' THEN CAST(round(CAST(substr(§, 20) AS REAL) * 1e9) AS INTEGER)` +
		` WHEN § IS NOT NULL THEN 0 END`
)

// inSQLiteTime puts a column, and the unit of its integers, into such SQL.
func (c *column) inSQLiteTime(sql string) string {
	isMilliseconds := sqliteCannotBeSeconds
	if c.holdsMilliseconds {
		isMilliseconds = "1"
	}
	return about(c.sql, strings.ReplaceAll(sql, "¶", isMilliseconds))
}

// sqliteCompareTime compares instants. So that an index still helps, it first bounds the stored text by date,
// loosely enough for any offset.
func sqliteCompareTime(q *query, c *column, op model.Op, t time.Time) {
	const widestOffset = 15 * time.Hour
	q.put("(")
	if limit := t.Add(widestOffset).AddDate(0, 0, 1); (op == model.Lt || op == model.Lte || op == model.Eq) && limit.Year() <= 9999 {
		q.bindIn(c.sql+" < ", limit.Format(time.DateOnly), " AND ")
	}
	// Numbers sort before all text, so the lower bound holds only if there are none. An index tells at once.
	if (op == model.Gt || op == model.Gte || op == model.Eq) && c.leadsIndex {
		least := "(SELECT min(" + q.dialect.quote(q.stmt, c.Column) + ") FROM " + q.tableName + ")"
		q.bindIn(c.sql+" >= CASE WHEN "+least+" < '' THEN -9e999 ELSE ", t.Add(-widestOffset).Format(time.DateOnly), " END AND ")
	}
	q.bindIn(c.inSQLiteTime("("+sqliteSeconds+", "+sqliteNanoseconds+")")+comparisons[op]+"(", t.Unix(), ", ")
	q.bindIn("", int64(t.Nanosecond()), "))")
}
