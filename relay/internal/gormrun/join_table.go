package gormrun

import (
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// JoinTableConditions writes what a join table's own model adds to queries, such as a soft delete. Those clauses see
// the context of the statement that they become part of.
type JoinTableConditions struct{ Schema *schema.Schema }

// Build implements clause.Expression.
func (j JoinTableConditions) Build(builder clause.Builder) {
	outer := builder.(*gorm.Statement)
	tx := outer.Session(&gorm.Session{NewDB: true, Initialized: true})
	stmt := tx.Statement
	stmt.Table, stmt.Schema, stmt.Context, stmt.Unscoped = j.Schema.Table, j.Schema, outer.Context, outer.Statement.Unscoped
	for _, c := range j.Schema.QueryClauses {
		stmt.AddClause(c)
	}
	if where := stmt.Clauses["WHERE"].Expression; seek.IsEmpty(where) {
		_, _ = builder.WriteString("1 = 1")
	} else {
		where.Build(builder)
	}
	_ = outer.AddError(tx.Error)
}
