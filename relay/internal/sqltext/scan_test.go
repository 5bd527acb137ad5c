package sqltext

import (
	"fmt"
	"strings"
	"testing"
)

func TestScan(t *testing.T) {
	for _, c := range []struct {
		dialect   Dialect
		sql, want string
	}{
		{"", "a.\"b\"\"c\"<=`d` /* e */ -- f\n'g''h'", `w(a) s(.) q(b"c) s(<=) q(d) t(g'h)`},
		{Postgres, `$1::int $x$ ' $x$ '\' E'\'' [a]`, `p($1) s(::) w(int) t( ' ) t(\) w(E) t(') s([) w(a) s(])`},
		{MySQL, "a<=>? # b\n 1--1 'c\\'' /*!80000 d", `w(a) s(<=>) p(?) w(1) s(-) s(-) w(1) t(c') w(d)`},
		{SQLite, "[a b] é_1 'open", `q(a b) w(é_1) t(open)`},
	} {
		var got []string
		for _, token := range Scan(c.dialect, c.sql) {
			got = append(got, fmt.Sprintf("%c(%s)", "swqtp"[token.Kind], token.Text))
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %s, want %s", c.sql, got, c.want)
		}
	}
}

func FuzzScan(f *testing.F) {
	for _, seed := range []string{"", "a.b AS c", `"a""b"`, "'\\", "/*!", "$a$ $", "[", "`", "--", "::<>$1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, sql string) {
		for _, d := range []Dialect{"", SQLite, Postgres, MySQL} {
			end := 0
			for _, token := range Scan(d, sql) {
				if token.Start < end || token.End <= token.Start || token.End > len(sql) {
					t.Fatalf("%s: %q has the token %+v after %d", d, sql, token, end)
				}
				end = token.End
			}
			if got := Scan(d, "`"+strings.ReplaceAll(sql, "`", "``")+"`"); len(got) != 1 || got[0].Text != sql {
				t.Errorf("%s: the name %q is read as %+v", d, sql, got)
			}
		}
	})
}
