package seek

import (
	"database/sql"
	"maps"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/calendar"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

var mysqlTotals = &totalsDialect{sum: sumOnMySQL, period: periodOnMySQL, hint: mysqlGroupsHint}

// mysqlGroupsHint names the index that has the groups in order, unless a condition may have a better one. Left to itself,
// MySQL 8 reads that index from its start, and not from the cursor. A hint for an index that has gone is passed over.
func mysqlGroupsHint(q *query) (string, error) {
	if !q.readsOneTable() || q.Filter != nil || q.Rule != nil {
		return "", nil
	}
	indexes, err := known(q, aboutIndexes, func() (map[string][]string, error) { return readMySQLIndexes(q) })
	for _, name := range slices.Sorted(maps.Keys(indexes)) {
		columns, hint := indexes[name], "INDEX("+q.qualifier+" "+q.dialect.quote(q.stmt, name)+")"
		isKey := func(column string, k key) bool { return column == k.Column }
		if len(columns) >= len(q.keys) && slices.EqualFunc(columns[:len(q.keys)], q.keys, isKey) && !strings.ContainsAny(hint, "*?") {
			return "/*+ " + hint + " */ ", err
		}
	}
	return "", err
}

// readMySQLIndexes returns the columns of each. One that is there only in part has no name.
func readMySQLIndexes(q *query) (map[string][]string, error) {
	indexes := map[string][]string{}
	isThisTable, vars := mysqlCatalogCondition(q)
	return indexes, q.ask(`SELECT index_name, IF(sub_part IS NULL, COALESCE(column_name, ''), '') FROM information_schema.statistics
		WHERE `+isThisTable+` AND index_type = 'BTREE' ORDER BY seq_in_index`, vars, func(rows *sql.Rows) error {
		for rows.Next() {
			var index, column string
			if err := rows.Scan(&index, &column); err != nil {
				return err
			}
			indexes[index] = append(indexes[index], column)
		}
		return nil
	})
}

func sumOnMySQL(_ *summary, c *column) (sumSQL, bool) {
	sum, sumFacts := "SUM("+c.sql+")", mysqlFacts("DECIMAL")
	if c.kind == scalar.Float {
		sumFacts = mysqlFacts("DOUBLE")
	}
	// AVG keeps only four more digits than the column has.
	avg := "(" + sum + " + 0e0) / NULLIF(COUNT(" + c.sql + "), 0)"
	return plainSum(sum, avg, sumFacts, mysqlFacts("DOUBLE")), c.kind == scalar.Int || c.kind == scalar.Float || c.typeName == "DECIMAL"
}

const (
	// mysqlOrigin is a Monday that starts a year. A label counts the whole periods since then.
	mysqlOrigin = "TIMESTAMP '0001-01-01 00:00:00'"
	mysqlEpoch  = "TIMESTAMP '1970-01-01 00:00:00'"
)

func periodOnMySQL(c *column, p period) periodSQL {
	inUTC, unix := c.sql, "TO_SECONDS("+c.sql+") - 62167219200"
	if c.typeName == "TIMESTAMP" { // which is otherwise read in the session's zone
		unix = "FLOOR(NULLIF(UNIX_TIMESTAMP(" + c.sql + "), 0))"
		inUTC = mysqlEpoch + " + INTERVAL " + unix + " SECOND"
	}
	offset, local := decimal(p.zone.Offsets[0]), inUTC
	if len(p.zone.Changes) > 0 {
		offset = "CAST(ELT(1 + INTERVAL(" + unix + ", " + listed(p.zone.Changes, decimal) + "), " + listed(p.zone.Offsets, decimal) + ") AS SIGNED)"
	}
	if !p.zone.IsUTC() {
		local += " + INTERVAL " + offset + " SECOND"
	}
	written := periodSQL{label: "TIMESTAMPDIFF(" + string(p.per) + ", " + mysqlOrigin + ", " + local + ")", facts: mysqlFacts("BIGINT"), mayFail: true}
	written.mark = func(label string) string {
		return "TIMESTAMPDIFF(SECOND, " + mysqlEpoch + ", " + mysqlOrigin + " + INTERVAL " + label + " " + string(p.per) + ")"
	}
	if p.per == calendar.Month { // which takes half the time
		written.label = "LAST_DAY(" + local + ")"
		written.mark = func(label string) string { return about(label, "((TO_DAYS(§) - DAY(§) - 719527) * 86400)") }
	}
	if p.per == calendar.Hour {
		written.label += " * 3600 - " + offset
		written.mark = func(label string) string { return "(" + label + " + " + decimal(firstSecond) + ")" }
	}
	return written
}
