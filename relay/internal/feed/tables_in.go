package feed

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// TablesIn returns the tables that a SELECT names, once for each mention, and those of its own FROM first. It may give a
// name too many, and refuses SQL in which it could miss one. It does not see into the functions that an expression calls.
func TablesIn(dialectName, sql string) ([]Name, error) {
	d, err := dialectNamed(dialectName)
	if err != nil {
		return nil, err
	}
	names, doubt := d.tablesIn(sql)
	if doubt != "" {
		return nil, fault.New(fault.InvalidArgument, "the tables that a query reads cannot be told, since it has %s", doubt)
	}
	return names, nil
}

// tablesIn also takes the statements of a function's body. With a doubt, the names are those that it has made out.
func (d *dialect) tablesIn(sql string) (_ []Name, doubt string) {
	r := &nameReader{dialect: d, sql: sql}
	all := d.scan(sql)
	r.checkTokens(all)
	own, others := r.read(r.nest(all), nil, inSelect)
	return append(own, others...), r.doubt
}

// term is a token, or an opening bracket with all that it encloses.
type term struct {
	sqltext.Token
	inner terms
}

type terms []term

// at gives an empty symbol beyond either end.
func (all terms) at(i int) term {
	if i < 0 || i >= len(all) {
		return term{}
	}
	return all[i]
}

// nameReader looks at every term, and reads ahead wherever a table may stand. So a keyword that it mistakes costs a
// name too many, and hides none.
type nameReader struct {
	*dialect
	sql   string
	doubt string
}

func (r *nameReader) doubts(what string) { r.doubt = cmp.Or(r.doubt, what) }

var (
	unscannedComment  = regexp.MustCompile(`/\*M!|/\*([^*]|\*+[^*/])*/\*|--[^\n]*\r[^\n]`)
	numberWithKeyword = regexp.MustCompile(`(?i)^[0-9]+(e[0-9]*)?(from|join|straight_join|in)$`)
)

// checkTokens looks for what a database may cut up otherwise than [sqltext.Scan] does.
func (r *nameReader) checkTokens(all []sqltext.Token) {
	end := 0
	for _, w := range append(slices.Clip(all), sqltext.Token{Start: len(r.sql)}) {
		if w.Start-end > 2 && unscannedComment.MatchString(r.sql[end:w.Start]) {
			r.doubts("a comment that may hold more than it seems to")
		} else if w.Kind == sqltext.Word && w.Text[0] <= '9' && numberWithKeyword.MatchString(w.Text) {
			r.doubts("no space after a number")
		}
		end = w.End
	}
}

const deepestBrackets = 1000

func (r *nameReader) nest(all []sqltext.Token) terms {
	open := []terms{nil}
	closeOne := func() {
		inner, outer := open[len(open)-1], open[len(open)-2]
		outer[len(outer)-1].inner, open = inner, open[:len(open)-1]
	}
	for _, w := range all {
		switch {
		case w.Is(")", "]") && len(open) > 1:
			closeOne()
		case w.Is(")", "]"), len(open) > deepestBrackets:
			r.doubts("brackets that do not match")
		default:
			open[len(open)-1] = append(open[len(open)-1], term{Token: w})
			if w.Is("(", "[") {
				open = append(open, nil)
			}
		}
	}
	for len(open) > 1 {
		r.doubts("brackets that do not match")
		closeOne()
	}
	return open[0]
}

// part is where in a statement a term stands.
type part int

const (
	inExpression part = iota // where a FROM is that of EXTRACT or TRIM
	inSelect
	inFrom // where a comma comes before a table
)

// read returns the tables of one pair of brackets: those that its rows come from, and those of its other subqueries.
func (r *nameReader) read(all terms, ctes []string, in part) (own, others []Name) {
	if all.at(0).Is("WITH") {
		all, ctes, others = r.readWith(all, ctes)
		in = inSelect
	}
	isAtTable := in == inFrom && !all.at(0).Is("SELECT", "VALUES", "TABLE")
	for i, w := range all {
		before, next := all.at(i-1), all.at(i+1)
		switch {
		case isAtTable && w.Is("("):
			first, rest := r.read(w.inner, ctes, inFrom)
			own, others = append(own, first...), append(others, rest...)
		case w.Is("(", "["):
			first, rest := r.read(w.inner, ctes, inExpression)
			others = append(append(others, first...), rest...)
		case isAtTable && r.leadsToTable(w, next):
			continue
		case isAtTable && before.Is("IN"):
			others = append(others, r.tableAt(all[i:], ctes)...)
		case isAtTable:
			own = append(own, r.tableAt(all[i:], ctes)...)
		}

		isAtTable = false
		switch {
		case before.Is(".") && all.at(i-2).IsName(), before.Is("AS") && !w.Is("SELECT", "TABLE"): // a name, whatever it spells
		case w.Is("FROM"):
			if in != inExpression && (!before.Is("DISTINCT") || !all.at(i-2).Is("IS", "NOT")) {
				in, isAtTable = inFrom, true
			}
		case w.Is("JOIN"):
			isAtTable = !before.Is("FOR") // as in MySQL's USE INDEX FOR JOIN
		case w.Is(","), r.dialect == mysql && w.Is("STRAIGHT_JOIN"):
			isAtTable = in == inFrom
		case w.Is("TABLE"), r.dialect == sqlite && w.Is("IN") && !next.Is("("):
			isAtTable = true
		case w.Is("SELECT", ";"), in == inFrom && endsFrom(all, i):
			in = inSelect
		case w.Is("INSERT", "UPDATE", "DELETE", "MERGE", "CALL", "EXECUTE") && (i == 0 || before.Is(";")) && next.IsName() && !next.Is("IS", "IN", "NOT"):
			r.doubts("a statement that is not a SELECT")
		}
	}
	return own, others
}

// endsFrom knows only words that cannot be an alias or a column.
func endsFrom(all terms, i int) bool {
	w, next := all[i], all.at(i+1)
	return w.Is("WHERE", "HAVING", "LIMIT", "UNION") ||
		w.Is("GROUP", "ORDER") && next.Is("BY") && !all.at(i-1).Is("FOR") ||
		w.Is("VALUES") && i == 0 ||
		w.Is("WINDOW") && all.at(i+2).Is("AS") && all.at(i+3).Is("(") ||
		w.Is("FOR") && next.Is("UPDATE", "SHARE", "NO", "KEY")
}

// leadsToTable reports whether a word comes before a table, and is not one.
func (r *nameReader) leadsToTable(w, next term) bool {
	if r.dialect == postgres {
		return w.Is("LATERAL", "ONLY") || w.Is("ROWS") && next.Is("FROM") || w.Is("FROM") && next.Is("(")
	}
	return r.dialect == mysql && w.Is("LATERAL") && next.Is("(")
}

// readWith returns what follows a WITH clause, the names that are no tables there, and the tables that the clause reads.
func (r *nameReader) readWith(all terms, outer []string) (rest terms, ctes []string, tables []Name) {
	rest, isRecursive := all[1:], all.at(1).Is("RECURSIVE")
	if isRecursive {
		rest = rest[1:]
	}
	ctes = slices.Clone(outer)
	var bodies []terms
	for isMore := true; isMore; {
		body := slices.IndexFunc(rest, func(w term) bool { return w.Is("AS") }) + 1
		for rest.at(body).Is("NOT", "MATERIALIZED") {
			body++
		}
		if body != 2 && !rest.at(1).Is("(", "AS") || !rest.at(0).IsName() || !rest.at(body).Is("(") || rest.at(body+1).Is("SEARCH", "CYCLE") {
			r.doubts("a WITH of an unusual form")
			return all[1:], outer, nil
		}
		ctes, bodies = append(ctes, r.nameOf(rest[0].Token)), append(bodies, rest[body].inner)
		if rest = rest[body+1:]; rest.at(0).Is(",") {
			rest = rest[1:]
		} else {
			isMore = false
		}
	}
	for i, body := range bodies {
		visible := len(outer) + i // elsewhere its own name, and those after it, are still a table's
		if r.dialect == sqlite || isRecursive && r.dialect == postgres {
			visible = len(ctes)
		} else if isRecursive {
			visible++
		}
		own, others := r.read(body, ctes[:visible], inSelect)
		tables = append(append(tables, own...), others...)
	}
	return rest, ctes, tables
}

// rowMakers are the built-in functions that can stand for a table, and make their rows of their arguments alone.
var rowMakers = regexp.MustCompile(`^(unnest|generate_(series|subscripts)|regexp_(split_to_table|matches)|string_to_table|xmltable|` +
	`jsonb?_(each(_text)?|tree|table|array_elements(_text)?|object_keys|(to|populate)_record(set)?|path_query))$`)

// afterTable are the words that can follow a table, and are not its alias.
var afterTable = strings.Fields(`WHERE GROUP HAVING ORDER LIMIT OFFSET FETCH FOR WINDOW UNION INTERSECT EXCEPT INTO LOCK ON USING
	JOIN STRAIGHT_JOIN INNER LEFT RIGHT FULL CROSS NATURAL INDEXED NOT USE FORCE IGNORE PARTITION TABLESAMPLE AND OR`)

// tableAt returns the table that some terms start with, if they do with one.
func (r *nameReader) tableAt(all terms, ctes []string) []Name {
	var name Name
	last := 0
	for ; ; last += 2 {
		w := all.at(last)
		if !w.IsName() && (r.dialect != sqlite || w.Kind != sqltext.String) || all.at(last+1).Is("&") {
			r.doubts(fault.Quote(r.sql[all[0].Start:max(w.End, all[0].End)]) + " in the place of a table")
			return nil
		}
		name = Name{schema: name.table, table: r.nameOf(w.Token), Alias: r.sql[w.Start:w.End]}
		if !all.at(last + 1).Is(".") {
			break
		}
	}
	isCTE := func(cte string) bool {
		return cte == name.table || r.dialect == sqlite && asciiLower(cte) == asciiLower(name.table)
	}
	alias := all.at(last + 1)
	switch {
	case alias.Is("("):
		if !rowMakers.MatchString(asciiLower(name.table)) || name.schema != "" && name.schema != "pg_catalog" {
			r.doubts("the function " + fault.Quote(name.table) + " in the place of a table")
		}
		return nil
	case last == 0 && (slices.ContainsFunc(ctes, isCTE) || r.dialect == mysql && all[0].Is("DUAL")):
		return nil
	case alias.Is("AS"):
		alias = all.at(last + 2)
	}
	if alias.IsName() && !alias.Is(afterTable...) {
		name.Alias = r.sql[alias.Start:alias.End]
	}
	return []Name{name}
}

// nameOf returns a name as the catalog has it.
func (d *dialect) nameOf(w sqltext.Token) string {
	if w.Kind == sqltext.Word && d == postgres {
		return asciiLower(w.Text)
	}
	return w.Text
}

// asciiLower folds as PostgreSQL and SQLite do, which leave other letters as they are.
func asciiLower(text string) string {
	lower := []byte(text)
	for i, c := range lower {
		if 'A' <= c && c <= 'Z' {
			lower[i] = c | 0x20
		}
	}
	return string(lower)
}
