package catalog

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
)

// sampleRows bounds what is read from each table of a database server, which may be in production.
const sampleRows = 100_000

// Examine looks at the tables and columns that are not omitted: whether they can be read and compared, and whether
// their values fit their declared types, and the keys and shapes that they were given. It tells of each table first.
func (c *Catalog) Examine(ctx context.Context, reading func(*Table)) error {
	for _, step := range []func(context.Context, *Table) error{c.examine, c.checkKey, c.checkGivenForeignKeys, c.reshapeAll} {
		for _, t := range c.Tables {
			if t.Omitted != "" {
				continue
			}
			reading(t)
			if err := step(ctx, t); err != nil {
				return fmt.Errorf("table %q: %w", t.FullName(), err)
			}
		}
	}
	return nil
}

func (c *Catalog) reshapeAll(ctx context.Context, t *Table) error {
	for _, column := range t.Columns {
		if column.Omitted != "" {
			continue
		} else if err := c.reshape(ctx, t, column); err != nil {
			return err
		}
	}
	return nil
}

func (c *Catalog) examine(ctx context.Context, t *Table) error {
	from := " FROM " + c.conn.table(t)
	if refusal, err := c.conn.refusal(ctx, "SELECT 1"+from+" LIMIT 0"); err != nil || refusal != "" {
		t.Omitted = "it cannot be read: " + refusal
		return err
	}
	omitted := func(c *Column) bool { return c.Omitted != "" }

	columns := slices.DeleteFunc(slices.Clone(t.Columns), omitted)
	err := c.try(ctx, columns,
		func(list string) string { return "SELECT " + list + from + " LIMIT 0" },
		func(c *Column, refusal string) { c.Omitted = "it cannot be read: " + refusal })
	if columns = slices.DeleteFunc(columns, omitted); err != nil || len(columns) == 0 {
		return err
	}

	// Asking covers types from extensions, and SQLite collations that only another program defines.
	err = c.try(ctx, slices.DeleteFunc(slices.Clone(columns), func(c *Column) bool { return c.NoOrder != "" }),
		func(list string) string { return "SELECT 1" + from + " ORDER BY " + list + " LIMIT 0" },
		func(c *Column, refusal string) { c.incomparable("the database cannot compare it: " + refusal) })
	if err != nil {
		return err
	}
	return c.engine.sample(ctx, c.conn, t, columns)
}

// try runs a query over all the columns, and if that is refused, finds the columns at fault.
func (c *Catalog) try(ctx context.Context, columns []*Column, query func(list string) string, refused func(*Column, string)) error {
	if len(columns) == 0 {
		return nil
	}
	refusal, err := c.conn.refusal(ctx, query(c.conn.list(columns)))
	if err != nil || refusal == "" {
		return err
	}
	if len(columns) == 1 {
		refused(columns[0], refusal)
		return nil
	}
	half := len(columns) / 2
	if err := c.try(ctx, columns[:half], query, refused); err != nil {
		return err
	}
	return c.try(ctx, columns[half:], query, refused)
}

// A suspicion is a condition on a column's values, and what follows if a row meets it.
type suspicion struct {
	column    *Column
	condition string // SQL, with %s for the column
	confirm   func()
}

// longestKey is the bytes of a sort key that fit in a cursor, with room for the unique key and for base64.
const longestKey = "32768"

// tooLong suspects a column of values that no cursor can hold. The length is SQL for their bytes.
func tooLong(c *Column, length string) []suspicion {
	if c.NoOrder != "" {
		return nil
	}
	return []suspicion{{c, length + " > " + longestKey, func() { c.NoOrder = "it holds values that are too long for a cursor" }}}
}

// check tests suspicions against the table's first rows.
func (c conn) check(ctx context.Context, t *Table, suspicions []suspicion) error {
	if len(suspicions) == 0 {
		return nil
	}
	var tests, maxima []string
	met := make([]any, len(suspicions))
	for i, s := range suspicions {
		tests = append(tests, fmt.Sprintf("CASE WHEN %s THEN 1 END AS c%d", fmt.Sprintf(s.condition, c.quote(s.column.Name)), i))
		maxima = append(maxima, fmt.Sprintf("max(c%d)", i))
		met[i] = new(sql.NullInt64)
	}
	query := fmt.Sprintf("SELECT %s FROM (SELECT %s FROM %s LIMIT %d) AS first_rows",
		strings.Join(maxima, ", "), strings.Join(tests, ", "), c.table(t), sampleRows)
	return c.each(ctx, query, met, func() {
		for i, s := range suspicions {
			if met[i].(*sql.NullInt64).Valid {
				s.confirm()
			}
		}
	})
}
