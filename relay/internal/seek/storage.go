package seek

import (
	"cmp"
	"database/sql"
	"strconv"

	"gorm.io/gorm"
)

// Table is the one table that a query reads all of.
type Table struct{ q *query }

// Whole returns nil if the statement has a condition, a join or anything else that could change the number of its rows.
func Whole(stmt *gorm.Statement) *Table {
	q, err := takeApart(stmt, &Request{Result: Count, OwnOrder: true})
	if err != nil || q.tableName == "" || q.joined || q.derived || q.hasLeadingClauses() || !IsEmpty(stmt.Clauses["WHERE"].Expression) {
		return nil
	}
	return &Table{q}
}

// Pool returns where the table is.
func (t *Table) Pool() gorm.ConnPool { return t.q.stmt.ConnPool }

// Measure asks how the table is stored.
func (t *Table) Measure() (Storage, error) {
	if t.q.dialect.measure == nil {
		return Storage{}, nil
	}
	return t.q.dialect.measure(t.q)
}

// Storage is what a database can cheaply say of a table's size. Nothing is said unless IsOpen.
type Storage struct {
	// IsOpen is set unless it is a view or has row-level security, either of which may hide rows from this caller.
	IsOpen bool
	Slots  *Slots // may be nil
	Rows   int    // the database's own figure, if it keeps one up to date
}

// Slots are numbered places that hold all of a list's rows between them, and can each be looked into cheaply.
type Slots struct {
	First, Len int64
	// Count sums the rows of some slots, and the square of each one's rows. It adds to that if other slots may be far fuller.
	Count func(slots []int64) (rows, squares int, err error)
}

// SlotsBetween returns nil if there are none, or too many to number.
func SlotsBetween(first, last int64, count func([]int64) (rows, squares int, err error)) *Slots {
	if length := last - first + 1; last >= first && length > 0 {
		return &Slots{first, length, count}
	}
	return nil
}

func commaSeparated(numbers []int64) string {
	var text []byte
	for _, n := range numbers {
		text = strconv.AppendInt(append(text, ','), n, 10)
	}
	return string(text[1:])
}

// measureSQLite has rowids for slots, whatever the table's key, unless its SQL does without them or takes their name.
func measureSQLite(q *query) (s Storage, err error) {
	var hasRowID bool
	schema, name := splitName(q.tableName)
	catalog := q.dialect.quote(q.stmt, cmp.Or(schema, "main")) + ".sqlite_master"
	err = q.askRow(`SELECT rootpage > 0, sql NOT LIKE '%ROWID%' FROM `+catalog+` WHERE type = 'table' AND name = ? COLLATE NOCASE`, []any{name}, &s.IsOpen, &hasRowID)
	if err != nil || !s.IsOpen || !hasRowID {
		return s, err
	}
	var first, last sql.NullInt64
	err = q.askRow("SELECT (SELECT min(_rowid_) FROM "+q.tableName+"), (SELECT max(_rowid_) FROM "+q.tableName+")", nil, &first, &last)
	s.Slots = SlotsBetween(first.Int64, last.Int64, func(ids []int64) (rows, squares int, err error) {
		err = q.askRow("SELECT count(*) FROM "+q.tableName+" WHERE _rowid_ IN ("+commaSeparated(ids)+")", nil, &rows)
		return rows, rows, err
	})
	return s, err
}

// measurePostgres has blocks for slots, those of one number in every partition together. It reads a range of them
// directly from version 14 on, and only with the right to read every column.
func measurePostgres(q *query) (s Storage, err error) {
	var blocks int64
	err = q.askRow(`WITH RECURSIVE t(oid) AS (SELECT to_regclass($1)::oid UNION SELECT inhrelid FROM pg_inherits JOIN t ON inhparent = t.oid)
		SELECT coalesce(bool_and(relkind <> 'v' AND NOT row_security_active(c.oid)), false),
			CASE WHEN bool_and(relkind = 'p' OR relam = (SELECT oid FROM pg_am WHERE amname = 'heap') IS TRUE) AND has_table_privilege(to_regclass($1), 'SELECT')
				AND current_setting('server_version_num')::int >= 140000
			THEN max(pg_relation_size(c.oid)) / current_setting('block_size')::int ELSE 0 END
		FROM t JOIN pg_class c ON c.oid = t.oid`, []any{q.tableName}, &s.IsOpen, &blocks)
	if err != nil || !s.IsOpen {
		return s, err
	}
	if spread, err := askSpread(q); err != nil || spread.isDistributed { // its own blocks hold the rows that it once had
		return s, err
	}
	s.Slots = SlotsBetween(0, blocks-1, func(picked []int64) (rows, squares int, err error) {
		var room int
		err = q.askRow(`SELECT sum(n)::int8, sum(n * n)::int8, coalesce(max((last::text::point)[1]), 0)::int8
			FROM unnest(string_to_array($1, ',')::int8[]) relay_b(relay_block), LATERAL (
			SELECT count(*) AS n, max(ctid) AS last FROM `+q.tableName+`
			WHERE ctid >= ('(' || relay_b.relay_block || ',0)')::tid AND ctid < ('(' || relay_b.relay_block + 1 || ',0)')::tid) relay_n`,
			[]any{commaSeparated(picked)}, &rows, &squares, &room)
		// A row's place in its block shows how many a block can hold. However few these have left, another may be full.
		return rows, squares + room*room, err
	})
	return s, nil
}

// measureMySQL reads the planner's figure, which follows each insert and delete. The catalog's may be a day old.
func measureMySQL(q *query) (s Storage, err error) {
	var tableType string
	isThisTable, vars := mysqlCatalogCondition(q)
	err = q.askRow("SELECT table_type FROM information_schema.tables WHERE "+isThisTable, vars, &tableType)
	s.IsOpen = tableType == "BASE TABLE" || tableType == "SYSTEM VERSIONED"
	if err != nil || tableType != "BASE TABLE" { // the figure for a versioned table takes in its history
		return s, err
	}
	// MariaDB's planner would rather go by what the last ANALYZE … PERSISTENT saved than ask the engine.
	const fromTheEngine = "/*M! SET STATEMENT use_stat_tables = 'NEVER' FOR */ "
	err = q.ask(fromTheEngine+"EXPLAIN FORMAT=TRADITIONAL SELECT * FROM "+q.tableName, nil, func(plan *sql.Rows) error {
		names, err := plan.Columns()
		if err != nil || !plan.Next() {
			return err
		}
		var rows sql.NullInt64
		targets := make([]any, len(names))
		for i, name := range names {
			targets[i] = new(any)
			if name == "rows" {
				targets[i] = &rows
			}
		}
		err = plan.Scan(targets...)
		s.Rows = int(rows.Int64)
		return err
	})
	return s, err
}
