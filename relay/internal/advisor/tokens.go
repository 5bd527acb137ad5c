package advisor

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// token is a token of SQL, or else a pair of brackets and all that is in them.
type token struct {
	sqltext.Token
	isBracket bool
	inside    tokens
}

type tokens []token

// tokenize nests SQL's tokens by its brackets. It takes any text, since a plan's conditions are not always SQL.
func tokenize(dialect sqltext.Dialect, text string) tokens {
	open := []token{{}}
	add := func(t token) { open[len(open)-1].inside = append(open[len(open)-1].inside, t) }
	closeBracket := func(at int) {
		t := open[len(open)-1]
		t.End, open = at, open[:len(open)-1]
		add(t)
	}
	for _, t := range sqltext.Scan(dialect, text) {
		switch {
		case t.Is("("):
			open = append(open, token{Token: sqltext.Token{Start: t.Start}, isBracket: true})
		case t.Is(")") && len(open) > 1:
			closeBracket(t.End)
		default:
			add(token{Token: t})
		}
	}
	for len(open) > 1 {
		closeBracket(len(text))
	}
	return open[0].inside
}

func (ts tokens) at(i int) token {
	if i < 0 || i >= len(ts) {
		return token{}
	}
	return ts[i]
}

func (ts tokens) index(texts ...string) int {
	return slices.IndexFunc(ts, func(t token) bool { return t.Is(texts...) })
}

func (ts tokens) has(texts ...string) bool { return ts.index(texts...) >= 0 }

func (ts tokens) split(separators ...string) []tokens {
	var parts []tokens
	for i := ts.index(separators...); i >= 0; i = ts.index(separators...) {
		parts, ts = append(parts, ts[:i]), ts[i+1:]
	}
	return append(parts, ts)
}

// clause returns what follows a keyword of a SELECT, up to the next.
func (ts tokens) clause(keyword string) tokens {
	start := ts.index(keyword)
	if start < 0 {
		return nil
	}
	return ts[start+1:].split("FROM", "WHERE", "GROUP", "HAVING", "ORDER", "LIMIT")[0]
}

// unwrapped drops brackets around the whole.
func (ts tokens) unwrapped() tokens {
	for len(ts) == 1 && ts[0].isBracket {
		ts = ts[0].inside
	}
	return ts
}

// path reads a dotted name from the start, and returns its parts and what follows.
func (ts tokens) path() (parts []string, rest tokens) {
	for ts.at(0).IsName() {
		parts, ts = append(parts, ts[0].Text), ts[1:]
		if !ts.at(0).Is(".") {
			break
		}
		ts = ts[1:]
	}
	return parts, ts
}

// names is a list of columns, in lower case.
type names []string

func (n names) has(name string) bool { return slices.Contains(n, name) }

func (n names) hasAll(others names) bool { return len(others.without(n)) == 0 }

func (n names) without(others names) names { return slices.DeleteFunc(slices.Clone(n), others.has) }

func (n names) among(others names) names { return n.without(n.without(others)) }

// leading returns an index's first columns, as far as they are among these.
func (n names) leading(index names) names {
	if at := slices.IndexFunc(index, func(name string) bool { return !n.has(name) }); at >= 0 {
		return index[:at]
	}
	return index
}

func (n names) and(others ...string) names {
	n = slices.Clip(n)
	for _, name := range others {
		name = strings.ToLower(name)
		if !n.has(name) {
			n = append(n, name)
		}
	}
	return n
}

var keywords = strings.Fields("AND AS ASC CASE COLLATE DESC ELSE END IS NOT NULL OR THEN WHEN")

// isKeyword goes by the neighbours of a word that is not reserved, since a plan does not quote a column of that name.
func isKeyword(previous, t, next token) bool {
	return t.Is(keywords...) || t.Is("AT") && next.Is("TIME", "LOCAL") || t.Is("NULLS") && next.Is("FIRST", "LAST") ||
		t.Is("BY") && previous.Is("ORDER", "GROUP", "PARTITION")
}

// columns returns the names that may be columns: not those of tables, functions or types.
func (ts tokens) columns() (found names) {
	for i, t := range ts {
		previous, next := ts.at(i-1), ts.at(i+1)
		switch {
		case t.isBracket && !t.inside.has("SELECT"):
			found = found.and(t.inside.columns()...)
		case !t.IsName(), isKeyword(previous, t, next), next.Is("."), next.isBracket, previous.Is("::", "AS", "NULLS", "COLLATE"):
		default:
			found = found.and(t.Text)
		}
	}
	return found
}

// compared returns the columns that a condition compares in a way that an index could seek by.
func (ts tokens) compared() names { return ts.comparedBy("=", "<", ">", "<=", ">=", "<=>", "IS") }

func (ts tokens) isRange() bool { return len(ts.comparedBy("<", ">", "<=", ">=", "IS")) > 0 }

func (ts tokens) comparedBy(operators ...string) (found names) {
	for _, term := range ts.split("AND", "OR") {
		if term.has(operators...) {
			found = found.and(term.columns()...)
			continue
		}
		for _, t := range term {
			if !t.inside.has("SELECT") {
				found = found.and(t.inside.comparedBy(operators...)...)
			}
		}
	}
	return found
}

// anywhere reports whether the test holds for these tokens, or for those in some bracket among them.
func (ts tokens) anywhere(test func(tokens) bool) bool {
	return test(ts) || slices.ContainsFunc(ts, func(t token) bool { return t.isBracket && t.inside.anywhere(test) })
}

func (ts tokens) findsNulls() bool {
	return ts.anywhere(func(ts tokens) bool {
		for i, t := range ts {
			if t.Is("IS", "<=>") && ts.at(i+1).Is("NULL") {
				return true
			}
		}
		return false
	})
}
