package feed

import (
	"strings"
	"testing"
)

var tablesInCases = []struct{ dialect, sql, want string }{
	{"postgres", `SELECT (SELECT 1 FROM b), EXTRACT(year FROM t), x IS NOT DISTINCT FROM y FROM A, s."B" x JOIN a ON f(1, z) WHERE EXISTS (TABLE c) ORDER BY p, q`, `a s."B" a b c`},
	{"postgres", `SELECT * FROM ((a JOIN ONLY b USING (i, j)) LEFT JOIN (SELECT 1 FROM c) d ON u = ARRAY[v, w]), LATERAL (SELECT FROM e) f, ONLY (db.s.g)`, "a b c e s.g"},
	{"postgres", `SELECT 1. FROM a, unnest((SELECT x FROM b)) WITH ORDINALITY u (v, n), ROWS FROM (generate_series(1, 2)) r, (VALUES (1), (2)) v, c FOR UPDATE OF a, c`, "a c b"},
	{"postgres", `WITH a AS (SELECT * FROM a, b), b (x) AS NOT MATERIALIZED (TABLE a) SELECT * FROM b, s.a UNION SELECT * FROM (WITH c AS (SELECT 1) TABLE c) x, c`, "s.a c a b"},
	{"postgres", `WITH RECURSIVE a AS (SELECT * FROM t UNION SELECT * FROM a) SELECT t.from, 1 AS from, trim(x FROM y) FROM a WINDOW v AS (), w AS ()`, "t"},
	{"postgres", `SELECT * FROM a WHERE b = 'FROM x' /* FROM y */ AND substring((SELECT z FROM c) FROM 2) = $$ JOIN z $$`, "a c"},
	{"postgres", `SELECT * FROM a, mine(1)`, `the function "mine"`},
	{"postgres", `SELECT * FROM a, s.unnest(1)`, `the function "unnest"`},
	{"postgres", `SELECT * FROM U&"\0061"`, "in the place of a table"},
	{"postgres", `SELECT 1 /* /* */ ' */ FROM a -- '`, "a comment"},
	{"postgres", `WITH a AS (UPDATE b SET c = 1 RETURNING *) TABLE a`, "not a SELECT"},
	{"postgres", `SELECT (1 FROM a`, "brackets"},
	{"sqlite", `SELECT * FROM [a b] window, 'c' INDEXED BY i, json_each(x) WHERE x NOT IN main.d AND y IN (e, f) LIMIT 1, 2`, `"a b" c main.d`},
	{"sqlite", `WITH A AS (SELECT * FROM b), b AS (SELECT * FROM t) SELECT * FROM a JOIN u ON offset = 1, v`, "u v t"},
	{"mysql", "SELECT STRAIGHT_JOIN x, y FROM a USE INDEX FOR ORDER BY (i), b FORCE INDEX FOR JOIN (j) STRAIGHT_JOIN c FOR SYSTEM_TIME ALL, `D` /*!50000 , e */", "a b c `D` e"},
	{"mysql", "SELECT (SELECT 1 FROM DUAL), insert(a, 1, 2, b) FROM JSON_TABLE(x, '$' COLUMNS (a INT PATH '$')) j, t GROUP BY a, b WITH ROLLUP", "t"},
	{"mysql", "SELECT 1.0FROM a", "a number"},
	{"mysql", "SELECT * FROM a /*M! , b */", "a comment"},
	{"mysql", "SELECT * FROM { OJ a LEFT JOIN b ON 1 }", "in the place of a table"},
}

func TestTablesIn(t *testing.T) {
	for _, c := range tablesInCases {
		names, err := TablesIn(c.dialect, c.sql)
		if got := join(names, " ", dialects[c.dialect].show); err == nil && got != c.want || err != nil && (len(c.want) < 8 || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%s: %s\nreads %s, %v; want %s", c.dialect, c.sql, got, err, c.want)
		}
	}
	names, _ := TablesIn("postgres", `SELECT * FROM a AS "X" JOIN b y ON true JOIN s.c WHERE true`)
	if got := join(names, " ", func(n Name) string { return n.Alias }); got != `"X" y c` {
		t.Errorf("the aliases are %s", got)
	}
}

func TestReadsClock(t *testing.T) {
	for sql, want := range map[string]bool{
		"pg_catalog.now()": true, `"now"()`: true, "age(a)": true, "strftime('%s')": true, "CURRENT_DATE": true, "gen_random_uuid()": true,
		"age(a, b)": false, "strftime('%s', a)": false, "t.now, now, a::uuid": false, `"current_date"`: false, "date(a)": false,
	} {
		if got := ReadsClock("postgres", "SELECT "+sql); got != want {
			t.Errorf("%s: got %v", sql, got)
		}
	}
}

func FuzzTablesIn(f *testing.F) {
	for _, c := range tablesInCases {
		f.Add(c.sql)
	}
	f.Add("@reads a, b.\"c\"\n@reads nothing")
	f.Fuzz(func(t *testing.T, text string) {
		for name, d := range dialects {
			_, _ = TablesIn(name, text)
			ReadsClock(name, text)
			d.declaredIn(text)
			storedCalls(d.scan(text))
			want := Name{schema: "s", table: text}
			names, err := TablesIn(name, "SELECT * FROM a WHERE EXISTS (SELECT 1 FROM b, "+d.show(want)+")")
			if err != nil || len(names) != 3 || names[2].table != text {
				t.Errorf("%s: the table %q is read as %+v, %v", name, text, names, err)
			}
			if names, _, _ := d.declaredIn("@reads " + d.show(want)); !strings.Contains(text, "\n") && (len(names) != 1 || names[0] != want) {
				t.Errorf("%s: the table %q is declared as %+v", name, text, names)
			}
		}
	})
}
