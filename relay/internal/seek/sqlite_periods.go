package seek

import (
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/calendar"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// A time on SQLite is grouped and compared by its instant, however it is stored. Most are text in UTC already, and are
// spared the conversion.

// sqliteIsInUTC holds of the forms that Go's drivers and SQLite's own functions write. Their order as text is that of time.
const sqliteIsInUTC = `(§ GLOB '????-??-?? *+00:00' OR § GLOB '????-??-?? ??:??:??')`

// sqliteIsDay holds of text that starts with a date, which is then the day that it means whatever its offset.
const sqliteIsDay = `§ GLOB '????-??-??*'`

// sqliteLabels cut the local time § down to the start of its period, or to enough of that for the mark to complete.
var sqliteLabels = map[calendar.Period]string{
	calendar.Day:     "substr(§, 1, 10)",
	calendar.Week:    "date(substr(§, 1, 10), '-6 days', 'weekday 1')",
	calendar.Month:   "substr(§, 1, 7)",
	calendar.Quarter: "substr(§, 1, 5) || substr('01040710', (substr(§, 6, 2) - 1) / 3 * 2 + 1, 2)",
	calendar.Year:    "substr(§, 1, 4)",
}

func about(operand, sql string) string { return strings.ReplaceAll(sql, "§", operand) }

// having lets SQL use a value several times, as §, and works it out once.
func having(value, sql string) string {
	return "(SELECT " + about("relay_v", sql) + " FROM (SELECT " + value + " AS relay_v))"
}

func periodOnSQLite(c *column, p period) periodSQL {
	// SQLite's own reading is the cheaper, but it may round a fraction up to the next second.
	seconds := about(c.sql, "CASE WHEN "+sqliteIsInUTC+" THEN CAST(strftime('%s', substr(§, 1, 19)) AS INTEGER) ELSE ") + c.inSQLiteTime(sqliteSeconds) + " END"
	offset := sqliteOffset(p.zone.Offsets, p.zone.Changes)
	sql := periodSQL{facts: sqliteFacts("", scalar.Other), mayFail: true, mark: func(label string) string { return label }}
	if p.per == calendar.Hour {
		sql.label = having(seconds, "§ - ((§ + "+offset+") % 3600 + 3600) % 3600")
		return sql
	}
	label := sqliteLabels[p.per]
	sql.label = having(having(seconds, "datetime(§ + "+offset+", 'unixepoch')"), label)
	if p.isDate {
		sql.label = about(c.sql, "CASE WHEN "+sqliteIsDay+" THEN "+label+" ELSE ") + sql.label + " END"
	} else if p.zone.IsUTC() {
		sql.label = about(c.sql, "CASE WHEN "+sqliteIsInUTC+" THEN "+label+" ELSE ") + sql.label + " END"
	}
	sql.mark = func(label string) string {
		return about(label, "coalesce(CAST(strftime('%s', substr(§ || '-01-01', 1, 10)) AS INTEGER), §)")
	}
	return sql
}

// sqliteOffset finds the offset at the Unix time § by halving.
func sqliteOffset(offsets, changes []int64) string {
	if len(changes) == 0 {
		return decimal(offsets[0])
	}
	i := len(changes) / 2
	return "iif(§<" + decimal(changes[i]) + "," + sqliteOffset(offsets[:i+1], changes[:i]) + "," + sqliteOffset(offsets[i+1:], changes[i+1:]) + ")"
}

func extremeOnSQLite(c *column, f Func, isDate bool) extremeSQL {
	if c.kind != scalar.Time || c.Kind == scalar.Text || c.Kind == scalar.Float {
		return plainExtreme(c, f)
	}
	inUTC := "datetime(" + c.inSQLiteTime(sqliteSeconds) + ", 'unixepoch') || printf('.%09d', " + c.inSQLiteTime(sqliteNanoseconds) + ")"
	isUsual := sqliteIsInUTC + " THEN §"
	if isDate {
		isUsual = sqliteIsDay + " THEN substr(§, 1, 10)"
	}
	return extremeSQL{
		sql: string(f) + about(c.sql, "(CASE WHEN "+isUsual+" WHEN § IS NOT NULL THEN ") + inUTC + " END)",
		load: func(text string) any {
			if t, err := scalar.ParseTime(text); err == nil {
				return t
			}
			return scalar.InvalidTime(text)
		},
	}
}
