package relay_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"unicode"

	"gorm.io/gorm"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

func fillNames(t tb, db *gorm.DB, names ...string) {
	t.Helper()
	exec(t, db, "DROP TABLE IF EXISTS letters", "CREATE TABLE letters (id INTEGER PRIMARY KEY, name TEXT)")
	for i, name := range names {
		check(t, db.Exec("INSERT INTO letters VALUES (?, ?)", i+1, name).Error)
	}
}

func TestTextIsLiteralAndOnlyCaseIsIgnored(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		fillNames(t, db, "100%", "a_b", `a\b`, "AxB", "École", "école", "ecole", "it's ?", "😀 ", "Århus", "Новости", "ΟΔΟΣ", "[a]*")
		for needle, want := range map[string][]int{
			"%": {1}, "a_": {2}, `\`: {3}, "aXb": {4}, "É": {5, 6}, "ECOLE": {7}, "?": {8}, "😀 ": {9}, "😁": {}, "b ": {},
			"århus": {10}, "arhus": {}, "новости": {11}, "οδος": {12}, "[A]": {13}, "*": {13},
			"": {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13},
		} {
			equal(t, "contains "+needle, kept(t, letters, db, relay.Where("name", "contains", needle)), want)
		}
		equal(t, "startsWith", kept(t, letters, db, relay.Where("name", "startsWith", "A")), []int{2, 3, 4})
		equal(t, "endsWith", kept(t, letters, db, relay.Where("name", "endsWith", "B")), []int{2, 3, 4})
		equal(t, "gte", kept(t, letters, db, relay.And(relay.Where("name", "gte", "it"), relay.Where("name", "lt", "iu"))), []int{8})
	})
}

func TestASearchFindsEachWayOfWritingALetter(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		fillNames(t, db, "İzmir", "ırmak", "Zoë", "Zoe\u0308", "Zoe", "한글", "\u1112\u1161\u11ab", "Vi\u00ea\u0323t", "Việt", "ǰ")
		exec(t, db, "INSERT INTO letters VALUES (99, NULL)")
		for _, c := range []struct {
			needle string
			want   []int
		}{
			{"izmir", []int{1}}, {"IZMIR", []int{1}}, {"I\u0307zmir", []int{1}}, {"i\u0307zmir", []int{1}}, {"IRMAK", []int{2}}, {"irmak", []int{2}},
			{"zoe\u0308", []int{3, 4}}, {"ZOË", []int{3, 4}}, {"\u1112\u1161\u11ab\u1100\u1173\u11af", []int{6}},
			{"vi\u00ea\u0323t", []int{8, 9}}, {"J\u030c", []int{10}},
		} {
			for _, op := range []string{"contains", "startsWith", "endsWith"} {
				equal(t, fmt.Sprintf("%s %+q", op, c.needle), kept(t, letters, db, relay.Where("name", op, c.needle)), c.want)
			}
		}
		equal(t, "a syllable", kept(t, letters, db, relay.Where("name", "contains", "한")), []int{6, 7})
		equal(t, "a stored mark is a character", kept(t, letters, db, relay.Where("name", "contains", "zoe")), []int{4, 5})
		equal(t, "not", kept(t, letters, db, relay.Not(relay.Where("name", "contains", "ë"))), []int{1, 2, 5, 6, 7, 8, 9, 10})
	})
}

// searchByFold is a search in Go, of text that has no combining marks.
func searchByFold(op, text, needle string) bool {
	plainI := strings.NewReplacer("İ", "i", "ı", "i")
	text, needle = plainI.Replace(text), plainI.Replace(needle)
	runes, n := []rune(text), len([]rune(needle))
	for i := 0; i+n <= len(runes); i++ {
		if (op != "startsWith" || i == 0) && (op != "endsWith" || i+n == len(runes)) && strings.EqualFold(string(runes[i:i+n]), needle) {
			return true
		}
	}
	return false
}

func checkSearches(t *testing.T, db *gorm.DB, stored, sought string) {
	found := 0
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfN(rapid.StringOfN(rapid.RuneFrom([]rune(stored)), 0, 6, -1), 12, 12).Draw(t, "names")
		fillNames(t, db, names...)
		for _, op := range []string{"contains", "startsWith", "endsWith"} {
			needle := rapid.StringOfN(rapid.RuneFrom([]rune(sought)), 0, 2, -1).Draw(t, "needle")
			var want []int
			for i, name := range names {
				if searchByFold(op, name, needle) {
					want, found = append(want, i+1), found+len(needle)
				}
			}
			equal(t, op, kept(t, letters, db, relay.Where("name", op, needle)), want)
		}
	})
	if found == 0 {
		t.Error("no needle was ever found")
	}
}

func TestASearchIgnoresCaseAsGoDoes(t *testing.T) {
	const alphabet = "kK\u212aåÅ\u212bσςΣßẞsiIİı𐐀𐐨ǅǆ]^-[*?%\\ 3"
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		t.Parallel()
		checkSearches(t, db, alphabet, alphabet)
	})
}

func TestASearchInAPostgreSQLDatabaseThatIsNotUTF8(t *testing.T) {
	address := must(url.Parse(dbtest.Postgres.Address(t)))(t)
	home, name := dbtest.Postgres.Connect(t, address.String()), address.Path[1:]+"_latin"
	exec(t, home, "CREATE DATABASE "+name+" ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0")
	t.Cleanup(func() { home.Exec("DROP DATABASE " + name + " WITH (FORCE)") })
	address.Path, address.RawQuery = "/"+name, address.RawQuery+"&client_encoding=UTF8"
	checkSearches(t, dbtest.Postgres.Connect(t, address.String()), "kKåÅÿµ3\x03iI", "kK\u212aåÅŸμ3яİı")
}

func TestLongNeedles(t *testing.T) {
	var alphabets []rune
	for r := rune(0x100); len(alphabets) < 129; r++ {
		if other := unicode.SimpleFold(r); other > r && unicode.SimpleFold(other) == r && unicode.IsUpper(r) {
			alphabets = append(alphabets, r)
		}
	}
	long, most := strings.Repeat("Åk", 7000), string(alphabets[:128])
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		fillNames(t, db, long+"!", "!"+long, most)
		for op, want := range map[string][]int{"contains": {1, 2}, "startsWith": {1}, "endsWith": {2}} {
			equal(t, op, kept(t, letters, db, relay.Where("name", op, strings.Repeat("åK", 7000))), want)
		}
		equal(t, "many letters", kept(t, letters, db, relay.Where("name", "contains", strings.Map(unicode.SimpleFold, most))), []int{3})
		wantError(t, over(t.Context(), letters, db).fails(relay.Args{Where: relay.Where("name", "contains", string(alphabets))}),
			relay.ErrLimitExceeded, "where.name.contains has too many different letters")
	})
}

func TestHasOnArrays(t *testing.T) {
	db := dbtest.Postgres.Open(t)
	exec(t, db, "CREATE TYPE mood AS ENUM ('sad', 'glad')", "CREATE DOMAIN numbers AS smallint[]")
	for i, c := range []struct {
		column, first, second string
		inFirst, inBoth       any
	}{
		{"text[]", `ARRAY['a"b\c,{}', 'NULL']`, `ARRAY['NULL', NULL]`, `a"b\c,{}`, "NULL"},
		{"varchar(9)[]", "'{a,b}'", "'{b,A}'", "a", "b"},
		{"numbers", "'{1,2}'", "'{2}'", 1, 2},
		{"mood[]", "'{sad,glad}'", "'{glad}'", "sad", "glad"},
		{"float8[]", "'{1e21,0.1}'", "'{0.1}'", 1e21, 0.1},
		{"bytea[]", `ARRAY['\xff'::bytea, '']`, `ARRAY[''::bytea]`, []byte{255}, []byte{}},
	} {
		table := fmt.Sprint("arrays", i)
		exec(t, db, "CREATE TABLE "+table+" (id int PRIMARY KEY, k "+c.column+")",
			"INSERT INTO "+table+" VALUES (1, "+c.first+"), (2, "+c.second+"), (3, '{}'), (4, NULL)")
		where := func(op string, value any) []int {
			return kept(t, keyedList, db.Table(table), relay.Where("K", op, value))
		}
		equal(t, c.column+" has", where("has", c.inFirst), []int{1})
		equal(t, c.column+" hasAny", where("hasAny", []any{c.inFirst, c.inBoth}), []int{1, 2})
		equal(t, c.column+" hasAny of none", where("hasAny", []string{}), nil)
	}
	wantError(t, over(t.Context(), keyedList, db.Table("arrays3")).fails(relay.Args{Where: relay.Where("K", "has", "cross")}),
		relay.ErrInvalidArgument, "where.K.has holds a value that does not fit")
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		fillNames(t, db, "a")
		wantError(t, over(t.Context(), letters, db).fails(relay.Args{Where: relay.Where("name", "has", "a")}), relay.ErrInvalidArgument, "only on an array")
	})
}
