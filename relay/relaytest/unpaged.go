package relaytest

import (
	"context"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// This file is the second opinion. GORM writes the statement, and its ORDER BY, its tie-break and its parent's
// condition are spelt out here, so that a fault in the code that seeks cannot be on both sides of the comparison.

// sortKey is a column or an expression in an ORDER BY.
type sortKey struct {
	seek.Field
	desc, nullsFirst bool
	from             relatedRow // if it is another table's
}

type orderBy []sortKey

// totalOrder appends the unique key, in the direction of the last key.
func totalOrder(ctx context.Context, list *model.List, db *gorm.DB, order []model.Order) (keys orderBy, err error) {
	if len(order) == 0 {
		order = list.Order
	}
	desc := len(order) > 0 && order[len(order)-1].Desc
	for _, name := range list.UniqueNames() {
		order = append(slices.Clip(order), model.Order{Field: name, Desc: desc})
	}
	for _, o := range order {
		f, err := engine.Column(list, db, o.Field)
		if err != nil {
			return nil, err
		}
		k := sortKey{Field: f, desc: o.Desc, nullsFirst: o.NullsFirst}
		if list.IsRelated(o.Field) {
			inspection, err := engine.Inspect(ctx, list, db, nil, []model.Order{o})
			if err != nil {
				return nil, err
			}
			k.from = relatedRow{inspection.Request().Keys[0].Related, fmt.Sprint("relay_w", len(keys))}
			k.Field = k.from.value()
		}
		if !slices.ContainsFunc(keys, func(other sortKey) bool { return other.Field == k.Field }) {
			keys = append(keys, k)
		}
	}
	return keys, nil
}

// scope puts the keys after any order that the query has.
func (keys orderBy) scope(db *gorm.DB) *gorm.DB {
	if len(keys) == 0 {
		return db
	}
	for _, k := range keys {
		if k.from.Related != nil {
			db = db.Joins("?", k.from)
		}
	}
	return db.Clauses(clause.OrderBy{Expression: keys})
}

func (keys orderBy) Build(builder clause.Builder) {
	stmt := builder.(*gorm.Statement)
	if own, _ := stmt.Clauses["ORDER BY"].Expression.(clause.OrderBy); len(own.Columns) > 0 {
		clause.OrderBy{Columns: own.Columns}.Build(stmt)
		_, _ = stmt.WriteString(", ")
	}
	var terms []string
	for _, k := range keys {
		sql := fieldSQL(stmt, k.Field)
		term, placement, nullsLast := sql, " NULLS FIRST", " DESC"
		if k.desc {
			term += " DESC"
		}
		if !k.nullsFirst {
			placement, nullsLast = " NULLS LAST", ""
		}
		switch dialect := stmt.Name(); {
		case k.Unique:
		case dialect == "sqlite", dialect == "postgres":
			term += placement
		default:
			// MariaDB does not take an aggregate's alias inside an expression.
			if expr := selectedAs(stmt, k.Column); expr != "" && !strings.ContainsAny(expr, "?@") {
				sql = "(" + expr + ")"
			}
			term = "CASE WHEN " + sql + " IS NULL THEN 1 ELSE 0 END" + nullsLast + ", " + term
		}
		terms = append(terms, term)
	}
	_, _ = stmt.WriteString(strings.Join(terms, ", "))
}

var severalTables = regexp.MustCompile(`(?i)\bJOIN\b|,`)

// fieldSQL names a column's table only where there is more than one.
func fieldSQL(stmt *gorm.Statement, f seek.Field) string {
	if f.Expr != "" {
		return "(" + f.Expr + ")"
	}
	from, _ := stmt.Clauses["FROM"].Expression.(clause.From)
	isJoined := len(from.Joins) > 0 || len(from.Tables) > 1 || stmt.TableExpr != nil && severalTables.MatchString(stmt.TableExpr.SQL)
	if !isJoined || selectedAs(stmt, f.Column) != "" {
		return quote(stmt.DB, f.Column)
	}
	return qualified(stmt, f)
}

func qualified(stmt *gorm.Statement, f seek.Field) string {
	if f.Expr != "" {
		return "(" + f.Expr + ")"
	}
	table := stmt.Quote(stmt.Table)
	if whole := stmt.Quote(stmt.Schema.Table); stmt.TableExpr != nil && stmt.TableExpr.SQL == whole {
		table = whole // GORM has cut the model's table at a dot
	}
	return table + "." + quote(stmt.DB, f.Column)
}

// selectedAs returns the expression that the select list gives this name, or "".
func selectedAs(stmt *gorm.Statement, name string) string {
	list := strings.Join(stmt.Selects, ", ")
	switch e := stmt.Clauses["SELECT"].Expression.(type) {
	case clause.Expr:
		list = e.SQL
	case clause.NamedExpr:
		list = e.SQL
	}
	if name == "" || list == "" {
		return ""
	}
	alias := regexp.MustCompile("(?i)(?:\\bAS\\s|(\\)|\\bEND\\s))\\s*[`\"']?" + regexp.QuoteMeta(name) + "[`\"']?\\s*(?:,|$)")
	at := alias.FindStringSubmatchIndex(list)
	if at == nil {
		return ""
	}
	end := max(at[0], at[3])
	start := end
	for depth := 0; start > 0 && (depth > 0 || list[start-1] != ','); start-- {
		switch list[start-1] {
		case ')':
			depth++
		case '(':
			depth--
		}
	}
	return list[start:end]
}

// blank returns the database without the caller's query.
func blank(db *gorm.DB) *gorm.DB { return db.Session(&gorm.Session{NewDB: true}).Scopes() }

// quote keeps a name in one piece, where GORM would split it at a dot.
func quote(db *gorm.DB, name string) string {
	mark := db.Statement.Quote("x")[:1]
	if mark != "`" && mark != `"` || len(name) > 2 && strings.HasPrefix(name, mark) && strings.HasSuffix(name, mark) {
		return db.Statement.Quote(name)
	}
	return mark + strings.ReplaceAll(name, mark, mark+mark) + mark
}

// anyOf is the condition that some fields have one of these rows of values.
type anyOf struct {
	fields []seek.Field
	rows   [][]any
}

// Build writes one alternative for each run of rows that differ only in the last field. With one for each row, a
// database would spend far longer on planning a page than on reading it.
func (a anyOf) Build(builder clause.Builder) {
	stmt, last := builder.(*gorm.Statement), len(a.fields)-1
	column := func(i int) clause.Column { return clause.Column{Name: fieldSQL(stmt, a.fields[i]), Raw: true} }
	var alternatives []clause.Expression
	for rows := a.rows; len(rows) > 0; {
		shared, among := rows[0][:last], clause.IN{Column: column(last)}
		for ; len(rows) > 0 && reflect.DeepEqual(rows[0][:last], shared); rows = rows[1:] {
			among.Values = append(among.Values, rows[0][last])
		}
		var all []clause.Expression
		for i, value := range shared {
			all = append(all, clause.Eq{Column: column(i), Value: value})
		}
		alternatives = append(alternatives, clause.And(append(all, among)...))
	}
	clause.OrConditions{Exprs: alternatives}.Build(stmt)
}

// narrowed adds a condition that an Or in the caller's own cannot get round.
func narrowed(db *gorm.DB, condition clause.Expression) *gorm.DB {
	return db.Scopes(func(tx *gorm.DB) *gorm.DB {
		conditions := []clause.Expression{seek.Bracket{Condition: condition}}
		if own := tx.Statement.Clauses["WHERE"].Expression; !seek.IsEmpty(own) {
			conditions = append(conditions, seek.Bracket{Condition: own})
			delete(tx.Statement.Clauses, "WHERE")
		}
		return tx.Clauses(clause.Where{Exprs: conditions})
	}).Session(&gorm.Session{})
}

// childrenOf narrows the children's query to one parent's.
func childrenOf(ctx context.Context, db *gorm.DB, relation *model.Relation, parent any) (*gorm.DB, error) {
	list, err := engine.Inspect(ctx, relation.Child, db, relation, nil)
	if err != nil {
		return nil, err
	}
	key, err := relation.Parent.Values(parent, relation.FromFields())
	if err != nil {
		return nil, err
	}
	link := list.Request().Link
	if polymorphic := list.Request().Filter; polymorphic != nil {
		db = narrowed(db, anyOf{[]seek.Field{polymorphic.Field}, [][]any{polymorphic.Values}})
	}
	isUnlike, err := list.MatchesUnlike(ctx, key)
	if err != nil {
		return nil, err
	}
	belongs := func(fields []seek.Field) (*gorm.DB, error) {
		if isUnlike {
			return joinedTo(db, relation, parent, link.From, fields)
		}
		return narrowed(db, anyOf{fields, [][]any{key}}), nil
	}
	if link.Through == "" {
		return belongs(link.To)
	}
	pairs := blank(db).Table("t") // its own parsing would take a space for an alias
	pairs.Statement.Table, pairs.Statement.TableExpr = link.Through, nil
	if link.ThroughWhere != nil {
		pairs = pairs.Clauses(link.ThroughWhere)
	}
	alias := quote(db, strings.Trim(link.Through[strings.LastIndex(link.Through, ".")+1:], "`\""))
	var from []seek.Field
	for _, name := range link.ThroughFrom {
		from = append(from, seek.Field{Expr: alias + "." + quote(db, name)})
	}
	on := written(func(stmt *gorm.Statement) string {
		var equal []string
		for i, name := range link.ThroughTo {
			equal = append(equal, fieldSQL(stmt, link.To[i])+" = "+alias+"."+quote(db, name))
		}
		return alias + " ON " + strings.Join(equal, " AND ")
	})
	db = db.Joins("JOIN (?) ?", pairs, on)
	return belongs(from)
}

// joinedTo compares fields with the parent's own columns, for where a bound value would be compared by other rules.
func joinedTo(db *gorm.DB, relation *model.Relation, parent any, from []seek.Partner, fields []seek.Field) (*gorm.DB, error) {
	names := relation.Parent.UniqueNames()
	key, err := relation.Parent.Values(parent, names)
	if err != nil {
		return nil, err
	}
	row := blank(db).Table("t")
	row.Statement.Table, row.Statement.TableExpr = from[0].Table, nil
	for i, name := range names {
		column, err := engine.Column(relation.Parent, db, name)
		if err != nil {
			return nil, err
		}
		row = row.Where(anyOf{[]seek.Field{column}, [][]any{key[i : i+1]}})
	}
	var columns []string
	for i, partner := range from {
		columns = append(columns, fmt.Sprintf("%s AS relay_f%d", quote(db, partner.Column), i))
	}
	equal := written(func(stmt *gorm.Statement) string {
		var terms []string
		for i, f := range fields {
			sides := []string{fmt.Sprint("relay_f", i), fieldSQL(stmt, f)}
			if from[i].Key == seek.Here { // SQLite takes the collation from the left
				slices.Reverse(sides)
			}
			terms = append(terms, strings.Join(sides, " = "))
		}
		return strings.Join(terms, " AND ")
	})
	row = row.Clauses(clause.Select{Expression: written(func(*gorm.Statement) string { return strings.Join(columns, ", ") })})
	return narrowed(db, gorm.Expr("EXISTS (SELECT 1 FROM (?) relay_parent WHERE ?)", row, equal)), nil
}

// written is SQL that is made once the rest of its statement is known.
type written func(*gorm.Statement) string

func (w written) Build(builder clause.Builder) {
	_, _ = builder.WriteString(w(builder.(*gorm.Statement)))
}

// ownColumns names the model's columns wherever GORM would, since GORM splits a name at a dot.
func ownColumns(db *gorm.DB) *gorm.DB {
	_, hasSelect := db.Statement.Clauses["SELECT"]
	if s := db.Statement; hasSelect || len(s.Selects)+len(s.Omits) > 0 || s.Distinct || !db.QueryFields && len(s.Joins) == 0 {
		return db
	}
	return db.Clauses(clause.Select{Expression: written(func(stmt *gorm.Statement) string {
		var columns []string
		for _, name := range stmt.Schema.DBNames {
			columns = append(columns, fieldSQL(stmt, seek.Field{Column: name}))
		}
		return strings.Join(columns, ", ")
	})})
}

// unpaged returns up to limit rows of the query.
func unpaged(ctx context.Context, list *model.List, db *gorm.DB, keys orderBy, limit int) ([]any, error) {
	return gormrun.Unpaged(ctx, list, db.Scopes(keys.scope, ownColumns).Limit(limit))
}

// identify names each row by its unique key, or if it has none by all its fields.
func identify(list *model.List, nodes []any) ([]string, error) {
	names := list.UniqueNames()
	if len(names) == 0 {
		for _, column := range list.Schema.DBNames {
			names = append(names, list.Schema.FieldsByDBName[column].BindName())
		}
	}
	ids := make([]string, len(nodes))
	for i, node := range nodes {
		values, err := list.Values(node, names)
		if err != nil {
			return nil, err
		}
		texts := make([]string, len(values))
		for j, value := range values {
			texts[j] = show(value)
		}
		ids[i] = "(" + strings.Join(texts, ", ") + ")"
	}
	return ids, nil
}

func show(value any) string {
	switch v := value.(type) {
	case nil:
		return "NULL"
	case string:
		return fmt.Sprintf("%q", v)
	case []byte:
		return fmt.Sprintf("%#x", v)
	case time.Time:
		return v.Format(time.RFC3339Nano)
	}
	return fmt.Sprint(value)
}
