package seek

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/fulltext"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// Matching returns the filter for a full-text search. Each of its terms stands for one column, so a rule masks that as it
// would a comparison: by joining to it the condition under which it is shown.
func Matching(columns []Field, words fulltext.Query) Filter {
	f := Filter{Op: model.Matches, Field: Field{Label: "search", Search: words.String()}, Values: []any{words.String()}, Words: words}
	for _, column := range columns {
		f.Terms = append(f.Terms, Filter{Op: model.Matches, Field: column})
	}
	return f
}

// fullText is a search as one statement sees it. It is a [fulltext.Statement].
type fullText struct {
	q     *query
	of    *Filter
	names []string           // of the searched columns
	shown map[string]*Filter // for those that a rule may hide
	index fulltext.Index
}

// rankSQL stands for a statement's rank wherever a key's SQL is written. The rank itself has values to bind each time.
const rankSQL = "\x00rank"

func (q *query) readSearches() error {
	for _, f := range conjuncts(q.Filter) {
		if f.Op != model.Matches {
			continue
		}
		s := &fullText{q: q, of: f, shown: map[string]*Filter{}}
		for _, term := range f.Terms {
			if term.Op == model.And {
				s.shown[term.Terms[1].Field.Column], term = &term.Terms[0], term.Terms[1]
			}
			s.names = append(s.names, term.Field.Column)
		}
		q.searches = append(q.searches, s)
	}
	isRanked := slices.ContainsFunc(q.Keys, func(k Key) bool { return k.Search != "" })
	if len(q.searches) > 0 && (q.tableName == "" || q.filterOutside) || isRanked && q.derived {
		return fault.New(fault.InvalidArgument, "search: the query of this list computes or groups its rows, so no index has them; search a list of the table itself")
	}
	return nil
}

// rankColumn is not among the query's columns, since the database need not be asked about it.
func rankColumn(f Field) *column {
	return &column{Field: f, sql: rankSQL, inner: rankSQL, facts: facts{
		kind: scalar.Int, accepts: is[int64], load: loadRank, readsByIndex: true, catalogEntry: catalogEntry{notNull: true},
		bindKey: func(q *query, value any) { q.dialect.bindValue(q, &column{facts: facts{kind: scalar.Int}}, value) },
	}}
}

// loadRank takes a rank from MySQL's text protocol, or as unsigned.
func loadRank(value any) (any, error) { return int64(scalar.Integer(value)), nil }

func (s *fullText) topic() string { return "search of " + strings.Join(s.names, "\x00") }

func (q *query) findSearchIndexes() (err error) {
	for _, s := range q.searches {
		table := fulltext.Table{Dialect: sqltext.Dialect(q.stmt.Name()), Name: q.tableName, Columns: s.names, Ask: q.ask}
		if s.index, err = known(q, s.topic(), table.Find); err != nil {
			return err
		}
	}
	return nil
}

func (q *query) fullText(text string) *fullText {
	return q.searches[slices.IndexFunc(q.searches, func(s *fullText) bool { return s.of.Field.Search == text })]
}

func (q *query) matches(f *Filter) {
	s := q.fullText(f.Field.Search)
	s.index.Match(s, f.Words)
}

func (q *query) rank() {
	s := q.fullText(q.Keys[slices.IndexFunc(q.Keys, func(k Key) bool { return k.Search != "" })].Search)
	s.index.Rank(s, s.of.Words)
}

func (s *fullText) Put(texts ...string)        { s.q.put(texts...) }
func (s *fullText) Column(name string) string  { return s.q.own(name) }
func (s *fullText) MayHide(column string) bool { return s.shown[column] != nil }
func (s *fullText) PutShown(column string)     { s.q.rule(s.shown[column]) }

// Bind names the argument, for a database whose encoding lacks one of its letters.
func (s *fullText) Bind(value any) {
	s.q.bind(value)
	s.q.arguments = append(s.q.arguments, argument{name: "search", from: len(s.q.out.Vars) - 1, to: len(s.q.out.Vars)})
}

func (s *fullText) NamesItsRows() bool {
	keys := 0
	for _, k := range s.q.Keys {
		if k.Unique {
			keys++
		}
	}
	return keys > 0 && namedKeys(s.q.Filter) >= keys
}

// namedKeys returns how many of the unique key's columns a filter holds to given values.
func namedKeys(f *Filter) (n int) {
	switch f.Op {
	case model.Eq, model.In:
		if f.Field.Unique {
			return 1
		}
	case model.And:
		for i := range f.Terms {
			n += namedKeys(&f.Terms[i])
		}
	case model.Or:
		for i := range f.Terms {
			if inTerm := namedKeys(&f.Terms[i]); i == 0 || inTerm < n {
				n = inTerm
			}
		}
	}
	return n
}

// hasLostItsSearchIndex knows how SQLite and MySQL fail without one. PostgreSQL only slows, until it is next asked.
func (q *query) hasLostItsSearchIndex(err error) bool {
	return len(q.searches) > 0 && mentions(err.Error(), "no such table", "FULLTEXT index")
}
