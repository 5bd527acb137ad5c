package seek

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

const mysqlZeroTime = "0000-00-00 00:00:00"

var (
	mysqlDecimal = regexp.MustCompile(`^-?\d{1,65}(\.\d{1,38})?$`)
	mysqlOddDate = regexp.MustCompile(`^\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d(\.\d{1,6})?)?$`)
)

func describeMySQL(q *query, columns []*column) error {
	types, err := q.probe(columns)
	if err != nil {
		return err
	}
	for i, c := range columns {
		c.facts = mysqlFacts(strings.TrimPrefix(types[i].DatabaseTypeName(), "UNSIGNED "))
		// What the server says of an expression depends on the joins around it, so it cannot be remembered.
		if nullable, ok := types[i].Nullable(); ok && c.Column != "" && !q.isSelected(c.Field) {
			c.notNull = !nullable
		}
		if c.kind == scalar.Text || c.typeName == "ENUM" || c.typeName == "SET" {
			c.collation, err = mysqlCollation(q, func() { q.nullLike(c) })
			if err != nil {
				return err
			}
		}
		switch {
		case c.typeName == "TIMESTAMP":
			err = refuseShiftingZone(q, c)
		case c.longText:
			err = boundKeyLength(q, c)
		}
		if err != nil {
			return err
		}
	}
	if q.tableName == "" {
		return nil
	}
	isThisTable, vars := mysqlCatalogCondition(q)
	// Without DISTINCT, MariaDB moves the conditions into the joins, and then opens every table on the server.
	indexes := `(SELECT DISTINCT index_name, seq_in_index, column_name, collation, non_unique FROM information_schema.statistics
		WHERE ` + isThisTable + " AND index_type = 'BTREE' AND sub_part IS NULL)"
	// An index of one column goes on with the primary key.
	return q.readFollowers(columns, `SELECT COALESCE(a.column_name, ''), COALESCE(b.column_name, p.column_name, ''),
		a.collation <=> COALESCE(b.collation, p.collation) FROM `+indexes+` a
		LEFT JOIN `+indexes+` b ON b.index_name = a.index_name AND b.seq_in_index = 2
		LEFT JOIN `+indexes+` p ON p.index_name = 'PRIMARY' AND p.seq_in_index = 1 AND a.non_unique = 1
		WHERE a.seq_in_index = 1`, slices.Repeat(vars, 3)...)
}

func mysqlFacts(name string) facts {
	f := facts{typeName: name, bindKey: (*query).bind}
	isInteger := func(v any) bool { return is[int64](v) || is[uint64](v) }
	switch {
	case strings.HasSuffix(name, "INT") || name == "YEAR":
		f.kind, f.load, f.accepts, f.isVerbatim = scalar.Int, loadMySQLInt, isInteger, true
	case name == "ENUM" || name == "SET" || name == "BIT":
		// These sort by number, and compare that way only with a number.
		f.read, f.load, f.accepts = []string{"CAST(", " AS UNSIGNED)"}, loadMySQLInt, isInteger
	case name == "FLOAT" || name == "DOUBLE":
		// A FLOAT is sent with six digits, and compared as a DOUBLE.
		f.kind, f.read, f.load = scalar.Float, []string{"(", " + 0e0)"}, loadMySQLFloat
		f.accepts = func(v any) bool { n, ok := v.(float64); return ok && !math.IsNaN(n) && !math.IsInf(n, 0) }
		f.bindKey = func(q *query, v any) { q.bindIn("(", strconv.FormatFloat(v.(float64), 'e', -1, 64), " + 0e0)") }
	case name == "DECIMAL":
		f.load, f.bindKey = loadText, bindMySQLDecimal
		f.accepts = func(v any) bool { text, ok := v.(string); return ok && mysqlDecimal.MatchString(text) }
	case name == "DATETIME" || name == "DATE":
		// The driver would read the value into its own zone, where some times do not exist.
		f.kind, f.step, f.accepts = scalar.Time, time.Microsecond, isMySQLTime
		f.read, f.load, f.reread = []string{"CAST(", " AS CHAR)"}, loadMySQLDateTime, rereadMySQLTime
		f.bindKey = bindMySQLTime
	case name == "TIMESTAMP":
		f.kind, f.step, f.accepts = scalar.Time, time.Microsecond, isMySQLTime
		// Through a view, a derived table or an aggregate, MariaDB's UNIX_TIMESTAMP takes the zero date for NULL.
		f.read = []string{"COALESCE(UNIX_TIMESTAMP(", "), ", " * 0)"}
		f.load, f.bindKey, f.reread = loadMySQLTimestamp, bindMySQLTimestamp, rereadMySQLTime
	case name == "JSON" || name == "GEOMETRY" || name == "VECTOR":
		f.refusal, f.accepts = "MySQL does not sort the type "+name+" as it compares it", isAnything
	case strings.HasSuffix(name, "BLOB") || strings.HasSuffix(name, "BINARY"):
		f.kind, f.accepts, f.longText = scalar.Bytes, is[[]byte], name != "BINARY"
	default:
		// Bound as bytes, text would be compared without its collation.
		f.kind, f.load, f.accepts = scalar.Text, loadText, is[string]
		f.longText = name == "VARCHAR" || strings.HasSuffix(name, "TEXT")
	}
	return f
}

// The driver's Go type for a number depends on the protocol in use and on the number's size.
func numberText(value any) string {
	if b, ok := value.([]byte); ok {
		return string(b)
	}
	return fmt.Sprint(value)
}

func loadMySQLInt(value any) (any, error) {
	if is[int64](value) {
		return value, nil
	}
	text := numberText(value)
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n, nil
	}
	return strconv.ParseUint(text, 10, 64)
}

func loadMySQLFloat(value any) (any, error) {
	if is[float64](value) {
		return value, nil
	}
	return strconv.ParseFloat(numberText(value), 64)
}

// bindMySQLDecimal casts, since MySQL compares a decimal with text as two doubles.
func bindMySQLDecimal(q *query, value any) {
	_, fraction, _ := strings.Cut(value.(string), ".")
	q.bindIn("CAST(", value, " AS DECIMAL(65, "+strconv.Itoa(min(len(fraction), 38))+"))")
}

// loadMySQLDateTime keeps as text a date that Go has no value for, such as 0000-00-00.
func loadMySQLDateTime(value any) (any, error) {
	text, layout := numberText(value), time.DateTime
	if len(text) == len(time.DateOnly) {
		layout = time.DateOnly
	}
	if t, err := time.Parse(layout, text); err == nil {
		return t, nil
	}
	return text, nil
}

func isMySQLTime(value any) bool {
	if t, ok := value.(time.Time); ok {
		return t.Year() >= 0 && t.Year() <= 9999
	}
	text, ok := value.(string)
	return ok && mysqlOddDate.MatchString(text)
}

func mysqlTimeText(value any) any {
	if t, ok := value.(time.Time); ok {
		return t.Format("2006-01-02 15:04:05.999999")
	}
	return value
}

// bindMySQLTime writes a date that does not exist as a number, such as 20240200. MySQL 8 refuses to compare with the
// text of one, and compares the number with the column's own.
func bindMySQLTime(q *query, value any) {
	if text, isOdd := value.(string); isOdd {
		bindMySQLDecimal(q, strings.NewReplacer("-", "", " ", "", ":", "").Replace(text))
	} else {
		q.bind(mysqlTimeText(value))
	}
}

// rereadMySQLTime knows a date that does not exist, which the driver turns into the year 1 or a day nearby.
func rereadMySQLTime(c *column, stored any, _ Scanned) any {
	if loaded, _ := c.load(stored); is[string](loaded) {
		return scalar.InvalidTime(loaded.(string))
	}
	return nil
}

func loadMySQLTimestamp(value any) (any, error) {
	whole, fraction, _ := strings.Cut(numberText(value), ".")
	seconds, secondsErr := strconv.ParseInt(whole, 10, 64)
	nanos, nanosErr := strconv.ParseInt((fraction + "000000000")[:9], 10, 64)
	if err := errors.Join(secondsErr, nanosErr); err != nil {
		return nil, err
	}
	if seconds == 0 && nanos == 0 {
		return mysqlZeroTime, nil
	}
	return time.Unix(seconds, nanos).UTC(), nil
}

func bindMySQLTimestamp(q *query, value any) {
	if !is[time.Time](value) {
		bindMySQLTime(q, value)
		return
	}
	q.bindIn("CONVERT_TZ(CAST(", mysqlTimeText(value), " AS DATETIME(6)), '+00:00', @@session.time_zone)")
}

// refuseShiftingZone refuses a TIMESTAMP where the clocks go back: it sorts by instant, but compares by the clock.
func refuseShiftingZone(q *query, c *column) error {
	var offsets []string
	for year := 2000; year <= min(time.Now().Year()+1, 2037); year++ {
		for _, month := range []time.Month{time.January, time.July} {
			t := time.Date(year, month, 15, 0, 0, 0, 0, time.UTC)
			offsets = append(offsets, fmt.Sprintf("UNIX_TIMESTAMP('%s') - %d", t.Format(time.DateTime), t.Unix()))
		}
	}
	list := strings.Join(offsets, ", ")
	var shifts bool
	if err := q.askRow("SELECT GREATEST("+list+") <> LEAST("+list+")", nil, &shifts); err != nil {
		return err
	}
	if shifts {
		c.refusal = "it is a TIMESTAMP, and the session's time zone repeats hours; connect with time_zone set to '+00:00'"
	}
	return nil
}
