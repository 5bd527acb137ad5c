package seek

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// query is the caller's GORM statement, taken apart so that it can be written once for each span and parent.
type query struct {
	*Request
	dialect *dialect
	stmt    *gorm.Statement // holds the caller's clauses
	out     *gorm.Statement // receives the SQL: stmt, except while probing

	qualifier  string   // the name in use for the list's table
	tableName  string   // its name in the catalog, if it is a plain table
	star       bool     // the caller selects every column
	wholeModel []string // those columns, if GORM is set to name them
	selectText string   // the caller's select list, if it has any SQL of its own
	joined     bool
	distinct   bool
	// derived is set when the keys exist only after grouping or selecting. The caller's query then becomes a
	// derived table, and the seek goes around it.
	derived       bool
	filterOutside bool

	columns []*column // every column in use
	keys    []key
	match   []*column // what must equal a parent's values
	via     []*column // the join table's side of Link.To
	spans   []span
	omitted []int
	lead    lead
	index   string // the one that the table is to be read by, or "" to leave that to the planner
	farEnd  []span // if set, the spans may overrun, and only rows in these are kept

	summary *summary // set for Groups

	place     place
	recalled  bool // some facts are from before this statement
	addsNulls bool // the query may give NULLs that its table does not hold

	searches   []*fullText
	subqueries []*subquery
	isNegated  bool // the part of the filter that is being written is under a NOT

	rereads []Reread
	values  []*column // selected for rereads alone

	arguments []argument
	refused   error
}

// column is a Field as this statement sees it.
type column struct {
	Field
	facts
	inner    string // its SQL inside the caller's query
	sql      string // its SQL where the seek is written
	exported bool   // the derived table has to add it to the caller's columns
	nullable bool
	textless *bool // see holdsNoText
}

func (f Field) is(other Field) bool { return f == other }

const (
	derivedTable = "relay_t"
	identifier   = "(?:\\w+|(?:`[^`]*`)+|(?:\"[^\"]*\")+)"
)

var (
	aliasedTable = regexp.MustCompile(`(?i)^\s*((?:` + identifier + `\.)*(` + identifier + `))(?:\s+(?:AS\s+)?(` + identifier + `))?\s*$`)
	tableList    = regexp.MustCompile(`(?i)\bJOIN\b|,`)
	selectAlias  = regexp.MustCompile("(?i)(?:\\bAS\\s|\\)|\\bEND\\s)\\s*[`\"']?(\\w+)[`\"']?\\s*(?:,|$)")
	distinctWord = regexp.MustCompile(`(?i)^\s*DISTINCT\b`)
	makesNulls   = regexp.MustCompile(`(?i)\b(RIGHT|FULL|ROLLUP|CUBE|GROUPING)\b`)
	windowCall   = regexp.MustCompile(`(?i)\)\s*OVER\b`)
)

func takeApart(stmt *gorm.Statement, request *Request) (*query, error) {
	q := &query{Request: request, dialect: dialectOf(stmt), stmt: stmt, out: stmt}
	if err := q.refuseOwnPaging(); err != nil {
		return nil, err
	}
	q.readFrom()
	q.readSelect()

	_, grouped := stmt.Clauses["GROUP BY"]
	isRelated := func(k Key) bool { return k.Related != nil }
	q.filterOutside = q.Filter.Uses(q.isComputed)
	q.derived = grouped || q.distinct || q.selectText != "" && windowCall.MatchString(q.selectText) ||
		q.Filter.Uses(q.needsDerivedTable) ||
		slices.ContainsFunc(q.Keys, func(k Key) bool {
			return q.needsDerivedTable(k.Field) || isRelated(k) && slices.ContainsFunc(k.Related.From, q.needsDerivedTable)
		})
	q.filterOutside = q.filterOutside && q.derived
	// With no seek to put around it, the query stays whole, and its own ORDER BY keeps its meaning.
	q.derived = q.derived && (!q.ByOffset || q.Result == Count || q.filterOutside || slices.ContainsFunc(q.Keys, isRelated))

	if grouped || q.derived {
		q.Columns = q.wholeModel // HAVING and the select list may use any column
	}

	q.keys = make([]key, len(q.Keys))
	for i, k := range q.Keys {
		c, err := q.keyColumn(k)
		if err != nil {
			return nil, err
		}
		q.keys[i] = key{c, k.Desc != q.Backward, k.NullsFirst != q.Backward}
	}
	q.Filter.Uses(func(f Field) bool { q.column(f, q.filterOutside); return false })
	if q.Link != nil {
		q.readLink()
	}
	if err := q.readSearches(); err != nil {
		return nil, err
	}
	if err := q.readRules(); err != nil {
		return nil, err
	}
	return q, q.addFilterSubqueries(q.Filter, q.filterOutside)
}

func (q *query) keyColumn(k Key) (*column, error) {
	if k.Related != nil {
		return q.joinedColumn(k)
	}
	return q.column(k.Field, q.derived), nil
}

func (q *query) refuseOwnPaging() error {
	refuse := func(what, remedy string) error {
		return fault.New(fault.Internal, "the query to be paged has its own %s; %s", what, remedy)
	}
	if _, ok := q.stmt.Clauses["ORDER BY"]; ok && !q.OwnOrder {
		return refuse("Order", "give the order in relay.Config or relay.Args instead")
	}
	// Limit(-1) and Offset(-1) are how GORM cancels them.
	if l, ok := q.stmt.Clauses["LIMIT"].Expression.(clause.Limit); ok && (l.Limit != nil && *l.Limit >= 0 || l.Offset > 0) {
		return refuse("Limit or Offset", "use First and Skip in relay.Args instead")
	}
	if _, ok := q.stmt.Clauses["FOR"]; ok {
		return refuse("locking clause", "lock the page's rows with a statement of their own")
	}
	return nil
}

func (q *query) readFrom() {
	from, _ := q.stmt.Clauses["FROM"].Expression.(clause.From)
	q.joined = len(from.Joins) > 0 || len(from.Tables) > 1
	q.qualifier = q.stmt.Quote(q.stmt.Table)
	if len(from.Tables) > 0 {
		return
	}
	if q.stmt.TableExpr == nil {
		q.tableName = q.qualifier
		return
	}
	// GORM misses the alias of a quoted or schema-qualified table, and would quote one that the caller left bare.
	if parts := aliasedTable.FindStringSubmatch(q.stmt.TableExpr.SQL); parts == nil {
		q.joined = q.joined || tableList.MatchString(q.stmt.TableExpr.SQL)
	} else {
		q.tableName, q.qualifier = parts[1], cmp.Or(parts[3], parts[2])
	}
}

func (q *query) readSelect() {
	expression := q.stmt.Clauses["SELECT"].Expression
	list, isList := expression.(clause.Select)
	q.star = expression == nil || isList && len(list.Columns) == 0 ||
		!q.joined && !list.Distinct && slices.Equal(q.stmt.Selects, []string{"*"})
	if q.isWholeModel(list) {
		q.star, q.wholeModel = true, q.stmt.Schema.DBNames
		if q.Columns == nil {
			q.Columns = q.wholeModel
		}
	}
	if q.star {
		return
	}
	q.distinct = list.Distinct
	if !isList || slices.ContainsFunc(list.Columns, func(c clause.Column) bool { return c.Raw }) {
		scratch := q.scratch()
		expression.Build(scratch)
		q.selectText = scratch.SQL.String()
		q.distinct = distinctWord.MatchString(q.selectText)
	}
}

// isWholeModel reports whether the select list is the one that GORM's QueryFields writes in place of *.
func (q *query) isWholeModel(list clause.Select) bool {
	return q.stmt.QueryFields && !list.Distinct && slices.EqualFunc(list.Columns, q.stmt.Schema.DBNames,
		func(c clause.Column, name string) bool { return c == clause.Column{Table: q.stmt.Table, Name: name} })
}

func (q *query) readLink() {
	for _, f := range q.matchFields(q.Link) {
		q.match = append(q.match, q.column(f, false))
	}
	for _, name := range q.Link.ThroughTo {
		q.via = append(q.via, q.column(JoinTableField(q.stmt, q.Link.Through, name), false))
	}
}

// matchFields returns what must equal a parent's values.
func (q *query) matchFields(link *Link) (fields []Field) {
	if link.Through == "" {
		fields = slices.Clone(link.To)
	}
	for _, name := range link.ThroughFrom {
		fields = append(fields, JoinTableField(q.stmt, link.Through, name))
	}
	for i := range fields {
		fields[i].Meets = link.From[i]
	}
	return fields
}

// JoinTableField returns a column of the table that a Link goes through.
func JoinTableField(stmt *gorm.Statement, table, name string) Field {
	return Field{Label: name, Expr: stmt.Quote(table) + "." + Quote(stmt, name)}
}

// isSelected reports whether a field is made by the caller's select list and is no column of the table.
func (q *query) isSelected(f Field) bool {
	if f.Column == "" || q.selectText == "" {
		return false
	}
	for _, alias := range selectAlias.FindAllStringSubmatch(q.selectText, -1) {
		if strings.EqualFold(alias[1], f.Column) {
			return true
		}
	}
	inModel := q.stmt.Schema.FieldsByDBName[f.Column]
	return (inModel == nil || !inModel.Creatable) && strings.Contains(q.selectText, f.Column)
}

func (q *query) isComputed(f Field) bool { return f.Expr != "" || q.isSelected(f) }

func (q *query) needsDerivedTable(f Field) bool {
	return q.isSelected(f) || f.Expr != "" && windowCall.MatchString(f.Expr)
}

// column returns the field as it is written inside the caller's query, or outside the derived table.
func (q *query) column(f Field, outside bool) *column {
	if f.Search != "" {
		return rankColumn(f)
	}
	for _, c := range q.columns {
		if c.Field == f && (c.sql != c.inner) == outside {
			return c
		}
	}
	c := &column{Field: f, inner: "(" + f.Expr + ")"}
	if f.Expr == "" {
		c.inner = q.own(f.Column)
	}
	switch {
	case !outside && q.isSelected(f):
		c.inner = q.dialect.quote(q.stmt, f.Column)
		c.sql = c.inner
	case !outside:
		c.sql = c.inner
	case q.isSelected(f) || q.distinct && f.Expr == "":
		// Adding a column to a DISTINCT query would change its rows.
		c.sql = derivedTable + "." + q.dialect.quote(q.stmt, f.Column)
	default:
		c.sql, c.exported = derivedTable+".relay_c"+strconv.Itoa(len(q.columns)), true
	}
	q.columns = append(q.columns, c)
	return c
}

func (q *query) own(name string) string { return q.qualifier + "." + q.dialect.quote(q.stmt, name) }

// scratch returns an empty statement in which the caller's clauses build as they do in their own.
func (q *query) scratch() *gorm.Statement {
	s := q.stmt
	return &gorm.Statement{
		DB: s.DB, Context: s.Context, Schema: s.Schema, Table: s.Table, TableExpr: s.TableExpr, Clauses: s.Clauses,
	}
}
