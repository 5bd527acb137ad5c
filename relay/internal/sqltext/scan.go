// Package sqltext cuts SQL into tokens. It parses nothing, and takes any text.
//
// It imports nothing of ours. Start with [Scan].
package sqltext

import (
	"regexp"
	"slices"
	"strings"
)

// Dialect is a database, by GORM's name for it. Any other value stands for standard SQL, with backquotes allowed.
type Dialect string

// The dialects that differ from the standard in their quotes or comments.
const (
	SQLite   Dialect = "sqlite"
	Postgres Dialect = "postgres"
	MySQL    Dialect = "mysql"
)

// Kind is what a token is.
type Kind int

// The kinds of token.
const (
	Symbol      Kind = iota // an operator, or a mark of punctuation
	Word                    // a keyword, a bare name or a number
	Quoted                  // a name in quotes
	String                  // a literal
	Placeholder             // ? or $1
)

// Token is a piece of SQL. Its zero value is a symbol with no text.
type Token struct {
	Kind       Kind
	Text       string // without its quotes
	Start, End int    // in the SQL, with its quotes
}

// Is reports whether the token is one of these keywords or symbols, in any case.
func (t Token) Is(texts ...string) bool {
	return (t.Kind == Word || t.Kind == Symbol) && slices.ContainsFunc(texts, func(text string) bool { return strings.EqualFold(text, t.Text) })
}

// IsName reports whether the token could name a table or a column. So could a keyword, but not a number.
func (t Token) IsName() bool {
	return t.Kind == Quoted || t.Kind == Word && strings.Trim(t.Text, digits) != ""
}

// TextOf returns the SQL that some neighbouring tokens came from.
func TextOf(sql string, some []Token) string {
	if len(some) == 0 {
		return ""
	}
	return sql[some[0].Start:some[len(some)-1].End]
}

const digits = "0123456789"

// Scan drops spaces and comments. A quote or a comment that is left open runs to the end.
func Scan(d Dialect, sql string) (all []Token) {
	for at := 0; at < len(sql); {
		if skipped := d.blank(sql[at:]); skipped > 0 {
			at += skipped
			continue
		}
		last := len(all) - 1
		isAfterE := last >= 0 && all[last].Is("E") && all[last].End == at
		kind, text, length := d.token(sql[at:], isAfterE)
		all = append(all, Token{Kind: kind, Text: text, Start: at, End: at + length})
		at += length
	}
	return all
}

// blank returns the length of the space or the comment that the SQL starts with, or 0.
func (d Dialect) blank(sql string) int {
	switch {
	case sql[0] <= ' ':
		return 1
	case d == MySQL && strings.HasPrefix(sql, "/*!"): // the server runs what follows the version number
		return len(sql) - len(strings.TrimLeft(sql[3:], digits))
	case strings.HasPrefix(sql, "/*"):
		return lengthThrough(sql, 2, "*/")
	case strings.HasPrefix(sql, "--") && (d != MySQL || len(sql) == 2 || sql[2] <= ' '), d == MySQL && sql[0] == '#':
		return lengthThrough(sql, 1, "\n")
	}
	return 0
}

var dollarQuote = regexp.MustCompile(`^\$([\pL_][\pL\pN_]*)?\$`)

// token reads the token that the SQL starts with. On PostgreSQL, a string that directly follows an E has escapes.
func (d Dialect) token(sql string, isAfterE bool) (kind Kind, text string, length int) {
	switch c := sql[0]; {
	case c == '\'':
		text, length = unquote(sql, d == MySQL || d == Postgres && isAfterE)
		return String, text, length
	case c == '"' || c == '`':
		text, length = unquote(sql, d == MySQL && c == '"')
		return Quoted, text, length
	case d == SQLite && c == '[':
		length = lengthThrough(sql, 1, "]")
		return Quoted, strings.TrimSuffix(sql[1:length], "]"), length
	case d == Postgres && c == '$' && dollarQuote.MatchString(sql):
		mark := dollarQuote.FindString(sql)
		length = lengthThrough(sql, len(mark), mark)
		return String, strings.TrimSuffix(sql[len(mark):length], mark), length
	case c == '?':
		kind, length = Placeholder, 1
	case isInName(c):
		kind, length = Word, lengthWhile(sql, isInName)
		if c == '$' && length > 1 && strings.Trim(sql[1:length], digits) == "" {
			kind = Placeholder
		}
	case isInComparison(c):
		kind, length = Symbol, lengthWhile(sql, isInComparison)
	case strings.HasPrefix(sql, "::"):
		kind, length = Symbol, 2
	default:
		kind, length = Symbol, 1
	}
	return kind, sql[:length], length
}

func isInName(c byte) bool {
	return c == '_' || c == '$' || c >= 0x80 || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
}

func isInComparison(c byte) bool { return c == '<' || c == '>' || c == '=' || c == '!' }

func lengthWhile(sql string, belongs func(byte) bool) (length int) {
	for length < len(sql) && belongs(sql[length]) {
		length++
	}
	return length
}

// lengthThrough returns the length of the SQL up to and with the first end that lies at or after from.
func lengthThrough(sql string, from int, end string) int {
	if i := strings.Index(sql[from:], end); i >= 0 {
		return from + i + len(end)
	}
	return len(sql)
}

// unquote reads what stands between the SQL's first byte and the next one like it. Doubled, that byte stands for itself.
func unquote(sql string, hasEscapes bool) (inner string, length int) {
	mark := sql[0]
	var b strings.Builder
	for i := 1; i < len(sql); i++ {
		switch isLast := i+1 == len(sql); {
		case !isLast && (hasEscapes && sql[i] == '\\' || sql[i] == mark && sql[i+1] == mark):
			i++
		case sql[i] == mark:
			return b.String(), i + 1
		}
		b.WriteByte(sql[i])
	}
	return b.String(), len(sql)
}
