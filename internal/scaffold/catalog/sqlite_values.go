package catalog

import (
	"context"
	"fmt"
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

// sortsOf is SQL for the sorts in a column. They are powers of two, so the sum of the distinct ones is their union.
// The plus signs take away the column's affinity and the COLLATE its collation, which may not exist here.
func sortsOf(column string) string {
	return strings.ReplaceAll(fmt.Sprintf(`coalesce(sum(DISTINCT CASE typeof($)
		WHEN 'integer' THEN CASE WHEN $ BETWEEN 0 AND 1 THEN %d WHEN $ BETWEEN -2147483648 AND 2147483647 THEN %d
			WHEN $ BETWEEN -9007199254740992 AND 9007199254740992 THEN %d ELSE %d END
		WHEN 'real' THEN CASE WHEN abs($) < 9e999 THEN %d ELSE %d END
		WHEN 'text' THEN %d WHEN 'blob' THEN %d ELSE %d END COLLATE BINARY), 0)`,
		storedBit, storedInt32, storedInt53, storedInt64, storedReal, storedInfinity, storedText, storedBlob, storedNull),
		"$", "(+"+column+" COLLATE BINARY)")
}

func (s sqlite) sample(ctx context.Context, c conn, t *Table, columns []*Column) error {
	sorts := make([]stored, len(columns))
	selects, dest := make([]string, len(columns)), make([]any, len(columns))
	for i, column := range columns {
		selects[i], dest[i] = sortsOf(c.quote(column.Name)), &sorts[i]
	}
	if err := c.each(ctx, "SELECT "+strings.Join(selects, ", ")+" FROM "+c.table(t), dest, func() {}); err != nil {
		return err
	}
	var suspicions []suspicion
	for i, column := range columns {
		// SQLite lets most primary keys be NULL, but few are.
		if slices.Contains(t.PrimaryKey, column) {
			column.Nullable = sorts[i].has(storedNull)
		}
		var err error
		switch {
		case column.Kind == Date || column.Kind == Time:
			err = s.fitTimes(ctx, c, t, column, sorts[i])
		case column.Kind == JSON && !sorts[i].has(storedBlob|storedInfinity):
			err = s.fitJSON(ctx, c, t, column)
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
	return c.check(ctx, t, suspicions)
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
func (sqlite) fitTimes(ctx context.Context, c conn, t *Table, column *Column, s stored) error {
	if s.has(storedReal) && s.only(storedReal) {
		column.Kind = Float // Julian days
		return nil
	}
	const notTimes = "it is declared as a time but holds other values, which the driver cannot return"
	if !s.only(storedInteger | storedText) {
		column.Omitted = notTimes
		return nil
	}
	name := c.quote(column.Name)
	var parsed time.Time
	var value any
	var isMilliseconds, splitsDay, splitsDayOfMilliseconds bool
	err := c.each(ctx, fmt.Sprintf("SELECT %s, +%[1]s FROM %s WHERE %[1]s IS NOT NULL", name, c.table(t)), []any{&parsed, &value}, func() {
		switch value := value.(type) {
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

func (sqlite) fitJSON(ctx context.Context, c conn, t *Table, column *Column) error {
	var invalid bool
	query := fmt.Sprintf("SELECT EXISTS (SELECT 1 FROM %s WHERE NOT json_valid(%s))", c.table(t), c.quote(column.Name))
	return c.each(ctx, query, []any{&invalid}, func() {
		if invalid {
			column.Kind = String
		} else {
			column.incomparable(isJSON)
		}
	})
}
