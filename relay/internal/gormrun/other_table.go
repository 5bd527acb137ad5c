package gormrun

import (
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// OtherTable stands in for a list's own table. Its nodes have only their keys, and no hook or preload sees them.
type OtherTable struct {
	From    string
	Columns []string
}

func (l *OtherTable) replace(stmt *gorm.Statement, request *seek.Request) {
	stmt.TableExpr, stmt.Selects, stmt.Preloads = &clause.Expr{SQL: l.From}, nil, nil
	stmt.Clauses["FROM"] = clause.Clause{Name: "FROM", Expression: clause.From{}}
	delete(stmt.Clauses, "SELECT")
	request.Columns, request.FromKeys = l.Columns, nil
}
