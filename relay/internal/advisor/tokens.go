package advisor

import (
	"regexp"
	"slices"
	"strings"
)

type tokenKind int

const (
	symbol  tokenKind = iota
	word              // a keyword, a bare name or a number
	quoted            // a name in quotes
	value             // a string or a placeholder
	bracket           // holds other tokens
)

type token struct {
	kind     tokenKind
	text     string // without its quotes
	from, to int
	inside   tokens
}

type tokens []token

func lexer(comment, text string) *regexp.Regexp {
	return regexp.MustCompile(`(?s)(` + comment + `|/\*.*?\*/)|(` + text + `|\?|\$\d+)|("(?:[^"]|"")*"|` + "`(?:[^`]|``)*`" +
		`)|([\w$[:^ascii:]]+)|[<>=!]+|::|\S`)
}

var (
	standardLexer = lexer(`--[^\n]*`, `'(?:[^']|'')*'`)
	mysqlLexer    = lexer(`(?:--\s|#)[^\n]*`, `'(?:[^'\\]|''|\\.)*'`)
)

// tokenize cuts SQL into tokens, nested by its brackets. It takes any text: a plan's conditions are not always SQL.
func tokenize(lexer *regexp.Regexp, text string) tokens {
	open := []token{{}}
	add := func(t token) { open[len(open)-1].inside = append(open[len(open)-1].inside, t) }
	closeBracket := func(at int) {
		t := open[len(open)-1]
		t.to, open = at, open[:len(open)-1]
		add(t)
	}
	for _, m := range lexer.FindAllStringSubmatchIndex(text, -1) {
		t := token{text: text[m[0]:m[1]], from: m[0], to: m[1]}
		switch {
		case m[2] >= 0:
			continue
		case m[4] >= 0:
			t.kind = value
		case m[6] >= 0:
			mark := t.text[:1]
			t.kind, t.text = quoted, strings.ReplaceAll(t.text[1:len(t.text)-1], mark+mark, mark)
		case m[8] >= 0:
			t.kind = word
		case t.text == "(":
			open = append(open, token{kind: bracket, from: t.from})
			continue
		case t.text == ")" && len(open) > 1:
			closeBracket(t.to)
			continue
		}
		add(t)
	}
	for len(open) > 1 {
		closeBracket(len(text))
	}
	return open[0].inside
}

// is reports whether the token is one of these keywords or symbols.
func (t token) is(texts ...string) bool {
	return t.kind <= word && slices.ContainsFunc(texts, func(text string) bool { return strings.EqualFold(text, t.text) })
}

func (t token) isName() bool {
	return t.kind == quoted || t.kind == word && strings.Trim(t.text, "0123456789") != ""
}

func (ts tokens) at(i int) token {
	if i < 0 || i >= len(ts) {
		return token{}
	}
	return ts[i]
}

func (ts tokens) index(texts ...string) int {
	return slices.IndexFunc(ts, func(t token) bool { return t.is(texts...) })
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
	for len(ts) == 1 && ts[0].kind == bracket {
		ts = ts[0].inside
	}
	return ts
}

// path reads a dotted name from the start, and returns its parts and what follows.
func (ts tokens) path() (parts []string, rest tokens) {
	for ts.at(0).isName() {
		if parts, ts = append(parts, ts[0].text), ts[1:]; !ts.at(0).is(".") {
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
		if name = strings.ToLower(name); !n.has(name) {
			n = append(n, name)
		}
	}
	return n
}

var keywords = strings.Fields("AND AS ASC AT BY CASE COLLATE DESC ELSE END IS NOT NULL NULLS OR THEN WHEN")

// columns returns the names that may be columns: not those of tables, functions or types.
func (ts tokens) columns() (found names) {
	for i, t := range ts {
		previous, next := ts.at(i-1), ts.at(i+1)
		switch {
		case t.kind == bracket && !t.inside.has("SELECT"):
			found = found.and(t.inside.columns()...)
		case !t.isName(), t.is(keywords...), next.is("."), next.kind == bracket, previous.is("::", "AS", "NULLS", "COLLATE"):
		default:
			found = found.and(t.text)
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
	return test(ts) || slices.ContainsFunc(ts, func(t token) bool { return t.kind == bracket && t.inside.anywhere(test) })
}

func (ts tokens) findsNulls() bool {
	return ts.anywhere(func(ts tokens) bool {
		for i, t := range ts {
			if t.is("IS", "<=>") && ts.at(i+1).is("NULL") {
				return true
			}
		}
		return false
	})
}
