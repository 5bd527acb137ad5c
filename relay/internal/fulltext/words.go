package fulltext

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

const (
	mostCharacters = 1000
	mostWords      = 32
)

// Query is what a person typed. A row matches if it meets all the terms, so with none every row does.
type Query []Term

// Term is one word, or several that must follow each other within one column.
type Term struct {
	// Words hold only letters, digits, marks and underscores, none of which is an operator in any database.
	Words     []string
	IsPrefix  bool // the last word may go on
	IsNegated bool
	// Typed has the punctuation between the words, for an index that takes example.com for one word.
	Typed string
}

// Parse reads words, "phrases", a leading - and a trailing *. Any other sign only separates words, and a quote that is
// left open runs to the end. It fails only for too much text.
func Parse(text string) (q Query, _ error) {
	if utf8.RuneCountInString(text) > mostCharacters {
		return nil, fault.New(fault.LimitExceeded, "search has more than %d characters; search for less", mostCharacters)
	}
	words := 0
	for rest := strings.Map(plain, text); rest != ""; {
		var t Term
		t, rest = cutTerm(strings.TrimLeft(rest, " "))
		if len(t.Words) > 0 && !slices.ContainsFunc(q, func(other Term) bool { return other.String() == t.String() }) {
			q, words = append(q, t), words+len(t.Words)
		}
	}
	if words > mostWords {
		return nil, fault.New(fault.LimitExceeded, "search has more than %d words; search for less", mostWords)
	}
	return q, nil
}

// plain leaves one kind of space and one of quote. Phones type curly quotes unasked.
func plain(r rune) rune {
	switch {
	case unicode.IsSpace(r), unicode.IsControl(r), r == utf8.RuneError:
		return ' '
	case strings.ContainsRune("“”„", r):
		return '"'
	}
	return r
}

func cutTerm(text string) (t Term, rest string) {
	text, t.IsNegated = strings.CutPrefix(text, "-")
	if quoted, isPhrase := strings.CutPrefix(text, `"`); isPhrase {
		text, rest, _ = strings.Cut(quoted, `"`)
		if after, isStarred := strings.CutPrefix(rest, "*"); isStarred {
			text, rest = text+"*", after
		}
	} else {
		t.IsNegated = t.IsNegated && !strings.HasPrefix(text, "-") // --force is a word to look for
		if end := strings.IndexAny(text, ` "`); end >= 0 {
			text, rest = text[:end], text[end:]
		}
	}
	text = strings.TrimLeftFunc(text, func(r rune) bool { return !startsWord(r) })
	end := 0
	for i, r := range text {
		if isWithin := i == end && i > 0; isWithin && (startsWord(r) || unicode.IsMark(r)) {
			t.Words[len(t.Words)-1] += string(r)
		} else if startsWord(r) {
			t.Words = append(t.Words, string(r))
		} else {
			continue
		}
		end = i + utf8.RuneLen(r)
	}
	t.Typed, t.IsPrefix = text[:end], strings.HasPrefix(text[end:], "*")
	return t, rest
}

func startsWord(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) || r == '_' }

// String returns text that parses to the same term.
func (t Term) String() string {
	text := `"` + t.Typed + `"`
	if t.IsPrefix {
		text += "*"
	}
	if t.IsNegated {
		text = "-" + text
	}
	return text
}

// String returns text that parses to the same query. The fingerprints of cursors and tokens are made of it, so it must
// never change.
func (q Query) String() string { return join(q, " ", Term.String) }

// Ranks reports whether one match can be better than another, which takes a word that is wanted.
func (q Query) Ranks() bool { return len(q.wanted()) > 0 }

func (q Query) wanted() Query {
	return slices.DeleteFunc(slices.Clone(q), func(t Term) bool { return t.IsNegated })
}

func (q Query) unwanted() Query {
	return slices.DeleteFunc(slices.Clone(q), func(t Term) bool { return !t.IsNegated })
}

// apart returns each wanted word as a term of its own. Every row that matches the query matches those.
func (q Query) apart() (words Query) {
	for _, t := range q.wanted() {
		for i, word := range t.Words {
			words = append(words, Term{Words: []string{word}, Typed: word, IsPrefix: t.IsPrefix && i == len(t.Words)-1})
		}
	}
	return words
}

func join[T any](items []T, between string, text func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return strings.Join(texts, between)
}
