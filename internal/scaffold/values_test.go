package scaffold

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

func fieldsOf(p *project) string {
	var fields []string
	for _, f := range p.Types[0].Fields[1:] {
		fields = append(fields, fmt.Sprint(f.GraphQL, ":", f.Kind, either(f.Nullable, "", "!")))
	}
	return strings.Join(fields, " ")
}

func TestValuesTooLongForACursorDoNotOrder(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		types := map[string]string{"sqlite": "body text, data blob", "postgres": "body text, data bytea", "mysql": "body mediumtext, data mediumblob"}
		address := newDatabase(t, s, "CREATE TABLE pages (id integer PRIMARY KEY, title text, "+types[s.Name]+")")
		long := strings.Repeat("é", 35_000)
		if err := s.Connect(t, address).Exec("INSERT INTO pages VALUES (1, 'a', ?, ?)", long, []byte(long)).Error; err != nil {
			t.Fatal(err)
		}
		p := planned(t, address, mapping.Choice{})
		if got := p.Types[0].OrderBy(); !slices.Equal(got, []string{"databaseId", "title"}) || !strings.Contains(notes(p.Limited), "pages.body: cannot order") {
			t.Errorf("the orders are %v, and the notes:\n%s", got, notes(p.Limited))
		}
	})
}

func TestSQLiteTimesAsOtherProgramsWriteThem(t *testing.T) {
	p := planned(t, newDatabase(t, dbtest.SQLite, `
		CREATE TABLE events (id integer PRIMARY KEY, prisma DATETIME, born DATE, seen DATE, sequelize DATETIME, modernc DATETIME, words DATETIME);
		INSERT INTO events VALUES
			(1, 900000000000, 170812800000, 170899200, '2024-01-01 10:00:00.000 +00:00', '2024-01-01 10:00:00.5 +0100 CET m=+0.1', 'some day soon'),
			(2, 1104537600000, 1104537600000, 1104537600000, NULL, NULL, NULL)`), mapping.Choice{})
	if got, want := fieldsOf(p), "prisma:Time born:Date seen:Time sequelize:Time modernc:Time"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestANotNullThatIsNotValidIsNotBelieved(t *testing.T) {
	address := newDatabase(t, dbtest.Postgres, "CREATE TABLE games (id integer PRIMARY KEY, score integer, round integer NOT NULL);\nINSERT INTO games VALUES (1, NULL, 1)")
	db := dbtest.Postgres.Connect(t, address)
	dbtest.NeedPostgres(t, db, 18)
	if err := db.Exec("ALTER TABLE games ADD CONSTRAINT scored NOT NULL score NOT VALID").Error; err != nil {
		t.Fatal(err)
	}
	if got, want := fieldsOf(planned(t, address, mapping.Choice{})), "score:Int round:Int!"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func FuzzWithoutPassword(f *testing.F) {
	for _, seed := range []string{"", "p@ss:w", "%zz", "a&b=c"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		password := text + "hunter2"
		address := url.URL{Scheme: "postgres", User: url.UserPassword("ann", password), Host: "db", RawQuery: url.Values{"sslpassword": {password}}.Encode()}
		if safe, had, err := withoutPassword(address.String()); safe != "postgres://ann@db" || !had || err != nil {
			t.Errorf("%s gives %s, %t, %v", &address, safe, had, err)
		}
	})
}
