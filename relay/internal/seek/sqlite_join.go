package seek

import (
	"cmp"
	"database/sql"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// A join on SQLite takes the collation of its left column, and a foreign key that of its target, so the key counts as
// being on the left. If either column is numeric, text in the other is read as a number. Otherwise nothing is converted.

func meetOnSQLite(q *query, c *column) error {
	var declared sql.NullString
	err := q.askRow("SELECT upper(type) FROM pragma_table_xinfo(?) WHERE name = ? COLLATE NOCASE", []any{bare(c.Meets.Table), c.Meets.Column}, &declared)
	if err != nil || !declared.Valid {
		return err
	}
	collate, err := sqliteCollate(q, c)
	c.joinsOther = func(own, other string) (string, string) { return own, other + collate }
	own, other := sqliteAffinity(c.typeName), sqliteAffinity(declared.String)
	readsNumbers, keepsNumbers := other == scalar.Int && own != scalar.Int, other == scalar.Bytes && own == scalar.Text
	if err != nil || collate == "" && !readsNumbers && !keepsNumbers {
		return err
	}
	c.equalsOther = func(q *query, c *column, value any) {
		text, isText := value.(string)
		isNumber := is[int64](value) || is[float64](value) || is[bool](value)
		switch t, isTime := value.(time.Time); {
		case isTime:
			sqliteCompareTime(q, c, model.Eq, t.UTC())
		case readsNumbers && isNumber && own == scalar.Bytes && q.holdsNoText(c):
			q.bindIn(c.sql+" = +", value, "")
		case readsNumbers && (isNumber || isText && decimalNumber.MatchString(text)):
			q.bindIn(c.sql+" = CAST(", value, " AS NUMERIC)")
		case keepsNumbers && isNumber:
			q.bindIn("+"+c.sql+" = ", value, "")
		case collate == " COLLATE BINARY": // the column's own collation lets through more, and has its index
			q.bindIn("("+c.sql+" = +", signed(value), " AND ")
			q.bindIn(c.sql+" = +", signed(value), collate+")")
		default:
			q.bindIn(c.sql+" = +", signed(value), collate)
		}
	}
	return nil
}

// sqliteAffinity returns Int for any of the numeric ones, Text, or Bytes for none.
func sqliteAffinity(declared string) scalar.Kind {
	switch {
	case mentions(declared, "INT"):
		return scalar.Int
	case mentions(declared, "CHAR", "CLOB", "TEXT"):
		return scalar.Text
	case declared == "" || declared == "ANY" || mentions(declared, "BLOB"):
		return scalar.Bytes
	}
	return scalar.Int
}

// holdsNoText asks an index whether a column of no type holds any text. If not, a number can be sought in that index.
func (q *query) holdsNoText(c *column) bool {
	if c.textless == nil {
		c.textless = new(false)
		if name := q.dialect.quote(q.stmt, c.Column); c.leadsIndex {
			// After a failure it stays false, which is right for any column.
			_ = q.askRow("SELECT NOT EXISTS (SELECT 1 FROM "+q.tableName+" WHERE "+name+" >= '' AND "+name+" < x'')", nil, c.textless)
		}
	}
	return *c.textless
}

// sqliteCollate returns the COLLATE that the comparison needs, or "" if the column's own is the right one.
func sqliteCollate(q *query, c *column) (string, error) {
	own, err := sqliteCollation(q, q.tableName, c.Column, func() {
		q.put("SELECT ", c.sql, " AS x")
		q.fromWhereSeen(c)
	})
	if err != nil {
		return "", err
	}
	other, err := sqliteCollation(q, c.Meets.Table, c.Meets.Column, func() {
		q.put("SELECT ", q.dialect.quote(q.stmt, c.Meets.Column), " AS x FROM ", q.stmt.Quote(c.Meets.Table))
	})
	if err != nil || own == other {
		return "", err
	}

	const refers = `EXISTS (SELECT 1 FROM pragma_foreign_key_list(?) WHERE "from" = ? COLLATE NOCASE AND "table" = ? COLLATE NOCASE)`
	var key Side
	here, there := bare(q.tableName), bare(c.Meets.Table)
	err = q.askRow("SELECT CASE WHEN "+refers+" THEN ? WHEN "+refers+" THEN ? ELSE 0 END",
		[]any{here, c.Column, there, int(There), there, c.Meets.Column, here, int(Here)}, &key)
	// With no key, any rule will do that both directions share.
	key = cmp.Or(key, c.Meets.Key)
	if key == Here || key == Unknown && (other == "BINARY" || own != "BINARY" && own < other) {
		return "", err
	}
	if other != "BINARY" {
		other = q.dialect.quote(q.stmt, other)
	}
	return " COLLATE " + other, err
}

// sqliteCollation names a column's collation, which no pragma does. A program's own is known by the column's index,
// and the three that are built in by what they hold equal: a union has the collation of its first SELECT.
func sqliteCollation(q *query, table, name string, selectAsX func()) (collation string, err error) {
	text, vars := q.question(func() {
		q.bindIn("SELECT coalesce((SELECT upper(i.coll) FROM pragma_index_list(", bare(table), ") l, pragma_index_xinfo(l.name) i")
		q.bindIn(" WHERE l.origin <> 'c' AND i.name = ", name, " COLLATE NOCASE AND upper(i.coll) NOT IN ('BINARY', 'NOCASE', 'RTRIM')),")
		q.put(" CASE WHEN x = 'A' THEN 'NOCASE' WHEN x = 'a ' THEN 'RTRIM' ELSE 'BINARY' END) FROM (")
		selectAsX()
		q.put(" WHERE 0 UNION ALL SELECT 'a' LIMIT 1 OFFSET 0)")
	})
	err = q.askRow(text, vars, &collation)
	return collation, err
}

// bare takes the quotes from a table's name.
func bare(table string) string { return strings.Trim(table, "`\"") }
