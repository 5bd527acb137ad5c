package mapping

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/jinzhu/inflection"
	"golang.org/x/text/unicode/norm"
)

// words is a name as lower-case ASCII words, from which each spelling is made.
type words []string

var (
	// Latin letters that are not a plain letter with an accent.
	ligatures = strings.NewReplacer(
		"ß", "ss", "æ", "ae", "Æ", "Ae", "œ", "oe", "Œ", "Oe", "ø", "o", "Ø", "O",
		"ł", "l", "Ł", "L", "đ", "d", "Đ", "D", "ð", "d", "Ð", "D", "þ", "th", "Þ", "Th", "ı", "i")
	camelHump   = regexp.MustCompile(`([a-z])([A-Z])|([0-9])([A-Z][a-z])|([A-Z])([A-Z][a-z]{2})`)
	asciiWord   = regexp.MustCompile(`[A-Za-z0-9]+`)
	initialisms = []string{"api", "html", "http", "id", "ip", "json", "sku", "sql", "uri", "url", "uuid", "xml"}
)

// split finds the words of a name in any style. whole is false if letters were lost, since GraphQL names are ASCII.
func split(name string) (w words, whole bool) {
	whole = true
	name = strings.Map(func(r rune) rune {
		if unicode.IsMark(r) || r == '\'' {
			return -1
		}
		if r > unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)) {
			whole = false
		}
		return r
	}, ligatures.Replace(norm.NFKD.String(name)))
	name = camelHump.ReplaceAllString(name, "$1$3$5 $2$4$6")
	return asciiWord.FindAllString(strings.ToLower(name), -1), whole
}

// wordsOf names a table or column. Where the name does not give one, noun and the thing's position do.
func wordsOf(name, noun string, position int) words {
	switch w, whole := split(name); {
	case !whole || len(w) == 0:
		return words{noun + strconv.Itoa(position)}.and(w...)
	case w[0][0] <= '9':
		return words{noun}.and(w...)
	default:
		return w
	}
}

func (w words) and(more ...string) words { return slices.Concat(w, more) }

func (w words) last() string { return w[len(w)-1] }

func (w words) withLast(word string) words { return w[:len(w)-1].and(word) }

func (w words) singular() words {
	last := w.last()
	// The library is eager: it would make "datum" of data, "campu" of campus and "o" of os.
	if len(last) <= 3 || !strings.HasSuffix(last, "s") && last != "people" && last != "children" ||
		strings.HasSuffix(last, "us") && last != "menus" && last != "skus" || strings.HasSuffix(last, "is") {
		return w
	}
	return w.withLast(inflection.Singular(last))
}

func (w words) plural() words { return w.withLast(inflection.Plural(w.last())) }

// fold is the name as relay and gqlgen compare it, without case or underscores.
func (w words) fold() string { return strings.Join(w, "") }

func (w words) pascal() string {
	var b strings.Builder
	for _, word := range w {
		b.WriteString(strings.ToUpper(word[:1]) + word[1:])
	}
	return b.String()
}

func (w words) camel() string { return w[0] + w[1:].pascal() }

func (w words) goName() string {
	spelled := slices.Clone(w)
	for i, word := range w {
		if slices.Contains(initialisms, word) {
			spelled[i] = strings.ToUpper(word)
		}
	}
	return spelled.pascal()
}
