package seek

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// SQLite seeks only by the first column of a row value when the next is the rowid, and not at all by an OR.
// It does merge a bare UNION ALL of ranges under one ORDER BY, reading no more rows than it returns.
func init() {
	dialects["sqlite"] = &dialect{
		identifierQuote: "`",
		maxVars:         32766,
		describe:        describeSQLite,
		meet:            meetOnSQLite,
		misreads:        scalar.Time,
		term:            plainTerm,
		shareSelect:     never,
		union:           sqliteMerge,
		chooseIndex:     sqliteIndexForList,
		openMember:      "SELECT * FROM (",
		sortWithNulls:   standardNulls,
		limit:           literalLimit,
		measure:         measureSQLite,
		totals:          sqliteTotals,
		maxParents: func(q *query) int {
			if sqliteJoinsParents(q) {
				return anyNumber(q)
			}
			return longestUnion
		},
		perParent:   sqlitePerParent,
		bindValue:   bindSQLiteValue,
		compareTime: sqliteCompareTime,
		search:      searchSQLite,
		jsonValue:   sqliteJSONValue,
	}
}

func describeSQLite(q *query, columns []*column) error {
	types, err := q.probe(columns)
	if err != nil {
		return err
	}
	for i, c := range columns {
		c.facts = sqliteFacts(strings.ToUpper(types[i].DatabaseTypeName()), c.Kind)
		if c.kind == scalar.Time && c.Column != "" && !q.isSelected(c.Field) {
			c.holdsMilliseconds, err = sqliteHoldsMilliseconds(q, c)
			if err != nil {
				return err
			}
		}
	}
	if q.tableName == "" {
		return nil
	}
	table := bare(q.tableName)
	// Unlike a plus, likely() is passed over when an index is chosen. It drops the collation, so there must be none.
	var isBinary bool
	err = q.askRow("SELECT EXISTS (SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ? AND sql NOT LIKE '%COLLATE%')",
		[]any{table}, &isBinary)
	if err != nil {
		return err
	}
	for _, c := range columns {
		if isBinary && !c.readsByIndex && c.Column != "" && !q.derived {
			c.read, c.readsByIndex = []string{"likely(", ")"}, true
		}
	}
	// A primary key with no index of its own is the rowid, which cannot be NULL. An attached table may be another on
	// each connection.
	return q.readCatalog(columns, `SELECT c.name, EXISTS (SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE) AND
		(c."notnull" OR c.pk AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?) WHERE origin = 'pk')),
		EXISTS (SELECT 1 FROM pragma_index_list(?) l, pragma_index_info(l.name) i WHERE i.seqno = 0 AND i.name = c.name AND NOT l.partial)
		FROM pragma_table_xinfo(?) c`, table, table, table, table)
}

func mentions(declared string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(declared, word) })
}

func sqliteFacts(declared string, held scalar.Kind) facts {
	isNumber := func(v any) bool { return is[int64](v) || is[float64](v) }
	isString := func(v any) bool { return is[string](v) || is[[]byte](v) }
	isStored := func(v any) bool { return isNumber(v) || isString(v) }

	f := facts{typeName: declared, accepts: isStored, bindKey: bindSQLiteKey}
	// Drivers convert values by the declared type, which a unary plus hides.
	f.readsByIndex = !mentions(declared, "DATE", "TIME", "BOOL")
	if !f.readsByIndex {
		f.read = []string{"+", ""}
	}
	f.isVerbatim = declared == "DATETIME" || declared == "TIMESTAMP" || f.readsByIndex && held == scalar.Int
	switch {
	case mentions(declared, "DATE", "TIME") || held == scalar.Time:
		f.kind, f.load, f.bindKey, f.reread = scalar.Time, loadSQLiteTime, bindSQLiteTime, rereadSQLiteTime
		f.accepts = func(v any) bool { return isStored(v) || is[time.Time](v) }
	case mentions(declared, "INT"):
		f.kind = scalar.Int
		if held == scalar.Int {
			f.accepts = isNumber
		}
	case mentions(declared, "CHAR", "CLOB", "TEXT"):
		f.kind, f.accepts, f.isPlainText = scalar.Text, isString, f.readsByIndex
	case mentions(declared, "REAL", "FLOA", "DOUB") && held == scalar.Float:
		f.kind, f.accepts = scalar.Float, isNumber
	}
	return f
}

// bindSQLiteKey hides the value from the planner. Once it has looked at one, it compiles the statement anew for each run.
func bindSQLiteKey(q *query, value any) { q.bindIn("+", value, "") }

// bindSQLiteValue shows the planner a filter's value, which may be what lets it use a partial index.
func bindSQLiteValue(q *query, c *column, value any) {
	if slices.Contains(q.match, c) {
		bindSQLiteKey(q, signed(value))
	} else {
		q.bind(signed(value))
	}
}

func sqliteMerge(q *query, p part, groups [][]span) {
	if q.derived || q.index != "" { // such a SELECT sorts, and so needs a limit of its own
		limitedUnion(q, p, groups)
		return
	}
	// The merge uses an index only if it sorts by plain result columns, and a "+column" is not one.
	sortBy := make([]string, len(q.keys))
	var added []string
	for i, k := range q.keys {
		sortBy[i] = KeyColumn(i)
		if !k.readsByIndex {
			sortBy[i] = "relay_s" + strconv.Itoa(i)
			added = append(added, ", ", k.sql, " AS ", sortBy[i])
		}
	}
	// Rows of the last SELECT are copied least often, and most rows come from the first span that is more than a tie.
	if wide := slices.IndexFunc(groups, func(g []span) bool { return g[0].constant < len(q.keys)-1 }); wide >= 0 {
		groups = slices.Concat(groups[:wide], groups[wide+1:], groups[wide:wide+1])
	}
	next := q.separated("", " UNION ALL ")
	for _, group := range groups {
		next()
		q.selectList(p)
		q.put(added...)
		q.from(p, group)
	}
	next = q.separated(" ORDER BY ", ", ")
	for i, k := range q.keys {
		next()
		q.sortTerm(sortBy[i], k, k.nullable)
	}
	literalLimit(q, q.Offset, q.Limit, true)
}

// sqliteJoinsParents reports whether a row can be fetched again by its unique key alone, and a parent matched by "=".
func sqliteJoinsParents(q *query) bool {
	if slices.ContainsFunc(q.Parents[0], is[time.Time]) {
		return false
	}
	return q.Result == Count || !q.derived && !q.joined && !q.joinsRelated() && len(q.via) == 0 && q.selectText == ""
}

// sqlitePerParent makes up for the lack of LATERAL: a correlated subquery seeks each parent's keys.
func sqlitePerParent(q *query) {
	bind := func(_ *column, value any) { q.bind(signed(value)) }
	switch {
	case !sqliteJoinsParents(q):
		unionOfParents(q)
		return
	case q.Result == Count:
		q.countByParentValues(bind)
		return
	}
	var unique, found []string
	for i, k := range q.keys {
		if k.Unique {
			unique, found = append(unique, k.sql), append(found, KeyColumn(i))
		}
	}
	q.selectList(part{result: q.Result, index: -1})
	q.put(", ", parentIndex)
	q.parentValues(bind)
	q.put(" CROSS JOIN ")
	q.stmt.Clauses["FROM"].Expression.Build(q.out)
	q.put(" WHERE (", strings.Join(unique, ", "), ") IN (SELECT ", strings.Join(found, ", "), " FROM (")
	q.page(part{result: Keys, index: -1, joined: true})
	q.put("))")
	// A declared key may be unique only among the rows that the caller's conditions let through.
	if slices.ContainsFunc(q.keys, func(k key) bool { return k.Unique && !k.Primary }) {
		q.conditions(part{joined: true}, q.separated(" AND ", " AND "))
	}
	q.orderByParent()
}
