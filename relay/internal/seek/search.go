package seek

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// A search ignores case, and whether an accent is part of its letter or a mark after it, and nothing else. No database
// does that by itself: what LOWER and a collation fold depends on the locale and the version, and often takes in
// accents. So the needle's own letters say which others to take for them.

// search is a needle, and where it must be found.
type search struct {
	op      model.Op
	letters [][]rune // for each character of the needle, all that stand for it. The first stands for the rest
}

// mostLetters bounds how deep a statement nests its replacements. It is more than three alphabets.
const mostLetters = 128

func (q *query) search(c *column, f *Filter) {
	searches := searchesFor(f.Op, f.Values[0].(string))
	if slices.ContainsFunc(searches, func(s search) bool { return len(s.replacements()) > mostLetters }) {
		q.refused = fault.New(fault.LimitExceeded, "%s has too many different letters; search for less", f.Name)
		return
	}
	q.joinAll(model.Or, 0, len(searches), func(i int) { q.dialect.search(q, c, searches[i]) })
}

// searchesFor returns one search for each way that the needle may be stored: as it is, with its accents as combining
// marks, and with them composed. Some letters compose in one case only, as İ and ǰ do.
func searchesFor(op model.Op, needle string) (searches []search) {
	apart := norm.NFD.String(needle)
	var seen []string
	for _, spelling := range []string{needle, apart, norm.NFC.String(strings.ToLower(apart)), norm.NFC.String(strings.ToUpper(apart))} {
		s := search{op: op}
		for _, r := range spelling {
			s.letters = append(s.letters, casesOf(r))
		}
		if folded := s.folded(); !slices.Contains(seen, folded) {
			seen, searches = append(seen, folded), append(searches, s)
		}
	}
	return searches
}

// Matches reports whether a text holds a needle, by the rules that a search in SQL follows.
func Matches(op model.Op, needle string) func(text string) bool {
	holds := map[model.Op]func(string, string) bool{model.Contains: strings.Contains, model.StartsWith: strings.HasPrefix, model.EndsWith: strings.HasSuffix}[op]
	var needles []string
	for _, s := range searchesFor(op, needle) {
		needles = append(needles, s.folded())
	}
	return func(text string) bool {
		folded := strings.Map(func(r rune) rune { return casesOf(r)[0] }, text)
		return slices.ContainsFunc(needles, func(needle string) bool { return holds(folded, needle) })
	}
}

// everyI is one letter to a search. Turkish pairs i with İ and ı with I, and other languages i with I.
const everyI = "iIİı"

// casesOf returns a character in every case, with an ASCII small letter first if there is one.
func casesOf(r rune) []rune {
	if strings.ContainsRune(everyI, r) {
		return []rune(everyI)
	}
	cases := []rune{r}
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		cases = append(cases, other)
	}
	slices.Sort(cases)
	if len(cases) > 1 {
		cases[0], cases[1] = cases[1], cases[0]
	}
	return cases
}

// folded is the needle as it is found in text that has had the replacements.
func (s search) folded() string {
	var text strings.Builder
	for _, cases := range s.letters {
		text.WriteRune(cases[0])
	}
	return text.String()
}

// replacements returns each letter that stands for another, and that other.
func (s search) replacements() (pairs [][2]string) {
	seen := map[rune]bool{}
	for _, cases := range s.letters {
		if !seen[cases[0]] {
			seen[cases[0]] = true
			for _, other := range cases[1:] {
				pairs = append(pairs, [2]string{string(other), string(cases[0])})
			}
		}
	}
	return pairs
}

// replaceAfterLower writes text, in which no ASCII letter is a capital, with the rest of the replacements made.
func (s search) replaceAfterLower(q *query, lowered string) {
	pairs := slices.DeleteFunc(s.replacements(), func(pair [2]string) bool { return pair[0][0] < utf8.RuneSelf })
	q.put(strings.Repeat("replace(", len(pairs)), lowered)
	for _, pair := range pairs {
		q.bindIn(", ", pair[0], ", ")
		q.bindIn("", pair[1], ")")
	}
}

// anchored returns a pattern with the wildcard at each end that may have more text.
func (s search) anchored(pattern, wildcard string) string {
	if s.op != model.StartsWith {
		pattern = wildcard + pattern
	}
	if s.op != model.EndsWith {
		pattern += wildcard
	}
	return pattern
}
