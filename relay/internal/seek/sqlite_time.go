package seek

import (
	"strings"
	"time"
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

// sqliteInstant is the column § as (Unix seconds, nanoseconds). SQLite's own functions stop at milliseconds.
// As in the drivers, an integer of more than twelve digits is milliseconds.
const sqliteInstant = `(CASE typeof(§) WHEN 'integer' THEN CASE WHEN § NOT BETWEEN -1e12 AND 1e12` +
	` THEN (§ - (§ % 1000 + 1000) % 1000) / 1000 ELSE § END` +
	` ELSE CAST(strftime('%s', substr(§, 1, 19) || ltrim(substr(§, 20), '.0123456789')) AS INTEGER) END,` +
	` CASE WHEN typeof(§) = 'integer' THEN (§ NOT BETWEEN -1e12 AND 1e12) * ((§ % 1000 + 1000) % 1000) * 1000000` +
	` WHEN substr(§, 20, 1) = '.' THEN CAST(round(CAST(substr(§, 20) AS REAL) * 1e9) AS INTEGER)` +
	` WHEN § IS NOT NULL THEN 0 END)`

// sqliteCompareTime compares instants. So that an index still helps, it first bounds the stored text by date,
// loosely enough for any offset.
func sqliteCompareTime(q *query, c *column, op Op, t time.Time) {
	const widestOffset = 15 * time.Hour
	q.put("(")
	if limit := t.Add(widestOffset).AddDate(0, 0, 1); (op == Lt || op == Lte || op == Eq) && limit.Year() <= 9999 {
		q.bindIn(c.sql+" < ", limit.Format(time.DateOnly), " AND ")
	}
	// Numbers sort before all text, so the lower bound holds only if there are none. An index tells at once.
	if (op == Gt || op == Gte || op == Eq) && c.leadsIndex {
		least := "(SELECT min(" + q.dialect.quote(q.stmt, c.Column) + ") FROM " + q.tableName + ")"
		q.bindIn(c.sql+" >= CASE WHEN "+least+" < '' THEN -9e999 ELSE ", t.Add(-widestOffset).Format(time.DateOnly), " END AND ")
	}
	q.bindIn(strings.ReplaceAll(sqliteInstant, "§", c.sql)+comparisons[op]+"(", t.Unix(), ", ")
	q.bindIn("", int64(t.Nanosecond()), "))")
}
