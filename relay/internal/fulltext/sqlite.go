package fulltext

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// sqliteIndex is an FTS4 or FTS5 table.
type sqliteIndex struct {
	columns []string
	quote   func(string) string
	name    string
	module  string
	hasMore bool     // it has columns that are not to be searched
	key     []string // the table's columns that lead to its rows
	keys    string   // if set, the table that gives each key a number. Otherwise the key is that number
}

var sqliteText = textSQL{
	asText: [2]string{"coalesce(", ", '')"}, afterSpace: [2]string{"' ' || ", ""},
	length: "length", divide: " / ", million: "1000000", foldsOnlyASCII: true,
}

func (x *sqliteIndex) Rank(s Statement, q Query) { sqliteText.putRank(s, x.columns, q) }

func (x *sqliteIndex) Match(s Statement, q Query) {
	and := separated(s, " AND ")
	s.Put("(")
	if q.Ranks() {
		and()
		x.putFound(s, x.name, q.wanted())
	}
	isByColumn := x.hasMore || slices.ContainsFunc(x.columns, s.MayHide)
	for _, t := range q {
		if !isByColumn && !t.IsNegated {
			continue
		}
		and()
		if t.IsNegated { // FTS4's own NOT is a plain word in some builds
			s.Put("NOT ")
		}
		if isByColumn {
			x.putFoundInShown(s, t)
		} else {
			x.putFound(s, x.name, Query{t})
		}
	}
	s.Put(")")
}

func (x *sqliteIndex) putFoundInShown(s Statement, t Term) {
	or := separated(s, " OR ")
	s.Put("CASE WHEN ")
	for _, column := range x.columns {
		or()
		x.putFound(s, column, Query{t})
		if s.MayHide(column) {
			s.Put(" AND ")
			s.PutShown(column)
		}
	}
	s.Put(" THEN 1 ELSE 0 END")
}

// putFound writes that the row has all the terms in a column of the index. The one with its own name stands for any.
func (x *sqliteIndex) putFound(s Statement, column string, terms Query) {
	s.Put("((", join(x.key, ", ", s.Column), ") IN (")
	if x.keys != "" {
		s.Put("SELECT ", strings.Join(keyColumns(len(x.key)), ", "), " FROM ", x.quote(x.keys), " WHERE doc IN (")
	}
	s.Put("SELECT rowid FROM ", x.quote(x.name), " WHERE ", x.quote(x.name), ".", x.quote(column), " MATCH ")
	s.Bind(join(terms, " ", x.phrase))
	if x.keys != "" {
		s.Put(")")
	}
	s.Put("))")
}

func (x *sqliteIndex) phrase(t Term) string {
	switch words := strings.Join(t.Words, " "); {
	case !t.IsPrefix:
		return `"` + words + `"`
	case x.module == "fts5":
		return `"` + words + `" *`
	default:
		return `"` + words + `*"`
	}
}

// findOnSQLite takes an installed index, or else an FTS table whose content is the table's. Either needs its triggers,
// which are lost when a migration makes the table anew.
func findOnSQLite(c *catalog) Index {
	if c.schema != "" && !strings.EqualFold(c.schema, "main") {
		c.refuse("it is in an attached database")
	}
	sqliteSpelling(c)
	triggers := c.texts("SELECT sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE", c.table)
	for _, row := range c.rows("SELECT name, sql FROM sqlite_master WHERE type = 'table' AND rootpage = 0 ORDER BY name <> ?, name", c.ownName()) {
		x := &sqliteIndex{columns: c.Columns, quote: c.quote, name: row[0]}
		switch fts := readFTS(row[1]); {
		case x.name == c.ownName():
			x.module = fts.module
			if x.key, _ = sqliteKey(c); !isRowid(c, x.key) {
				x.keys = x.name + keysSuffix
			}
		case fts.serves(c.table, c.Columns):
			x.module, x.hasMore, x.key = fts.module, len(fts.columns) > len(c.Columns), []string{fts.rowid}
		default:
			continue
		}
		if !hasModule(c, x.module) {
			c.whyNone = "its index " + fault.Quote(x.name) + " needs " + strings.ToUpper(x.module) + ", which this program's SQLite lacks"
		} else if !keepUp(triggers, x.name) {
			c.whyNone = "its index " + fault.Quote(x.name) + " lacks a trigger, and may be out of date"
		} else {
			return x
		}
	}
	return nil
}

// sqliteSpelling takes the table's name as the catalog has it, since SQLite takes it in any case.
func sqliteSpelling(c *catalog) {
	for _, name := range c.texts("SELECT name FROM sqlite_master WHERE type = 'table' AND name = ? COLLATE NOCASE", c.table) {
		c.table = name
	}
}

func hasModule(c *catalog, module string) bool {
	return len(c.rows("SELECT 1 FROM pragma_module_list WHERE name = ?", module)) > 0
}

// keepUp reports whether some trigger writes to an index after each kind of write to its table.
func keepUp(triggers []string, index string) bool {
	var events []string
	for _, trigger := range triggers {
		tokens := sqltext.Scan(sqltext.SQLite, trigger)
		event := slices.IndexFunc(tokens, func(t sqltext.Token) bool { return t.Is("INSERT", "UPDATE", "DELETE") })
		if event >= 0 && slices.ContainsFunc(tokens[event:], func(t sqltext.Token) bool { return strings.EqualFold(t.Text, index) }) {
			events = append(events, strings.ToUpper(tokens[event].Text))
		}
	}
	return areSame(events, []string{"INSERT", "UPDATE", "DELETE"})
}

// fts is what the definition of a virtual table says.
type fts struct {
	module, content, rowid string
	columns                []string // those that are indexed, in small letters
	isUnfit                bool     // it cannot find a phrase, or does not go by words
}

func readFTS(definition string) fts {
	f := fts{rowid: "rowid"}
	tokens := sqltext.Scan(sqltext.SQLite, definition)
	using := slices.IndexFunc(tokens, func(t sqltext.Token) bool { return t.Is("USING") })
	if using < 0 || len(tokens) < using+4 {
		return f
	}
	f.module = strings.ToLower(tokens[using+1].Text)
	var unindexed []string
	for rest := tokens[using+3:]; len(rest) > 0; {
		end := slices.IndexFunc(rest, func(t sqltext.Token) bool { return t.Is(",", ")") })
		if end < 1 {
			break
		}
		name, item := strings.ToLower(rest[0].Text), rest[:end]
		value := strings.ToLower(item[end-1].Text)
		switch rest = rest[end+1:]; {
		case end < 3 || !item[1].Is("="):
			if end == 1 || value != "unindexed" {
				f.columns = append(f.columns, name)
			}
		case name == "content":
			f.content = value
		case name == "content_rowid":
			f.rowid = value
		case name == "notindexed":
			unindexed = append(unindexed, value)
		case name == "detail" && value != "full", name == "tokenize" && strings.HasPrefix(value, "trigram"), name == "languageid":
			f.isUnfit = true
		}
	}
	f.columns = slices.DeleteFunc(f.columns, func(name string) bool { return slices.Contains(unindexed, name) })
	return f
}

func (f fts) serves(table string, columns []string) bool {
	return (f.module == "fts4" || f.module == "fts5") && !f.isUnfit && strings.EqualFold(f.content, table) &&
		!slices.ContainsFunc(columns, func(name string) bool { return !slices.Contains(f.columns, strings.ToLower(name)) })
}
