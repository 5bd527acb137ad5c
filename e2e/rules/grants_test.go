package rules_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tidwall/gjson"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
	"github.com/edgewise-go/edgewise/relay/relayreflect"
	"github.com/edgewise-go/edgewise/relay/relayrules"
)

// ownWorld is a database with tables of a test's own.
func ownWorld(t *testing.T, on dbtest.Server, choice mapping.Choice, statements ...string) *world {
	address := on.Address(t)
	w := &world{db: on.Connect(t, address)}
	for _, statement := range statements {
		w.run(t, statement)
	}
	w.api = describe(t, address, choice)
	return w
}

func askAs(t *testing.T, handler http.Handler, claims object, query string) string {
	return ask(relayrules.WithClaims(t.Context(), claims), handler, query)
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%.3000s", part, text)
		}
	}
}

func TestAClaimThatIsNoValueOfItsColumnFailsItsGrantAlone(t *testing.T) {
	t.Parallel()
	const id = "0a0b0c0d-0000-4000-8000-000000000001"
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		setUp := map[string][]string{
			"sqlite":   {"CREATE TABLE things (id integer PRIMARY KEY, n integer, owner text, mood text, price decimal(5,2), day date)"},
			"postgres": {"CREATE TYPE mood AS ENUM ('glad', 'sad')", "CREATE TABLE things (id integer PRIMARY KEY, n integer, owner uuid, mood mood, price decimal(5,2), day date)"},
			"mysql":    {"CREATE TABLE things (id integer PRIMARY KEY, n integer, owner char(36), mood enum('glad', 'sad'), price decimal(5,2), day date)"},
		}
		w := ownWorld(t, on, mapping.Choice{}, append(setUp[on.Name],
			"INSERT INTO things VALUES (1, 7, '"+id+"', 'glad', 1.5, '2020-01-02'), (2, 8, '"+id[:35]+"2', 'sad', 2.5, '2020-01-03'), (9, NULL, NULL, NULL, NULL, NULL)")...)
		for _, c := range []struct {
			field      string
			fit, unfit []any
			on         string
		}{
			{"n", []any{7, "7", int8(7), 7.0}, []any{"7x", "07", " 7", 7.5, "", true, nil, []any{7}, object{}, "99999999999999999999"}, ""},
			{"price", []any{"1.50", 1.5}, []any{"1.5x", "", true}, ""},
			{"day", []any{"2020-01-02"}, []any{"2020-02-30", 5}, ""},
			{"owner", []any{id}, []any{nil, "a\x00b", false}, ""},
			{"owner", []any{strings.ToUpper(id)}, []any{"auth0|17", id + " ", 7}, "postgres"},
			{"mood", []any{"glad"}, []any{"cross", 1}, "postgres mysql"},
		} {
			if c.on != "" && !strings.Contains(c.on, on.Name) {
				continue
			}
			for where, ofFit := range map[string]string{"{%s: {eq: $a.b}}": "[1,9]", "{not: {%s: {eq: $a.b}}}": "[2,9]"} {
				where = fmt.Sprintf(where, c.field)
				handler := w.handler(t, "Thing: {read: [{where: "+where+"}, {where: {databaseId: {eq: 9}}}]}")
				for want, values := range map[string][]any{ofFit: c.fit, "[9]": c.unfit} {
					for _, value := range values {
						answer := askAs(t, handler, object{"sub": "x", "a": object{"b": value}}, "{ things { nodes { databaseId } } }")
						if got := gjson.Get(answer, "data.things.nodes.#.databaseId").Raw; got != want {
							t.Errorf("%s with %#v gives %s, and not %s", where, value, answer, want)
						}
					}
				}
			}
		}
	})
}

func TestClaimsByPathsTimesAndLiterals(t *testing.T) {
	t.Parallel()
	w := ownWorld(t, dbtest.SQLite, mapping.Choice{Changes: []string{"posts"}},
		"CREATE TABLE posts (id integer PRIMARY KEY, org text, due datetime)",
		"INSERT INTO posts VALUES (1, 'acme', '2001-01-01 00:00:00'), (2, '$5', '2999-01-01 00:00:00')")
	must(t, relayfeed.Table{Name: "posts"}.Install(t.Context(), w.db))
	claims := object{"sub": "1", "https://example.com/org": object{"id": "acme"}, "app_metadata": object{"roles": []string{"a", "b"}, "level": 3}, "org.id": "x"}
	for grant, want := range map[string]string{
		`{where: {org: {eq: '$["https://example.com/org"].id'}}}`:  "[1]",
		`{where: {org: {eq: $$5}}}`:                                "[2]",
		`{where: {due: {lt: $now}}}`:                               "[1]",
		`{where: {due: {gte: 2500-01-01}}}`:                        "[2]",
		`{claims: {app_metadata.roles: b, app_metadata.level: 3}}`: "[1,2]",
		`{claims: {app_metadata.roles: c}}`:                        "[]",
		`{claims: {app_metadata.level: "3"}}`:                      "[]",
		`{claims: {'["org.id"]': x}}`:                              "[1,2]",
		`{anonymous: only}`:                                        "[]",
		`[]`:                                                       "[]",
	} {
		answer := askAs(t, w.handler(t, "Post: {read: "+grant+"}"), claims, "{ posts { nodes { databaseId } } }")
		if got := gjson.Get(answer, "data.posts.nodes.#.databaseId").Raw; got != want {
			t.Errorf("%s gives %s, and not %s", grant, answer, want)
		}
	}
	const token = "{ posts { changeToken } }"
	contains(t, askAs(t, w.handler(t, "Post: {read: {where: {due: {lt: $now}}}}"), claims, token), "a rule that uses $now")
	contains(t, askAs(t, w.handler(t, "Post: {read: {where: {org: {eq: $sub}}}}"), claims, token), `"changeToken":"`) // though org is not logged
}

func TestTheSchemaHasOnlyWhatSomeGrantGives(t *testing.T) {
	t.Parallel()
	w := newWorld(t, dbtest.SQLite, false)
	const rules = `
viewer: {type: User, key: $sub}
User:
  read:
    - fields: [name]
    - {where: {id: {eq: $sub}}, fields: [name, email]}
Channel: {read: {where: {members: {some: {user: {eq: $sub}}}}, fields: [isPublic]}}
Message: {read: {through: channel, fields: [text, channel]}}`
	schema := w.schema(t, rules)
	for name, want := range map[string]string{
		"User":              "id: ID!, databaseId: Int!, name: String!, email: String",
		"Channel":           "id: ID!, databaseId: String!, isPublic: Boolean!, messages: MessageConnection!",
		"Message":           "id: ID!, databaseId: Int!, channelId: String!, text: String!, channel: Channel",
		"UserWhere":         "id: IDFilter, databaseId: IntFilter, name: StringFilter, email: StringFilter, and: [UserWhere!], or: [UserWhere!], not: UserWhere",
		"MessageOrderField": "DATABASE_ID, CHANNEL_ID, TEXT",
	} {
		var got []string
		for _, f := range schema.Schema().Types[name].Fields {
			got = append(got, f.Name+": "+f.Type.String())
		}
		for _, value := range schema.Schema().Types[name].EnumValues {
			got = append(got, value.Name)
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s has %s, and not %s", name, strings.Join(got, ", "), want)
		}
	}
	for _, word := range []string{"Member", "Profile", "manager", "stars", "author"} {
		if strings.Contains(relayreflect.SDL(schema), word) {
			t.Errorf("the schema speaks of %s", word)
		}
	}

	handler, member := w.handler(t, rules), gjson.Get(ask(t.Context(), w.handler(t, ""), "{ members { nodes { id } } }"), "data.members.nodes.0.id").Raw
	contains(t, ask(relayrules.AsOperator(t.Context()), handler, "{ viewer { id } node(id: "+member+") { id } users(last: 1) { nodes { email } } }"),
		`{"viewer":null,"node":null,"users":{"nodes":[{"email":"u6"}]}}`)
	contains(t, askAs(t, handler, object{"sub": "2"}, "{ viewer { email } }"), `{"viewer":{"email":"u2"}}`)
	contains(t, askAs(t, handler, object{"sub": "77"}, "{ viewer { email } }"), `{"data":{"viewer":null}}`)
	contains(t, ask(t.Context(), handler, "{ viewer { email } users { totalCount } }"), `{"data":{"viewer":null,"users":{"totalCount":0}}}`)
	contains(t, askAs(t, w.handler(t, "viewer: {type: User, key: {email: $email}}\nUser: {read: {}}"), object{"sub": "x", "email": "u3"}, "{ viewer { databaseId } }"), `{"databaseId":3}`)
	contains(t, ask(t.Context(), w.handler(t, "# nothing"), "{ node(id: "+member+") { id } }"), `{"data":{"node":null}}`)
}

// statementCounter is a logger, since a callback would change how rows are read.
type statementCounter struct {
	logger.Interface
	count atomic.Int32
}

func (c *statementCounter) Trace(context.Context, time.Time, func() (string, int64), error) {
	c.count.Add(1)
}

func TestAMembershipIsReadBeforeThePage(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		address, statements := on.Address(t), &statementCounter{Interface: logger.Discard}
		w := &world{db: on.Connect(t, address)}
		for _, statement := range []string{
			"CREATE TABLE rooms (id integer PRIMARY KEY)",
			"CREATE TABLE seats (id integer PRIMARY KEY, room_id integer NOT NULL, owner integer, FOREIGN KEY (room_id) REFERENCES rooms (id))",
			"CREATE TABLE notes (id integer PRIMARY KEY, room_id integer NOT NULL, FOREIGN KEY (room_id) REFERENCES rooms (id))",
			"INSERT INTO rooms VALUES (1), (2), (3)",
			"INSERT INTO seats VALUES (1, 1, 7), (2, 2, 8), (3, 3, 7), (4, 3, 7), (5, 2, NULL)",
			"INSERT INTO notes VALUES (1, 1), (2, 2), (3, 3)",
		} {
			w.run(t, statement)
		}
		w.api = describeWith(t, database.Options{Address: address, ReadOnly: true, Logger: statements}, relay.Settings{}, mapping.Choice{})
		handler := w.handler(t, "Room: {read: {where: {seats: {some: {owner: {eq: $sub}}}}}}\nNote: {read: {through: room}}")

		statements.count.Store(0)
		answer := askAs(t, handler, object{"sub": 7}, "{ notes { nodes { databaseId } } }")
		contains(t, answer, `[{"databaseId":1},{"databaseId":3}]`)
		// The seats, their rooms and the page. PostgreSQL reads the first two together.
		if got, want := statements.count.Load(), map[string]int32{"sqlite": 3, "postgres": 2, "mysql": 3}[on.Name]; got != want {
			t.Errorf("the page took %d statements, want %d", got, want)
		}
	})
}

// A long list is sampled, a whole table is measured by its storage, and many related rows are not read ahead.
func TestLongListsKeepToTheirRules(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		t.Parallel()
		const digits = "(SELECT 0 AS n UNION ALL SELECT 1 UNION ALL SELECT 2 UNION ALL SELECT 3 UNION ALL SELECT 4 UNION ALL SELECT 5 UNION ALL SELECT 6 UNION ALL SELECT 7 UNION ALL SELECT 8 UNION ALL SELECT 9)"
		w := ownWorld(t, on, mapping.Choice{Changes: []string{"notes"}},
			"CREATE TABLE books (id integer PRIMARY KEY, owner integer NOT NULL)",
			"CREATE TABLE notes (id integer PRIMARY KEY, book_id integer NOT NULL, FOREIGN KEY (book_id) REFERENCES books (id))",
			"INSERT INTO books SELECT a.n * 1000 + b.n * 100 + c.n * 10 + d.n, CASE WHEN a.n < 2 THEN 1 ELSE 2 END FROM "+
				fmt.Sprintf("%[1]s a, %[1]s b, %[1]s c, %[1]s d", digits),
			"INSERT INTO notes SELECT id, id FROM books")
		handler := w.handler(t, "Book: {read: {where: {owner: {eq: $sub}}}}\nNote: {read: {through: book}}")
		for _, list := range []string{"books", "notes"} {
			answer := gjson.Get(askAs(t, handler, object{"sub": 1}, "{ "+list+"(last: 1) { totalCount estimatedCount splits(into: 2) nodes { databaseId } } }"), "data."+list)
			if n := answer.Get("estimatedCount").Int(); n < 1800 || n > 2200 || answer.Get("totalCount").Int() != 2000 || answer.Get("nodes.0.databaseId").Int() != 1999 {
				t.Errorf("of 2,000 %s: %s", list, answer.Raw)
			}
			contains(t, askAs(t, handler, object{"sub": 1}, "{ "+list+"(first: 1, after: "+answer.Get("splits.0").Raw+") { nodes { databaseId } } }"), `"databaseId":1000`)
		}

		const page = "{ notes { changeToken } }"
		must(t, relayfeed.Table{Name: "notes"}.Install(t.Context(), w.db))
		contains(t, askAs(t, handler, object{"sub": 1}, page), "UNAVAILABLE", "edgewise feed install books")
		must(t, relayfeed.Table{Name: "books"}.Install(t.Context(), w.db))
		token := gjson.Get(askAs(t, handler, object{"sub": 1}, page), "data.notes.changeToken").Raw
		last := gjson.Get(askAs(t, handler, object{"sub": 1}, "{ notes(last: 1) { nodes { id } } }"), "data.notes.nodes.0.id").Raw
		w.run(t, "DELETE FROM notes WHERE id IN (1999, 2000)")
		contains(t, askAs(t, handler, object{"sub": 1}, "{ noteChanges(since: "+token+") { removedIds } }"), `"removedIds":[`+last+`]`)
	})
}
