// Package plan asks a database how it would run a statement.
package plan

import (
	"context"
	"database/sql"
	"fmt"
	"strings"

	"gorm.io/gorm"
)

// Plan is a database's account of a statement.
type Plan struct {
	Lines []string
	Scans bool // it reads a table from one end, and not from the position asked for
	Sorts bool // it sorts rows that no limit bounds
}

// Explain returns the plan of a statement.
func Explain(ctx context.Context, pool gorm.ConnPool, dialect, text string, vars []any) (Plan, error) {
	explain := "EXPLAIN "
	if dialect == "sqlite" {
		explain = "EXPLAIN QUERY PLAN "
	}
	rows, err := pool.QueryContext(ctx, explain+text, vars...)
	if err != nil {
		return Plan{}, err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return Plan{}, err
	}
	var p Plan
	for rows.Next() {
		cells := make([]any, len(columns))
		for i := range cells {
			cells[i] = new(sql.NullString)
		}
		if err := rows.Scan(cells...); err != nil {
			return Plan{}, err
		}
		var line string
		for _, cell := range cells {
			line += fmt.Sprint(cell.(*sql.NullString).String, " ")
		}
		p.Lines = append(p.Lines, line)
		p.Scans = p.Scans || strings.Contains(line, "Seq Scan") || strings.Contains(line, " ALL ")
		p.Sorts = p.Sorts || strings.Contains(line, "TEMP B-TREE") || strings.Contains(line, "filesort")
	}
	return p, rows.Err()
}
