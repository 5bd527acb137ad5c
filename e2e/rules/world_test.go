package rules_test

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayreflect"
)

type (
	row  = map[string]any // by column
	rows = map[string][]row
)

type column struct {
	field, name, sql string
	values           []any
	isRequired       bool
}

type relation struct {
	name, from, target, to string
	isMany                 bool
	// For many-to-many: the join table's type, and its columns.
	through, throughFrom, throughTo string
}

func (r relation) holdsKey() bool { return !r.isMany && r.from != "id" }

type table struct {
	name, sqlName, root string
	unique              string
	columns             []column
	relations           []relation
}

func day(n int) time.Time { return time.Date(2020, 1, n, 12, 0, 0, 0, time.UTC) }

var (
	userIDs    = []any{1, 2, 3, 4, 5, 6}
	channelIDs = []any{"a", "b", "c", "d", "e"}
	words      = []any{"ash", "asp", "elm", "fir"}
	someNumber = []any{nil, 1, 2, 3}
	someDay    = []any{nil, day(1), day(2), day(3)}
)

// A type's through grants lead only to those before it, or else there would be circles.
var tables = []*table{
	{name: "User", sqlName: "users", root: "users", unique: "email", columns: []column{
		{"databaseId", "id", "integer", userIDs, true},
		{"name", "name", "varchar(20)", words, true},
		{"email", "email", "varchar(20)", []any{"u1", "u2", "u3", "u4", "u5", "u6"}, true},
		{"age", "age", "integer", someNumber, false},
		{"managerId", "manager_id", "integer", append([]any{nil}, userIDs...), false},
	}, relations: []relation{
		{name: "manager", from: "manager_id", target: "User", to: "id"},
		{name: "profile", from: "id", target: "Profile", to: "user_id"},
		{name: "messages", from: "id", target: "Message", to: "author_id", isMany: true},
		{name: "members", from: "id", target: "Member", to: "user_id", isMany: true},
	}},
	{name: "Profile", sqlName: "profiles", root: "profiles", unique: "user_id", columns: []column{
		{"databaseId", "id", "integer", []any{1, 2, 3, 4}, true},
		{"userId", "user_id", "integer", []any{5, 1, 2, 4}, true},
		{"title", "title", "varchar(20)", words, true},
	}, relations: []relation{{name: "user", from: "user_id", target: "User", to: "id"}}},
	{name: "Channel", sqlName: "channels", root: "channels", columns: []column{
		{"databaseId", "id", "varchar(8)", channelIDs, true},
		{"name", "name", "varchar(20)", words, true},
		{"isPublic", "is_public", "boolean", []any{true, false}, true},
	}, relations: []relation{
		{name: "messages", from: "id", target: "Message", to: "channel_id", isMany: true},
		{name: "members", from: "id", target: "Member", to: "channel_id", isMany: true},
		{name: "users", from: "id", target: "User", to: "id", isMany: true, through: "Member", throughFrom: "channel_id", throughTo: "user_id"},
	}},
	{name: "Member", sqlName: "members", root: "members", unique: "channel_id, user_id", columns: []column{
		{"databaseId", "id", "integer", count(14), true},
		{"channelId", "channel_id", "varchar(8)", channelIDs, true},
		{"userId", "user_id", "integer", userIDs, true},
		{"level", "level", "integer", someNumber, false},
	}, relations: []relation{
		{name: "channel", from: "channel_id", target: "Channel", to: "id"},
		{name: "user", from: "user_id", target: "User", to: "id"},
	}},
	{name: "Message", sqlName: "messages", root: "messages", columns: []column{
		{"databaseId", "id", "integer", count(30), true},
		{"channelId", "channel_id", "varchar(8)", channelIDs, true},
		{"authorId", "author_id", "integer", append([]any{nil}, userIDs...), false},
		{"text", "text", "varchar(20)", words, true},
		{"stars", "stars", "integer", []any{1, 2, 3}, true},
		{"sentAt", "sent_at", "TIME", someDay, false},
	}, relations: []relation{
		{name: "channel", from: "channel_id", target: "Channel", to: "id"},
		{name: "author", from: "author_id", target: "User", to: "id"},
	}},
}

func count(to int) (numbers []any) {
	for i := range to {
		numbers = append(numbers, i+1)
	}
	return numbers
}

func tableCalled(name string) *table {
	return tables[slices.IndexFunc(tables, func(t *table) bool { return t.name == name })]
}

func (t *table) column(name string) column {
	return t.columns[slices.IndexFunc(t.columns, func(c column) bool { return c.name == name })]
}

func makeRows() rows {
	random, all := rand.New(rand.NewPCG(1, 2)), rows{}
	pairs := random.Perm(len(channelIDs) * len(userIDs))
	for _, t := range tables {
		for i := range t.columns[0].values {
			r := row{}
			for _, c := range t.columns {
				if r[c.name] = c.values[random.IntN(len(c.values))]; c.name == "id" || c.name == t.unique {
					r[c.name] = c.values[i]
				}
			}
			if t.name == "Member" {
				r["channel_id"], r["user_id"] = channelIDs[pairs[i]%len(channelIDs)], userIDs[pairs[i]/len(channelIDs)]
			}
			all[t.name] = append(all[t.name], r)
		}
	}
	return all
}

// A world is one database with those tables, and its API.
type world struct {
	db  *gorm.DB
	api *scaffold.API
}

// newWorld declares no foreign keys, since a caller's copy has rows that refer to nothing. In a copy any field may be NULL.
func newWorld(t testing.TB, on dbtest.Server, isCopy bool) *world {
	address := on.Address(t)
	w, choice := &world{db: on.Connect(t, address)}, mapping.Choice{}
	for _, table := range tables {
		var parts []string
		for _, c := range table.columns {
			sql := c.name + " " + strings.Replace(c.sql, "TIME", cmp.Or(map[string]string{"postgres": "timestamptz"}[on.Name], "datetime"), 1)
			if c.name == "id" || c.isRequired && !isCopy {
				sql += " NOT NULL"
			}
			parts = append(parts, sql)
		}
		if parts = append(parts, "PRIMARY KEY (id)"); table.unique != "" {
			parts = append(parts, "UNIQUE ("+table.unique+")")
		}
		w.run(t, fmt.Sprintf("CREATE TABLE %s (%s)", table.sqlName, strings.Join(parts, ", ")))
		for _, r := range table.relations {
			if r.holdsKey() {
				choice.Relate = append(choice.Relate, table.sqlName+"."+r.from+"="+tableCalled(r.target).sqlName)
			}
		}
	}
	if !isCopy { // with these indexes, a rule's list of values is read in a form of its own
		for i, columns := range []string{"author_id", "author_id, stars", "author_id, sent_at", "channel_id", "channel_id, text"} {
			w.run(t, fmt.Sprintf("CREATE INDEX messages%d ON messages (%s, id)", i, columns))
		}
		w.run(t, "CREATE INDEX members0 ON members (user_id, id)")
		choice.Changes = []string{"*"}
		logged := map[string][]string{"messages": {"channel_id", "author_id", "text", "sent_at"}, "members": {"channel_id", "user_id"}}
		for _, table := range tables {
			must(t, relayfeed.Table{Name: table.sqlName, Columns: logged[table.sqlName]}.Install(t.Context(), w.db))
		}
	}
	w.fill(t, makeRows())
	w.api = describe(t, address, choice)
	return w
}

func describe(t testing.TB, address string, choice mapping.Choice) *scaffold.API {
	return describeWith(t, database.Options{Address: address, ReadOnly: true}, relay.Settings{}, choice)
}

func describeWith(t testing.TB, options database.Options, settings relay.Settings, choice mapping.Choice) *scaffold.API {
	db, err := database.Open(t.Context(), options)
	must(t, err)
	t.Cleanup(func() { db.Close() })
	settings.FeedWriter = db.FeedWriter()
	must(t, db.Use(settings))
	api, err := scaffold.Describe(t.Context(), db, scaffold.Request{DB: options.Address, Choice: choice}, nil, io.Discard)
	must(t, err)
	return api
}

type failer interface {
	Helper()
	Fatalf(string, ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func (w *world) run(t failer, sql string, values ...any) {
	t.Helper()
	must(t, w.db.Exec(sql, values...).Error)
}

func (w *world) fill(t failer, all rows) {
	must(t, w.db.Transaction(func(tx *gorm.DB) error {
		for _, table := range tables {
			must(t, tx.Exec("DELETE FROM "+table.sqlName).Error)
			if len(all[table.name]) > 0 {
				must(t, tx.Table(table.sqlName).Create(cloneRows(all[table.name])).Error)
			}
		}
		return nil
	}))
}

// schema is under no rules if there is no text.
func (w *world) schema(t failer, rules string) graphql.ExecutableSchema {
	t.Helper()
	api := w.api
	if rules != "" {
		api = api.WithRules(&relayreflect.File{Name: "rules.yml", Text: []byte(rules)})
	}
	schema, err := api.Schema()
	if err != nil {
		t.Fatalf("%v\n%s", err, rules)
	}
	return schema
}

func (w *world) handler(t failer, rules string) http.Handler {
	t.Helper()
	return relaygql.NewHandler(w.schema(t, rules), relaygql.Options{})
}

func ask(ctx context.Context, handler http.Handler, query string) string {
	request := httptest.NewRequestWithContext(ctx, http.MethodPost, "/query", strings.NewReader(asJSON(map[string]string{"query": query})))
	request.Header.Set("Content-Type", "application/json")
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, request)
	return strings.TrimSpace(answer.Body.String())
}
