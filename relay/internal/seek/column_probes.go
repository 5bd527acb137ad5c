package seek

import (
	"database/sql"
	"errors"
)

// Questions about columns go straight to the connection that the caller's statement is about to use.

// probe selects the columns from no rows to learn their types.
func (q *query) probe(columns []*column) ([]*sql.ColumnType, error) {
	types := make([]*sql.ColumnType, len(columns))
	for _, outside := range []bool{false, true} {
		var asked []int
		for i, c := range columns {
			if (c.sql != c.inner) == outside {
				asked = append(asked, i)
			}
		}
		if len(asked) == 0 {
			continue
		}
		text, vars := q.question(func() {
			next := q.separated("SELECT ", ", ")
			for _, i := range asked {
				next()
				q.put(columns[i].sql)
			}
			q.fromWhereSeen(columns[asked[0]])
			q.put(" LIMIT 0")
		})
		err := q.ask(text, vars, func(rows *sql.Rows) error {
			found, err := rows.ColumnTypes()
			for i, t := range found {
				types[asked[i]] = t
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return types, nil
}

// fromWhereSeen writes a FROM under which the column has a meaning.
func (q *query) fromWhereSeen(c *column) {
	if c.sql != c.inner {
		q.derivedTable(func() {})
	} else {
		q.tables()
	}
}

// nullLike writes a NULL that has the column's type and collation.
func (q *query) nullLike(c *column) {
	q.put("(SELECT ", c.sql)
	q.fromWhereSeen(c)
	q.put(" LIMIT 0)")
}

// aside returns what a function writes, which does not become part of the statement.
func (q *query) aside(write func()) (text string, vars []any) {
	out := q.out
	defer func() { q.out = out }()
	q.out = q.scratch()
	write()
	return q.out.SQL.String(), q.out.Vars
}

// question returns a statement in which the caller's tables can be named.
func (q *query) question(write func()) (text string, vars []any) {
	return q.aside(func() {
		q.leadingClauses()
		write()
	})
}

// readCatalog runs a query for the table's columns: name, not null, leads an index.
func (q *query) readCatalog(columns []*column, text string, vars ...any) error {
	return q.ask(text, vars, func(rows *sql.Rows) error {
		for rows.Next() {
			var name string
			var entry catalogEntry
			if err := rows.Scan(&name, &entry.notNull, &entry.leadsIndex); err != nil {
				return err
			}
			for _, c := range columns {
				if c.Column == name && !q.isSelected(c.Field) {
					c.catalogEntry = entry
				}
			}
		}
		return nil
	})
}

func (q *query) ask(text string, vars []any, read func(*sql.Rows) error) error {
	ctx := q.stmt.Context
	if q.place.router != nil {
		ctx = q.place.router.Track(ctx)
	}
	rows, err := q.stmt.ConnPool.QueryContext(ctx, text, vars...)
	if err != nil {
		return err
	}
	defer rows.Close()
	return errors.Join(read(rows), rows.Close(), rows.Err())
}

// askRow leaves its targets alone if there is no row. It does without QueryRowContext, whose result a pool that
// wraps another cannot give an error to.
func (q *query) askRow(text string, vars []any, into ...any) error {
	return q.ask(text, vars, func(rows *sql.Rows) error {
		if !rows.Next() {
			return nil
		}
		return rows.Scan(into...)
	})
}
