package relaytest

import (
	"fmt"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// relatedRow joins, for the unpaged query, the row that an order's key comes from: the first that belongs to each.
type relatedRow struct {
	*seek.Related
	alias string
}

func (r relatedRow) value() seek.Field { return seek.Field{Expr: r.alias + "_value"} }

func (r relatedRow) Build(builder clause.Builder) {
	stmt := builder.(*gorm.Statement)
	var unique, equal []string
	for i := range r.Unique {
		unique = append(unique, fmt.Sprint(r.alias, "_unique", i))
	}
	for i, f := range r.From {
		sides := []string{fmt.Sprint(r.alias, "_to", i), qualified(stmt, f)}
		if r.Link.From[i].Key == seek.There { // SQLite takes the collation from the left
			sides[0], sides[1] = sides[1], sides[0]
		}
		equal = append(equal, strings.Join(sides, " = "))
	}
	key := strings.Join(unique, ", ")
	_, _ = stmt.WriteString("LEFT JOIN ")
	r.rows(stmt)
	_, _ = stmt.WriteString(" ON (" + key + ") = (SELECT " + key + " FROM ")
	r.rows(stmt)
	_, _ = stmt.WriteString(" WHERE " + strings.Join(equal, " AND ") + " ORDER BY " + key + " LIMIT 1)")
}

// rows writes all the related list's rows as a table.
func (r relatedRow) rows(outer *gorm.Statement) {
	stmt := seek.Keep(r.Source)
	stmt.Vars = outer.Vars
	value, further := r.Value.Field, relatedRow{r.Value.Related, r.alias + "x"}
	if further.Related != nil {
		value = further.value()
	}
	columns := []string{qualified(stmt, value) + " AS " + r.value().Expr}
	for i, f := range r.Unique {
		columns = append(columns, fmt.Sprint(qualified(stmt, f), " AS ", r.alias, "_unique", i))
	}
	for i, f := range r.Link.To {
		columns = append(columns, fmt.Sprint(qualified(stmt, f), " AS ", r.alias, "_to", i))
	}
	_, _ = stmt.WriteString("(SELECT " + strings.Join(columns, ", ") + " ")
	stmt.Build("FROM")
	if further.Related != nil {
		_ = stmt.WriteByte(' ')
		further.Build(stmt)
	}
	_, _ = stmt.WriteString(" WHERE 1 = 1")
	if where := stmt.Clauses["WHERE"].Expression; !seek.IsEmpty(where) {
		_, _ = stmt.WriteString(" AND ")
		seek.Bracket{Condition: where}.Build(stmt)
	}
	if polymorphic := r.Filter; polymorphic != nil {
		_, _ = stmt.WriteString(" AND ")
		anyOf{[]seek.Field{polymorphic.Field}, [][]any{polymorphic.Values}}.Build(stmt)
	}
	_, _ = outer.WriteString(stmt.SQL.String() + ") " + r.alias)
	outer.Vars = stmt.Vars
	_ = outer.AddError(stmt.Error)
}
