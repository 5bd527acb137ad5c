package catalog

import (
	"context"
	"database/sql"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// stored is the sorts of value that a SQLite column holds. Its declared type promises none of them.
type stored int

const (
	storedNull  stored = 1 << iota
	storedBit          // 0 or 1
	storedInt32        // any other integer of 32 bits
	storedInt53        // a wider one that a float still holds exactly
	storedInt64
	storedReal
	storedInfinity
	storedText
	storedBlob

	storedInteger = storedBit | storedInt32 | storedInt53 | storedInt64
	storedNumber  = storedInteger | storedReal | storedInfinity
)

func (s stored) has(sorts stored) bool  { return s&sorts != 0 }
func (s stored) only(sorts stored) bool { return s&^(sorts|storedNull) == 0 }

// sortOf is SQL for the sort of a column's value. The plus signs take away the column's affinity and the COLLATE its
// collation, which may not exist here.
func sortOf(column string) string {
	return strings.ReplaceAll(fmt.Sprintf(`CASE typeof($)
		WHEN 'integer' THEN CASE WHEN $ BETWEEN 0 AND 1 THEN %d WHEN $ BETWEEN -2147483648 AND 2147483647 THEN %d
			WHEN $ BETWEEN -9007199254740992 AND 9007199254740992 THEN %d ELSE %d END
		WHEN 'real' THEN CASE WHEN abs($) < 9e999 THEN %d ELSE %d END
		WHEN 'text' THEN %d WHEN 'blob' THEN %d ELSE %d END COLLATE BINARY`,
		storedBit, storedInt32, storedInt53, storedInt64, storedReal, storedInfinity, storedText, storedBlob, storedNull),
		"$", "(+"+column+" COLLATE BINARY)")
}

// sqliteSample reads all of a table's rows, or the glance's, in parts.
type sqliteSample struct {
	*sample
	parts []string // each is the SQL from FROM on
}

// rowsInPart keeps each statement short. Unless the file is in WAL mode, no program can write while one runs.
const rowsInPart = 20_000

func (s *sqliteSample) cutIntoParts(ctx context.Context) error {
	from := " FROM " + s.conn.table(s.table)
	if s.limit > 0 {
		s.parts = []string{fmt.Sprint(from, " LIMIT ", s.limit)}
		return nil
	}
	var hasRowID bool
	err := s.each(ctx, `SELECT type = 'table' AND NOT wr AND NOT EXISTS (SELECT 1 FROM pragma_table_xinfo(?1) WHERE name = '_rowid_' COLLATE NOCASE)
		FROM pragma_table_list(?1) WHERE schema = 'main'`, []any{&hasRowID}, func() {}, s.table.Name)
	if err != nil || !hasRowID {
		s.parts = []string{from}
		return err
	}
	for start, isLast := int64(math.MinInt64), false; !isLast && err == nil; {
		part := fmt.Sprint(from, " WHERE _rowid_ >= ", start)
		isLast = true
		err = s.each(ctx, fmt.Sprint("SELECT _rowid_", part, " ORDER BY _rowid_ LIMIT 1 OFFSET ", rowsInPart), []any{&start}, func() {
			isLast, part = false, fmt.Sprint(part, " AND _rowid_ < ", start)
		})
		s.parts = append(s.parts, part)
	}
	return err
}

// overParts is each for every part. The query is the text before and after the part.
func (s *sqliteSample) overParts(ctx context.Context, before, after string, dest []any, visit func()) error {
	for _, part := range s.parts {
		if err := s.each(ctx, before+part+after, dest, visit); err != nil {
			return err
		}
	}
	return nil
}

// sorts returns those that each column holds. They are powers of two, so the sum of the distinct ones is their union.
func (s *sqliteSample) sorts(ctx context.Context, columns []*Column) ([]stored, error) {
	var rows int
	all, inPart := make([]stored, len(columns)), make([]stored, len(columns))
	inner, outer, dest := []string{}, []string{"count(*)"}, []any{&rows}
	for i, column := range columns {
		inner = append(inner, fmt.Sprint(sortOf(s.quote(column.Name)), " AS c", i))
		outer, dest = append(outer, fmt.Sprintf("coalesce(sum(DISTINCT c%d), 0)", i)), append(dest, &inPart[i])
	}
	err := s.overParts(ctx, "SELECT "+strings.Join(outer, ", ")+" FROM (SELECT "+strings.Join(inner, ", "), ")", dest, func() {
		s.saw(rows)
		for i := range all {
			all[i] |= inPart[i]
		}
	})
	return all, err
}

func (sqlite) sample(ctx context.Context, rows *sample, columns []*Column) error {
	s := &sqliteSample{sample: rows}
	if err := s.cutIntoParts(ctx); err != nil {
		return err
	}
	sorts, err := s.sorts(ctx, columns)
	if err != nil {
		return err
	}
	var suspicions []suspicion
	for i, column := range columns {
		// SQLite lets most primary keys be NULL, but few are.
		if slices.Contains(s.table.PrimaryKey, column) {
			column.Nullable = sorts[i].has(storedNull)
		}
		switch {
		case column.Kind == Date || column.Kind == Time:
			err = s.fitTimes(ctx, column, sorts[i])
		case column.Kind == JSON && !sorts[i].has(storedBlob|storedInfinity):
			err = s.fitJSON(ctx, column)
		default:
			fit(column, sorts[i])
		}
		if err != nil {
			return err
		}
		if column.Kind == String || column.Kind == Bytes {
			suspicions = append(suspicions, tooLong(column, "length(CAST(%s AS BLOB))")...)
		}
	}
	return s.check(ctx, suspicions)
}

// fit widens a column's kind until it holds every stored value.
func fit(c *Column, s stored) {
	declared := strings.ToLower(c.Type)
	switch {
	case declared == "boolean" && s.has(storedInteger&^storedBit):
		c.Omitted = "it holds numbers other than 0 and 1, which the driver would read as true or false"
	case s.only(0), c.Kind == Boolean && s.only(storedBit):
	case s.has(storedBlob):
		c.Kind = Bytes
		if !s.only(storedBlob) {
			c.NoFilter = "it mixes blobs with other values"
		}
	case s.has(storedInfinity):
		c.Kind, c.NoFilter = String, isNotAReal
	case s.has(storedText):
		c.Kind = String
	case c.Kind == Decimal, s.has(storedReal) && s.has(storedInt64):
		c.Kind = Decimal
	case s.has(storedReal):
		c.Kind = Float
	case c.Kind == BigInt, s.has(storedInt53 | storedInt64):
		c.Kind = BigInt
	default:
		c.Kind = Int
	}
	// Without an affinity, SQLite never finds a number equal to the text that stands for it.
	untyped := declared == "" || declared == "any" || strings.Contains(declared, "blob")
	if untyped && s.has(storedNumber) && (c.Kind == String || c.Kind == Decimal) {
		c.NoFilter = "it has no type and holds values of several"
	}
}

// fitTimes checks that relay can read a column's values as times, and whether they are more than dates.
func (s *sqliteSample) fitTimes(ctx context.Context, column *Column, sorts stored) error {
	if sorts.has(storedReal) && sorts.only(storedReal) {
		column.Kind = Float // Julian days
		return nil
	}
	const notTimes = "it is declared as a time but holds other values, which the driver cannot return"
	if !sorts.only(storedInteger | storedText) {
		column.Omitted = notTimes
		return nil
	}
	var scanned sql.NullTime
	var value any
	var isMilliseconds, splitsDay, splitsDayOfMilliseconds bool
	err := s.overParts(ctx, fmt.Sprintf("SELECT %s, +%[1]s", s.quote(column.Name)), "", []any{&scanned, &value}, func() {
		parsed := scanned.Time
		switch value := value.(type) {
		case nil:
			return
		case int64:
			const day = 24 * 60 * 60
			parsed, isMilliseconds = time.UnixMilli(value).UTC(), isMilliseconds || value < -6e10 || value >= 1e11
			splitsDay, splitsDayOfMilliseconds = splitsDay || value%day != 0, splitsDayOfMilliseconds || value%(1000*day) != 0
		case string:
			if parsed.IsZero() && !strings.HasPrefix(value, "0001-01-01") { // the driver's word for text that it cannot parse
				if parsed = spacedTime(value); parsed.IsZero() {
					column.Omitted = notTimes
				}
			}
			if _, offset := parsed.Zone(); offset != 0 || !parsed.Equal(parsed.Truncate(24*time.Hour)) {
				column.Kind = Time
			}
		}
		if parsed.Year() < 0 || parsed.Year() > 9999 {
			column.Omitted = notTimes
		}
	})
	if splitsDay || isMilliseconds && splitsDayOfMilliseconds {
		column.Kind = Time
	}
	if column.Kind == Time && strings.EqualFold(column.Type, "date") { // or its periods would pass over the time zone
		column.Tag = "datetime"
	}
	return err
}

// spacedTime reads a time as Sequelize and Go's Time.String write it, or returns zero.
func spacedTime(text string) (t time.Time) {
	words := strings.SplitN(text, " ", 4)
	for _, offset := range []string{" Z07:00", " -0700"} {
		if t.IsZero() && len(words) > 2 {
			t, _ = time.Parse(time.DateTime+offset, strings.Join(words[:3], " "))
		}
	}
	return t
}

func (s *sqliteSample) fitJSON(ctx context.Context, column *Column) error {
	var invalidInPart bool
	before := "SELECT EXISTS (SELECT 1 FROM (SELECT json_valid(" + s.quote(column.Name) + ") COLLATE BINARY AS valid"
	err := s.overParts(ctx, before, ") WHERE NOT valid)", []any{&invalidInPart}, func() {
		if invalidInPart {
			column.Kind = String
		}
	})
	if column.Kind == JSON {
		column.incomparable(isJSON)
	}
	return err
}
