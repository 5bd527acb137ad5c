package fulltext

import (
	"fmt"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

const (
	// signs become spaces. PostgreSQL's parser would take "jam.Then" for a host, and drop "<toner>" as a tag.
	signs = "[!-/:-@[-^`{-~\\u00a0\\u2000-\\u206f\\ufe0f]"
	// underscore stands for that sign, at which the parser would end a word.
	underscore = "x5f"
	// mostIndexed keeps a row's tsvector within 1 MB. A longer one would fail the statement that writes the row.
	mostIndexed = 200_000
)

// ownVector parses each column apart, so that the words found in one do not depend on another.
func ownVector(c *catalog) string {
	return join(slices.Sorted(slices.Values(c.Columns)), " || ", func(column string) string {
		return fmt.Sprintf("to_tsvector('simple', left(replace(regexp_replace(coalesce(%s::text, ''), '%s', ' ', 'g'), '_', '%s'), %d))",
			c.quote(column), signs, underscore, mostIndexed/len(c.Columns))
	})
}

// installOnPostgres indexes a tsvector column if one serves, and otherwise an expression. Neither rewrites the table.
func installOnPostgres(c *catalog, inTransaction bool) Plan {
	columns := postgresColumns(c)
	c.needColumns(firstOfEach(columns))
	concurrently := concurrentlyIfItCan(c, inTransaction)
	plan := removeOnPostgres(c, inTransaction) // a build that failed leaves an index that is not valid
	var indexed string
	if at := slices.IndexFunc(columns, func(column []string) bool {
		return column[2] == "true" && postgresIndexOf(c, columns, c.quote(column[0]), "") != nil
	}); at >= 0 {
		indexed = c.quote(columns[at][0])
	} else {
		for _, column := range columns {
			if slices.Contains(c.Columns, column[0]) && column[1] != "true" {
				c.refuse(fault.Quote(column[0]) + " is not text; name columns of text, or one tsvector")
			}
		}
		indexed = "(" + ownVector(c) + ")"
		plan.Cautions = append(plan.Cautions, fmt.Sprintf("only the first %d characters of each column will be searched", mostIndexed/len(c.Columns)))
	}
	if len(c.rows("SELECT 1 FROM pg_class WHERE oid = to_regclass($1) AND relkind IN ('r', 'p', 'm')", c.Name)) == 0 {
		c.refuse("it is a view or a foreign table")
	}
	if concurrently == "" {
		plan.Cautions = append(plan.Cautions, "writes to "+fault.Quote(c.table)+" will wait while the index is built")
	}
	plan.Statements = append(plan.Statements,
		fmt.Sprintf("CREATE INDEX %s%s ON %s USING gin (%s)", concurrently, c.quote(c.ownName()), c.Name, indexed), "ANALYZE "+c.Name)
	return plan
}

func concurrentlyIfItCan(c *catalog, inTransaction bool) string {
	if inTransaction || len(c.rows("SELECT 1 FROM pg_class WHERE oid = to_regclass($1) AND relkind = 'p'", c.Name)) > 0 {
		return ""
	}
	return "CONCURRENTLY "
}

func removeOnPostgres(c *catalog, inTransaction bool) Plan {
	concurrently := concurrentlyIfItCan(c, inTransaction)
	plan := Plan{IsAtomic: concurrently == ""}
	for _, row := range c.rows(`SELECT relname, indexrelid::regclass::text FROM pg_index JOIN pg_class i ON i.oid = indexrelid
		WHERE indrelid = to_regclass($1) ORDER BY 1`, c.Name) {
		if c.isToBeRemoved(row[0]) {
			plan.Statements = append(plan.Statements, "DROP INDEX "+concurrently+row[1])
		}
	}
	return plan
}
