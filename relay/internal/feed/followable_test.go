package feed

import (
	"strings"
	"testing"
)

func TestUnfollowable(t *testing.T) {
	for _, c := range []struct{ dialect, condition, want string }{
		{"postgres", `a IS DISTINCT FROM $1 AND "select" = 'select ''join' /* select */ AND t.group = $x$ over $x$ -- with`, ""},
		{"postgres", `a < $1::timestamp with time zone AND date(a) = b AND now = E'\' select'`, ""},
		{"postgres", `a = '\' AND b IN (TABLE c)`, "a subquery"},
		{"postgres", `a > 'today'`, "a condition on the clock"},
		{"mysql", "a = 'it\\'s a join' # select\n AND `with` = 1", ""},
		{"mysql", "a = 1--1 OR /*!80000 EXISTS (SELECT 1) */", "a subquery"},
		{"mysql", "a > UNIX_TIMESTAMP() - 60", "a condition on the clock"},
		{"sqlite", "[select] IN (1, 2) AND unixepoch(a) > 0", ""},
		{"sqlite", "a IN members", "a subquery"},
		{"sqlite", "a > date('now', '-1 day')", "a condition on the clock"},
	} {
		if got := Unfollowable(c.dialect, "SELECT * FROM t WHERE "+c.condition); got != c.want {
			t.Errorf("%s: %s has %q, want %q", c.dialect, c.condition, got, c.want)
		}
	}
}

func FuzzNamesAndConditions(f *testing.F) {
	for _, seed := range []string{"", "a.b AS c", `"a""b"`, "'\\", "/*!", "$a$ $", "[", "(a, (b, c)) WHERE", "`", "--", ")(,"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for name, d := range dialects {
			firstList(d.scan(text))
			Unfollowable(name, text)
			if got, err := ParseName(name, d.qualify("s", text)+" x"); err != nil || got != (Name{"s", text, "x"}) {
				t.Errorf("%s: the table %q is read as %+v, %v", name, text, got, err)
			}
			if stem := stemOf(text); !plainStem.MatchString(stem) || strings.ToLower(text) != text && stem == stemOf(strings.ToLower(text)) {
				t.Errorf("the table %q has the stem %q", text, stem)
			}
		}
	})
}
