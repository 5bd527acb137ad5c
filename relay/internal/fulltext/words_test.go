package fulltext

import (
	"reflect"
	"regexp"
	"testing"
)

// Cursors and tokens hold a digest of what is on the right.
var parsed = map[string]string{
	`printer "paper jam" -toner`: `"printer" "paper jam" -"toner"`,
	`pri* "paper j"* -"a b*"`:    `"pri"* "paper j"* -"a b"*`,
	`(e-mail), x*y *z`:           `"e-mail" "x*y" "z"`,
	`a"b c`:                      `"a" "b c"`,
	"“a\tb” \x00c\xffd":          `"a b" "c" "d"`,
	`- -- --force -(old)`:        `"force" -"old"`,
	`OR NEAR/2 a:b a:b`:          `"OR" "NEAR/2" "a:b"`,
	"cafe\u0301 ❤️ \u0301":       "\"cafe\u0301\"",
	`"" " * ?`:                   ``,
}

func TestParse(t *testing.T) {
	for text, want := range parsed {
		if q, err := Parse(text); err != nil || q.String() != want {
			t.Errorf("%q gave %s, %v; want %s", text, q, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range parsed {
		f.Add(text)
	}
	isWord := regexp.MustCompile(`^[\pL\pN_][\pL\pN\pM_]*$`)
	f.Fuzz(func(t *testing.T, text string) {
		q, err := Parse(text)
		if err != nil && len(text) <= 2*mostWords {
			t.Fatalf("a short text was refused: %v", err)
		}
		for _, term := range q {
			for _, word := range term.Words {
				if !isWord.MatchString(word) {
					t.Errorf("%q could be syntax to a database", word)
				}
			}
		}
		if again, err := Parse(q.String()); err == nil && !reflect.DeepEqual(again, q) {
			t.Errorf("%#v was written as %s, and read as %#v", q, q, again)
		}
	})
}
