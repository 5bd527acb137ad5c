package seek

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Another list's query is written whole, as a derived table, and matched from outside. Its conditions then mean what
// they do on their own, even where both lists have one table, and it adds no name that the caller's SQL could clash with.
// Each database folds such a table into the statement, and uses the indexes beneath.

// Related is the rows of another list that belong to a row of this one.
type Related struct {
	Name   string
	Source *gorm.Statement // the other list's query. See Keep
	From   []Field         // this list's side of Link. With none, all the rows belong to each of this list's
	Link   *Link
	Filter *Filter
	Rule   *Filter // as in Request
	// UsesClock is set if the rule, or a mask in the filter, has the present time among its values.
	UsesClock bool
	// List and DB are what Source was made of, for reading its rows apart.
	List *model.List
	DB   *gorm.DB

	// An order takes Value from the row that has the least Unique.
	Value  Key
	Unique []Field
}

// Keep copies a statement that GORM is about to write, so that it can be written later, as part of another.
func Keep(s *gorm.Statement) *gorm.Statement {
	return &gorm.Statement{
		DB: new(*s.DB), Context: s.Context, Schema: s.Schema, Table: s.Table, TableExpr: s.TableExpr,
		Clauses: maps.Clone(s.Clauses), Selects: s.Selects, Unscoped: s.Unscoped,
	}
}

// subquery is a Related as one statement sees it. Its keys are the columns that meet from, and for an order, then the
// value and the unique key.
type subquery struct {
	*query
	of    *Related
	from  []*column
	alias string // set if it is joined for an order

	isApart, isProbed bool
}

// subquery returns a relation's part of the statement.
func (q *query) subquery(r *Related) *subquery {
	return q.subqueries[slices.IndexFunc(q.subqueries, func(s *subquery) bool { return s.of == r })]
}

func (q *query) addSubquery(r *Related, outside bool, more ...Key) (*subquery, error) {
	stmt, link := Keep(r.Source), *r.Link
	stmt.ConnPool, stmt.Context = q.stmt.ConnPool, q.stmt.Context // where its columns are asked about
	request := &Request{Result: Keys, Unordered: true, Filter: r.Filter, Rule: r.Rule}
	for _, f := range q.matchFields(r.Link) {
		request.Keys = append(request.Keys, Key{Field: f})
	}
	request.Keys = append(request.Keys, more...)
	link.ThroughFrom = nil
	if link.Through != "" {
		request.Link = &link
	}
	inner, err := takeApart(stmt, request)
	if err != nil {
		return nil, err
	}
	s := &subquery{query: inner, of: r}
	for _, f := range r.From {
		s.from = append(s.from, q.column(f, outside))
	}
	q.subqueries = append(q.subqueries, s)
	return s, nil
}

// addFilterSubqueries finds the relations that a filter goes through.
func (q *query) addFilterSubqueries(f *Filter, outside bool) error {
	if f == nil {
		return nil
	}
	for i := range f.Terms {
		if err := q.addFilterSubqueries(&f.Terms[i], outside); err != nil {
			return err
		}
	}
	if f.Related == nil {
		return nil
	}
	_, err := q.addSubquery(f.Related, outside)
	return err
}

// joinedColumn returns a key whose value is a related row's.
func (q *query) joinedColumn(k Key) (*column, error) {
	more := []Key{k.Related.Value}
	for _, f := range k.Related.Unique {
		more = append(more, Key{Field: f})
	}
	s, err := q.addSubquery(k.Related, q.derived, more...)
	if err != nil {
		return nil, err
	}
	s.alias = "relay_j" + strconv.Itoa(len(q.subqueries))
	k.Expr = s.column(s.alias, len(s.from))
	c := &column{Field: k.Field, sql: k.Expr}
	if !q.derived {
		c.inner = c.sql
	}
	q.columns = append(q.columns, c)
	return c, nil
}

func (q *query) joinsRelated() bool {
	return slices.ContainsFunc(q.subqueries, func(s *subquery) bool { return s.alias != "" })
}

// column names key i of the subquery under an alias.
func (s *subquery) column(alias string, i int) string {
	return alias + "." + alias + "_" + strconv.Itoa(i)
}

// table writes the subquery as a derived table.
func (q *query) table(s *subquery, alias string) {
	s.out, s.arguments = Keep(s.of.Source), nil
	s.out.Vars = q.out.Vars
	s.leadingClauses()
	next := s.separated("SELECT ", ", ")
	for i, k := range s.keys {
		next()
		s.put(k.sql, " AS ", strings.TrimPrefix(s.column(alias, i), alias+"."))
	}
	if len(s.keys) == 0 {
		s.put("SELECT 1 AS relay_one")
	}
	s.query.from(part{index: -1}, everything)

	q.put("(", s.out.SQL.String(), ") ", alias)
	q.out.Vars, q.arguments = s.out.Vars, append(q.arguments, s.arguments...)
	for _, err := range []error{s.out.Error, s.refused} {
		if err != nil {
			q.refused = err
		}
	}
}

// meet writes that a row of the subquery belongs to the current row.
func (q *query) meet(s *subquery, alias string) {
	and := q.separated("", " AND ")
	for i := range s.from {
		and()
		related, own := s.operands(alias, i)
		q.put(related, " = ", own)
	}
}

// operands returns the two sides of the relation's equality i: the subquery's under an alias, and the current row's.
func (s *subquery) operands(alias string, i int) (related, own string) {
	related, own = s.column(alias, i), s.from[i].sql
	if rewrite := s.keys[i].joinsOther; rewrite != nil {
		return rewrite(related, own)
	}
	return related, own
}

const probedTable = "relay_r"

func (q *query) belonging(s *subquery) {
	q.put(" FROM ")
	q.table(s, probedTable)
	if len(s.from) > 0 {
		q.put(" WHERE ")
		q.meet(s, probedTable)
	}
}

func (q *query) exists(r *Related) {
	s := q.subquery(r)
	if len(s.from) > 0 && s.readsOtherShards() {
		q.amongRelated(s)
		return
	}
	if s.isProbed {
		q.put("(SELECT 1")
		q.belonging(s)
		q.put(" LIMIT 1) IS NOT NULL")
		return
	}
	if s.isApart {
		q.put("CASE WHEN ")
		defer q.put(" THEN 1 ELSE 0 END = 1")
	}
	q.put("EXISTS (SELECT 1")
	q.belonging(s)
	q.put(")")
}

// mostJoinable is how many of a filter's subqueries MySQL's planner may turn into joins. With eighteen, MariaDB is
// still planning after several minutes.
const mostJoinable = 3

// setApart hides from the planner all but the first so many of the filter's subqueries, and returns how many are left.
func (q *query) setApart(joinable int) int {
	for _, s := range q.subqueries {
		if s.alias == "" {
			s.isApart = joinable <= 0
			joinable = s.setApart(joinable - 1)
		}
	}
	return joinable
}

// probeNegated has each relation under a Not looked up row by row. No index finds the rows that lack a child, and for
// NOT EXISTS, MySQL's planner overlooks the page's limit and reads all the children first.
func (q *query) probeNegated(f *Filter, isNegated bool) {
	if f == nil {
		return
	}
	for i := range f.Terms {
		q.probeNegated(&f.Terms[i], isNegated || f.Op == model.Not)
	}
	if f.Related != nil {
		s := q.subquery(f.Related)
		s.isProbed = isNegated
		s.probeNegated(s.Rule, isNegated)
		s.probeNegated(s.Filter, isNegated)
	}
}

// joinRelated joins one row at most for each key that needs it.
func (q *query) joinRelated() {
	for _, s := range q.subqueries {
		if s.alias == "" {
			continue
		}
		q.put(" LEFT JOIN ")
		q.table(s, s.alias)
		q.put(" ON ")
		if s.meetsOneRow() {
			q.meet(s, s.alias)
			continue
		}
		unique := func(alias string) string {
			var names []string
			for i := range s.of.Unique {
				names = append(names, s.column(alias, len(s.from)+1+i))
			}
			return strings.Join(names, ", ")
		}
		q.put("(", unique(s.alias), ") = (SELECT ", unique(probedTable))
		q.belonging(s)
		q.put(" ORDER BY ", unique(probedTable))
		q.dialect.limit(q, 0, 1, true)
		q.put(")")
	}
}

// meetsOneRow reports whether the row holds the other's unique key, and compares it as that key's index does.
func (s *subquery) meetsOneRow() bool {
	for i, c := range s.from {
		if s.keys[i].equalsOther != nil || c.Kind != s.keys[i].Kind {
			return false
		}
	}
	return slices.Equal(s.of.Link.To, s.of.Unique)
}
