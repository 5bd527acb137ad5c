package relayreflect_test

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayreflect"
)

// That the answers are those of generated code is tested in internal/scaffold.

// pets has two tables of one shape.
func pets() relayreflect.Config {
	fields := []reflect.StructField{{Name: "ID", Type: reflect.TypeFor[int]()}, {Name: "Mood", Type: reflect.TypeFor[*string]()}}
	return relayreflect.Config{
		SDL: `type Query { node(id: ID!): Node, cats: [Cat!]! @paginate(where: ["mood"]), dogs: [Dog!]! @paginate }
			type Cat implements Node { id: ID!, mood: Mood }
			type Dog implements Node { id: ID!, mood: Mood }
			enum Mood { CALM, WIDE_AWAKE }`,
		Tables: map[string]relayreflect.Table{"Cat": {Name: "cats", Fields: fields}, "Dog": {Name: "dogs", Fields: slices.Clone(fields)}},
		Enums:  map[string]map[string]string{"Mood": {"CALM": "calm", "WIDE_AWAKE": "wide awake"}},
	}
}

func openPets(t *testing.T, on dbtest.Server) *gorm.DB {
	db := on.Open(t)
	for _, statement := range []string{
		"CREATE TABLE cats (id integer PRIMARY KEY, mood varchar(20))", "INSERT INTO cats VALUES (1, 'wide awake'), (2, 'cross')",
		"CREATE TABLE dogs (id integer PRIMARY KEY, mood varchar(20))", "INSERT INTO dogs VALUES (1, 'calm')",
	} {
		if err := db.Exec(statement).Error; err != nil {
			t.Fatal(err)
		}
	}
	return db
}

func serve(t *testing.T, db *gorm.DB, config relayreflect.Config) (ask func(query string) string) {
	schema, err := relayreflect.NewSchema(db, config)
	if err != nil {
		t.Fatal(err)
	}
	handler := relaygql.NewHandler(schema, relaygql.Options{})
	return func(query string) string {
		body, _ := json.Marshal(map[string]string{"query": query})
		request, response := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(string(body))), httptest.NewRecorder()
		request.Header.Set("Content-Type", "application/json")
		handler.ServeHTTP(response, request)
		return response.Body.String()
	}
}

func TestTablesOfOneShapeStayApart(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		db := openPets(t, on)
		swapped := pets()
		swapped.Tables["Cat"], swapped.Tables["Dog"] = swapped.Tables["Dog"], swapped.Tables["Cat"]
		const query = "{ cats(first: 1) { nodes { mood } } dogs(first: 1) { nodes { mood } } }"
		for want, config := range map[string]relayreflect.Config{
			`{"data":{"cats":{"nodes":[{"mood":"WIDE_AWAKE"}]},"dogs":{"nodes":[{"mood":"CALM"}]}}}`: pets(),
			`{"data":{"cats":{"nodes":[{"mood":"CALM"}]},"dogs":{"nodes":[{"mood":"WIDE_AWAKE"}]}}}`: swapped,
		} {
			if got := serve(t, db, config)(query); got != want {
				t.Errorf("got %s\nwant %s", got, want)
			}
		}
	})
}

func TestAHandlesConditionsHold(t *testing.T) {
	db := openPets(t, dbtest.SQLite)
	const query = "{ cats { totalCount } }"
	if got := serve(t, db.Where("id = 2").Session(&gorm.Session{}), pets())(query); got != `{"data":{"cats":{"totalCount":1}}}` {
		t.Errorf("got %s", got)
	}
}

func TestAnEnumIsStoredAsItsLabels(t *testing.T) {
	ask := serve(t, openPets(t, dbtest.SQLite), pets())
	for query, want := range map[string]string{
		"{ cats(where: {mood: {eq: WIDE_AWAKE}}) { totalCount } }": `"totalCount":1`,
		"{ cats(last: 1) { nodes { mood } } }":                     `"path":["cats","nodes",0,"mood"]`,
	} {
		if got := ask(query); !strings.Contains(got, want) {
			t.Errorf("%s gives %s, without %s", query, got, want)
		}
	}
}

func TestWhatNothingWouldServeIsRefused(t *testing.T) {
	db := dbtest.SQLite.Open(t)
	adding := func(sdl string) func(*relayreflect.Config) { return func(c *relayreflect.Config) { c.SDL += sdl } }
	for want, spoil := range map[string]func(*relayreflect.Config){
		"nothing would run the directive @auth": adding("directive @auth on FIELD_DEFINITION"),
		"no mutations":                          adding("type Mutation { pet: Int }"),
		"Cat.name is no column":                 adding("extend type Cat { name: String }"),
		"Query.weather":                         adding("extend type Query { weather: String }"),
		"Fish has a table":                      func(c *relayreflect.Config) { c.Tables["Fish"] = c.Tables["Cat"] },
		"the table of Dog needs a name":         func(c *relayreflect.Config) { c.Tables["Dog"] = relayreflect.Table{} },
		"the fields of Dog":                     func(c *relayreflect.Config) { c.Tables["Dog"].Fields[1].Name = "not a name" },
		"which a bool cannot hold":              func(c *relayreflect.Config) { c.Tables["Dog"].Fields[1].Type = reflect.TypeFor[bool]() },
	} {
		config := pets()
		spoil(&config)
		if _, err := relayreflect.NewSchema(db, config); !errors.Is(err, relay.ErrInvalidArgument) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
