package seek

import (
	"slices"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

// Bracket writes a condition as one operand. GORM brackets a raw condition only if it spots " OR " in it.
type Bracket struct{ Condition clause.Expression }

// Build implements clause.Expression.
func (b Bracket) Build(builder clause.Builder) {
	condition := b.Condition
	if where, ok := condition.(clause.Where); ok {
		// Where reorders its slice as it builds, and the caller's handle shares that slice.
		condition = clause.Where{Exprs: slices.Clone(where.Exprs)}
	}
	_ = builder.WriteByte('(')
	stmt, _ := builder.(*gorm.Statement)
	start := 0
	if stmt != nil {
		start = stmt.SQL.Len()
	}
	condition.Build(builder)
	// A comment at the end of the condition would swallow the bracket.
	if stmt == nil || strings.Contains(stmt.SQL.String()[start:], "--") || strings.Contains(stmt.SQL.String()[start:], "#") {
		_ = builder.WriteByte('\n')
	}
	_ = builder.WriteByte(')')
}

// IsEmpty reports whether a WHERE clause's expression holds no condition.
func IsEmpty(where clause.Expression) bool {
	list, ok := where.(clause.Where)
	return where == nil || ok && len(list.Exprs) == 0
}
