package advisor

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// statement is what a SELECT asks for. A plan alone does not say which conditions are the page's position, and only
// PostgreSQL's shows a LIMIT.
type statement struct {
	text  string
	vars  []any
	start int // of the SQL proper, after any leading comment

	keys      names      // what it sorts by, in order
	parents   names      // what a condition outside all brackets holds equal to a value
	compared  names      // what its conditions compare
	constants []constant // the parents, and what the caller's conditions hold to one value
	sources   []source

	limits      []token // the numbers after LIMIT
	limitedArms []token // of unions, each in its bracket

	unlimited bool // it reads a table with no LIMIT
	bareUnion bool // the arms of a union share one LIMIT
	groups    bool
	skips     bool // it has an OFFSET

	aliases map[string]names
}

// source is one mention of a table.
type source struct {
	schema, table, alias string
	sql                  string // the name as it is written
	isJoined             bool
	from                 int // in the text
	hintAt               int // where an index hint would go, or 0 if it has one
}

type constant struct {
	qualifier, column string
	isNull            bool
}

func readStatement(dialect sqltext.Dialect, text string, vars []any) *statement {
	all := tokenize(dialect, text)
	s := &statement{text: text, vars: vars, start: all.at(0).Start, aliases: map[string]names{}}
	s.readQuery(all, false)
	s.keys = s.resolved(s.resolved(s.keys)) // a union's column may name a derived table's
	return s
}

// readQuery reads a SELECT or a union. A subquery in a condition is the caller's own, unless it is limited.
func (s *statement) readQuery(query tokens, inCondition bool) {
	arms, limited := query.split("UNION"), query.has("LIMIT")
	for _, arm := range arms {
		if arm.at(0).Is("ALL") {
			arm = arm[1:]
		}
		if len(arms) > 1 && arm.at(0).inside.has("LIMIT") {
			s.limitedArms = append(s.limitedArms, arm[0])
		}
		where := arm.clause("WHERE")
		for _, t := range arm {
			if t.isBracket {
				s.readQuery(t.inside, inCondition || len(where) > 0 && t.Start >= where[0].Start)
			}
		}
		if !arm.has("SELECT") || inCondition && !limited {
			continue
		}
		s.readAliases(arm.clause("SELECT"))
		if s.readSources(arm.clause("FROM")) {
			s.unlimited = s.unlimited || !limited
			s.bareUnion = s.bareUnion || len(arms) > 1 && limited
		}
		s.compared = s.compared.and(where.compared()...)
		s.readConstants(where, true)
		order := arm.clause("ORDER").columns()
		s.keys, s.parents = s.keys.and(order...), s.parents.and(closedRanges(where).leading(order)...)
		s.groups = s.groups || arm.has("GROUP", "DISTINCT")
	}
	if limit := query.clause("LIMIT"); limit.has("OFFSET", ",") {
		s.skips = true
	} else if limit.at(0).Kind == sqltext.Word {
		s.limits = append(s.limits, limit[0])
	}
}

func (s *statement) readAliases(list tokens) {
	for _, item := range list.split(",") {
		if as := len(item) - 2; item.at(as).Is("AS") {
			alias := strings.ToLower(item[as+1].Text)
			s.aliases[alias] = s.aliases[alias].and(item[:as].columns()...)
		}
	}
}

func (s *statement) resolved(keys names) (columns names) {
	for _, key := range keys {
		if made, ok := s.aliases[key]; ok {
			columns = columns.and(made...)
		} else {
			columns = columns.and(key)
		}
	}
	return columns
}

var (
	hintWords = strings.Fields("FORCE USE IGNORE INDEXED NOT")
	joinWords = strings.Fields("ON USING LEFT RIGHT FULL INNER CROSS NATURAL PARTITION")
)

// readSources reports whether the clause starts with a table, and not with a subquery.
func (s *statement) readSources(from tokens) (startsWithTable bool) {
	for i, item := range from.split(",", "JOIN", "STRAIGHT_JOIN") {
		path, rest := item.path()
		if len(path) == 0 || rest.at(0).isBracket {
			continue
		}
		end := item[len(item)-len(rest)-1].End
		found := source{table: path[len(path)-1], sql: s.text[item[0].Start:end], isJoined: i > 0, from: item[0].Start, hintAt: end}
		found.alias = found.table
		if len(path) > 1 {
			found.schema = path[len(path)-2]
		}
		if rest.at(0).Is("AS") {
			rest = rest[1:]
		}
		if t := rest.at(0); t.IsName() && !t.Is(hintWords...) && !t.Is(joinWords...) {
			found.alias, found.hintAt, rest = t.Text, t.End, rest[1:]
		}
		if rest.at(0).Is(hintWords...) {
			found.hintAt = 0
		}
		s.sources, startsWithTable = append(s.sources, found), startsWithTable || i == 0
	}
	return startsWithTable
}

func (s *statement) readConstants(condition tokens, isOutermost bool) {
	if condition.has("OR") {
		return
	}
	for _, term := range condition.split("AND") {
		if len(term) == 1 && term[0].isBracket {
			s.readConstants(term[0].inside, false)
			continue
		}
		operator := term.index("=", "IS")
		if operator < 0 {
			continue
		}
		path, rest := term[:operator].unwrapped().path()
		isNull := term[operator].Is("IS")
		if len(path) == 0 || len(rest) > 0 || isNull && !term.at(operator+1).Is("NULL") {
			continue
		}
		c := constant{column: strings.ToLower(path[len(path)-1]), isNull: isNull}
		if len(path) > 1 {
			c.qualifier = path[len(path)-2]
		}
		s.constants = append(s.constants, c)
		if isOutermost && !isNull {
			s.parents = s.parents.and(c.column)
		}
	}
}

// closedRanges returns the columns that have a condition (a >= x AND a <= y) to themselves. One that also leads the
// order is a parent, written so that the planner keeps to its index.
func closedRanges(condition tokens) (columns names) {
	for _, term := range condition.split("AND") {
		if ends := term.at(0).inside.split("AND"); len(term) == 1 && len(ends) == 2 && ends[0].has(">=") && ends[1].has("<=") {
			columns = columns.and(ends[0][:ends[0].index(">=")].columns().among(ends[1].columns())...)
		}
	}
	return columns
}

// position is the columns that say where the page lies.
func (s *statement) position() names { return s.parents.and(s.keys...) }

// source finds the table that a plan calls by this name. One inside a view is known only by the name.
func (s *statement) source(alias string) source {
	for _, found := range s.sources {
		if strings.EqualFold(found.alias, alias) || strings.EqualFold(found.schema+"."+found.alias, alias) {
			return found
		}
	}
	return source{table: alias, alias: alias}
}

// edit replaces a stretch of a statement's text, which may be empty.
type edit struct {
	from, to int
	text     string
}

// hints returns the edits that put an index hint after each table.
func (s *statement) hints(hint func(source) string) (edits []edit) {
	for _, found := range s.sources {
		if found.hintAt > 0 {
			edits = append(edits, edit{found.hintAt, found.hintAt, hint(found)})
		}
	}
	return edits
}

func (s *statement) with(edits []edit) string {
	var text strings.Builder
	from := 0
	for _, e := range slices.SortedStableFunc(slices.Values(edits), func(a, b edit) int { return a.from - b.from }) {
		text.WriteString(s.text[from:e.from] + e.text)
		from = e.to
	}
	return text.String() + s.text[from:]
}
