package fulltext

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// InnoDB's index lacks short words and stop words, and follows the column's collation. So it only narrows the rows, by the
// words that it is sure to have, and a regular expression decides.

// mysqlIndex is a FULLTEXT index of InnoDB.
type mysqlIndex struct {
	columns           []string
	shortest, longest int
	stopWords         []string
	isCaseSensitive   bool
}

var mysqlText = textSQL{
	asText: [2]string{"coalesce(CONVERT(", " USING utf8mb4), '')"}, afterSpace: [2]string{"concat(' ', ", ")"},
	length: "char_length", divide: " DIV ", million: "1000000",
}

func (x *mysqlIndex) Rank(s Statement, q Query) { mysqlText.putRank(s, x.columns, q) }

func (x *mysqlIndex) Match(s Statement, q Query) {
	and := separated(s, " AND ")
	s.Put("(")
	// The index cannot tell its columns apart. Where it and the expression differ on what a word is, a row would come or
	// not by what a hidden column holds.
	if against := x.against(q); against != "" && !s.NamesItsRows() && !slices.ContainsFunc(x.columns, s.MayHide) {
		and()
		s.Put("MATCH (", join(x.columns, ", ", s.Column), ") AGAINST (")
		s.Bind(against)
		s.Put(" IN BOOLEAN MODE)")
	}
	for _, t := range q {
		and()
		mysqlText.putHolds(s, x.columns, t, " REGEXP ", patternOf(t))
	}
	s.Put(")")
}

// patternOf means the same to MySQL's ICU and to MariaDB's PCRE. It looks behind the first word only once that is found,
// since MySQL gives up on a text in which it has looked behind too often. Only the words ignore case, since
// ICU takes milliseconds to compile a class that does.
func patternOf(t Term) string {
	pattern := `(?-i)(?i:` + t.Words[0] + `)(?<![\p{L}\p{N}_](?i:` + t.Words[0] + `))`
	for _, word := range t.Words[1:] {
		pattern += `[^\p{L}\p{N}_]++(?i:` + word + `)`
	}
	if t.IsPrefix {
		return pattern
	}
	return pattern + `(?![\p{L}\p{N}\p{M}_])`
}

const (
	mostSpellings = 64
	mostSpelt     = 2 // words, since each spelling costs a look-up
)

// against returns a boolean search that every match passes, or "" if the index knows none of the words.
func (x *mysqlIndex) against(q Query) string {
	words := q.apart()
	slices.SortStableFunc(words, func(a, b Term) int { return len(b.Typed) - len(a.Typed) }) // the longest are likely the rarest
	var required []string
	for _, t := range words {
		spellings := []string{t.Typed}
		if x.isCaseSensitive {
			spellings = spellingsOf(t.Typed)
		}
		star := ""
		if t.IsPrefix || utf8.RuneCountInString(spellings[0]) < utf8.RuneCountInString(t.Typed) {
			star = "*"
		}
		if x.has(t.Typed, false) && x.has(spellings[0], star != "") && (!x.isCaseSensitive || len(required) < mostSpelt) {
			required = append(required, "+("+strings.Join(spellings, star+" ")+star+")")
		}
	}
	return strings.Join(required, " ")
}

// has reports whether the index holds a word wherever it stands, or else all the words that it begins.
func (x *mysqlIndex) has(word string, isPrefix bool) bool {
	length, small := utf8.RuneCountInString(word), strings.ToLower(word)
	isStopped := func(stop string) bool { return stop == small || isPrefix && strings.HasPrefix(stop, small) }
	isOdd := func(r rune) bool { return r > 0xFFFF || !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' }
	return x.shortest <= length && length <= x.longest && !slices.ContainsFunc(x.stopWords, isStopped) && !strings.ContainsFunc(word, isOdd)
}

// spellingsOf returns a word in every mix of capitals and small letters, or its start if those would be too many.
func spellingsOf(word string) []string {
	spellings := []string{""}
	for _, r := range word {
		cases := []rune{r}
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			if other <= unicode.MaxASCII || r > unicode.MaxASCII { // which leaves out the sign for kelvins, and the long s
				cases = append(cases, other)
			}
		}
		if len(spellings)*len(cases) > mostSpellings {
			break
		}
		var longer []string
		for _, start := range spellings {
			for _, letter := range cases {
				longer = append(longer, start+string(letter))
			}
		}
		spellings = longer
	}
	return spellings
}
