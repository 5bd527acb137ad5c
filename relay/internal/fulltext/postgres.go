package fulltext

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// postgresIndex is a GIN or GiST index of a tsvector.
type postgresIndex struct {
	columns []string
	isOwn   bool
	config  string // SQL for its text search configuration
	// indexed is what the index holds: an expression, or a column. source makes the same of the searched columns.
	indexed, source expression
}

var postgresText = textSQL{
	asText: [2]string{"coalesce(", `::text, '')`}, afterSpace: [2]string{"' ' || ", ""},
	length: "length", divide: " / ", million: "1000000::int8",
}

// Rank goes by the weights and the stems of an index that someone else made. ts_rank looks at no other row.
func (x *postgresIndex) Rank(s Statement, q Query) {
	if x.isOwn {
		postgresText.putRank(s, x.columns, q)
		return
	}
	s.Put("coalesce(ts_rank(")
	x.putVector(s)
	s.Put(", ")
	x.putQuery(s, q.wanted(), " || ")
	s.Put(", 1) * 1e9, 0)::int8")
}

func (x *postgresIndex) Match(s Statement, q Query) {
	and := separated(s, " AND ")
	s.Put("(")
	defer s.Put(")")
	if x.isOwn { // A tsvector has only a word's first 256 places, so it would miss a phrase late in a long text.
		words := q.apart()
		for _, t := range q {
			if len(t.Words) > 1 {
				and()
				x.putPhraseInText(s, t)
			} else if t.IsNegated {
				words = append(words, t)
			}
		}
		q = words
	}
	switch {
	case len(q) == 0:
	case !q.Ranks():
		and()
		s.Put("NOT coalesce(")
		x.putVector(s)
		s.Put(" @@ ")
		x.putQuery(s, q, " || ")
		s.Put(", false)")
	default:
		and()
		x.putNarrowing(s, q)
		x.putVector(s)
		s.Put(" @@ ")
		x.putWhole(s, q)
	}
}

// putNarrowing writes a condition on the index that every match meets. If a column is hidden, the index is then still used.
// Of someone else's expression that is not sure, and the result could turn on what is hidden.
//
// It helps where nothing is hidden too. The planner takes a word that it has no statistics of for one in 200 rows, walks
// the order's index, and parses each row's text on its way to a rare word. A second condition squares that guess.
func (x *postgresIndex) putNarrowing(s Statement, q Query) {
	if x.isOwn || !x.mayHide(s) {
		x.putIndexed(s)
		s.Put(" @@ ")
		x.putQuery(s, q.wanted(), " && ")
		s.Put(" AND ")
	}
}

func (x *postgresIndex) putPhraseInText(s Statement, t Term) {
	pattern := "(?<![[:alnum:]_])" + strings.Join(t.Words, "[^[:alnum:]_]+")
	if !t.IsPrefix {
		pattern += "(?![[:alnum:]_])"
	}
	postgresText.putHolds(s, x.columns, t, " ~* ", pattern)
}

func (x *postgresIndex) putIndexed(s Statement) {
	x.indexed.write(s, func(column string) { s.Put(s.Column(column)) })
}

func (x *postgresIndex) mayHide(s Statement) bool { return slices.ContainsFunc(x.columns, s.MayHide) }

// putVector writes the words that the caller may read.
func (x *postgresIndex) putVector(s Statement) {
	if x.mayHide(s) {
		x.source.write(s, func(column string) { putShownValue(s, column) })
	} else {
		x.putIndexed(s)
	}
}

func (x *postgresIndex) putWhole(s Statement, q Query) {
	s.Put("(")
	x.putQuery(s, q.wanted(), " && ")
	if unwanted := q.unwanted(); len(unwanted) > 0 {
		s.Put(" && (!! ")
		x.putQuery(s, unwanted, " || ")
		s.Put(")")
	}
	s.Put(")")
}

// putQuery joins terms by an operator. It hands them to phraseto_tsquery, to which no sign is syntax.
func (x *postgresIndex) putQuery(s Statement, terms Query, operator string) {
	next := separated(s, operator)
	s.Put("(")
	for _, t := range terms {
		spellings := []string{strings.Join(t.Words, " ")}
		if x.isOwn {
			spellings[0] = strings.ReplaceAll(spellings[0], "_", underscore)
		} else if t.Typed != spellings[0] {
			spellings = append(spellings, t.Typed)
		}
		next()
		or := separated(s, " || ")
		s.Put("(")
		for _, text := range spellings {
			or()
			x.putPhrase(s, text, t.IsPrefix)
		}
		s.Put(")")
	}
	s.Put(")")
}

func (x *postgresIndex) putPhrase(s Statement, text string, isPrefix bool) {
	if isPrefix {
		s.Put("regexp_replace(")
		defer s.Put("::text, '''$', ''':*')::tsquery")
	}
	s.Put("phraseto_tsquery(", x.config, ", ")
	s.Bind(text)
	s.Put(")")
}

// expression is SQL from the catalog, where columns have no table's name before them.
type expression struct {
	sql     string
	columns []sqltext.Token
}

func readExpression(sql string, columnsOfTable []string) expression {
	e := expression{sql: sql}
	tokens := sqltext.Scan(sqltext.Postgres, sql)
	for i, t := range tokens {
		isCalled, isType := i+1 < len(tokens) && tokens[i+1].Is("(", "."), i > 0 && tokens[i-1].Is("::", ".", "COLLATE")
		if t.IsName() && !isCalled && !isType && slices.Contains(columnsOfTable, t.Text) {
			e.columns = append(e.columns, t)
		}
	}
	return e
}

func (e expression) write(s Statement, putColumn func(name string)) {
	at := 0
	s.Put("(")
	for _, column := range e.columns {
		s.Put(e.sql[at:column.Start])
		putColumn(column.Text)
		at = column.End
	}
	s.Put(e.sql[at:], ")")
}

func (e expression) reads() (names []string) {
	for _, column := range e.columns {
		names = append(names, column.Text)
	}
	return names
}
