package open_test

import (
	"bufio"
	"context"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/tidwall/gjson"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

const unknownField = "Cannot query field"

// keepAsking sends a query again and again until the function that it returns is called. The answer must stay the same.
func (s server) keepAsking(query string) (stop func()) {
	ctx, cancel := context.WithCancel(s.t.Context())
	want := s.ask(query)
	lacks(s.t, want, "errors")
	var asking sync.WaitGroup
	asking.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
			if got := s.ask(query); got != want && ctx.Err() == nil {
				s.t.Errorf("during a migration, %s\n gave %s\n want %s", query, got, want)
				return
			}
		}
	})
	return func() {
		cancel()
		asking.Wait()
	}
}

func TestTheSchemaFollowsMigrations(t *testing.T) {
	eachShop(t, func(t *testing.T, s *shop) {
		api := s.open("--schema-out", "schema.graphql")
		defer api.keepAsking(`{ users { edges { cursor node { id name } } } user(databaseId: 1) { email } }`)()

		s.run("CREATE TABLE reviews (id integer PRIMARY KEY, user_id integer, FOREIGN KEY (user_id) REFERENCES users (id))",
			"INSERT INTO reviews VALUES (1, 2)", "ALTER TABLE orders ADD COLUMN paid date", "ALTER TABLE orders ADD COLUMN api_key varchar(20)",
			"ALTER TABLE orders DROP COLUMN note", "DROP TABLE coupons")
		api.comesToAnswer("{ coupons { totalCount } }", unknownField)
		api.answers("{ users(where: {reviews: {some: {}}}) { nodes { name } } }", `[{"name":"Bo"}]`)
		api.answers("{ order(databaseId: 1) { paid } }", `{"data":{"order":{"paid":null}}}`)
		api.answers("{ orders { nodes { note } } }", unknownField)
		api.Await(t, "orders.api_key is left out")

		printed, _ := s.schema()
		dbtest.Eventually(t, "the file to have what edgewise schema prints", func() bool { return s.read("schema.graphql") == printed })
		if made, _ := os.ReadDir(s.dir); len(made) != 1 {
			t.Errorf("the server has made %v", made)
		}
	})
}

func TestAColumnMayChangeItsType(t *testing.T) {
	eachShop(t, func(t *testing.T, s *shop) {
		const query = "{ users { nodes { age } } user(databaseId: 1) { name } }"
		api := s.open()
		var warming sync.WaitGroup
		for range 20 { // so that several connections have prepared the statements
			warming.Go(func() { api.answers(query, `{"age":30}`) })
		}
		warming.Wait()
		s.run(map[string][]string{
			"sqlite":   {"ALTER TABLE users DROP COLUMN age; ALTER TABLE users ADD COLUMN age bigint; UPDATE users SET age = 30"},
			"postgres": {"ALTER TABLE users ALTER age TYPE bigint"}, "mysql": {"ALTER TABLE users MODIFY age bigint"},
		}[s.db.Name()]...)
		api.Await(t, "serving a new schema")
		for range 20 {
			warming.Go(func() { api.answers(query, `{"age":"30"}`, `{"name":"Ann"}`) })
		}
		warming.Wait()
	})
}

// The key keeps its name. Were the old one still trusted, a walk would lose rows that share its value.
func TestAKeyMayChangeItsColumns(t *testing.T) {
	eachShop(t, func(_ *testing.T, s *shop) {
		s.run("CREATE TABLE seats (aisle integer NOT NULL, place integer NOT NULL, PRIMARY KEY (aisle))")
		api := s.open()
		s.run(map[string]string{
			"sqlite":   "DROP TABLE seats; CREATE TABLE seats (aisle integer NOT NULL, place integer NOT NULL, PRIMARY KEY (aisle, place))",
			"postgres": "ALTER TABLE seats DROP CONSTRAINT seats_pkey, ADD PRIMARY KEY (aisle, place)",
			"mysql":    "ALTER TABLE seats DROP PRIMARY KEY, ADD PRIMARY KEY (aisle, place)",
		}[s.db.Name()], "INSERT INTO seats VALUES (1, 1), (1, 2)")
		api.comesToAnswer("{ seat(aisle: 1, place: 2) { place } }", `{"place":2}`)
	})
}

// A real's cursor is bound as a real. Were that remembered of a column that is now wider, these rows would be one tie.
func TestAWalkIsExactAfterAChangeThatTheSchemaDoesNotShow(t *testing.T) {
	t.Parallel()
	s := newShop(t, dbtest.Postgres)
	s.run("CREATE TABLE readings (id integer PRIMARY KEY, value real NOT NULL)", "INSERT INTO readings VALUES (1, 1), (2, 1), (3, 1)")
	api := s.open()
	walk := func() (ids string) {
		for after := "null"; len(ids) < 5; {
			page := gjson.Get(api.ask("{ readings(first: 1, orderBy: {field: VALUE}, after: "+after+") { edges { cursor node { databaseId } } } }"), "data.readings.edges.0")
			if !page.Exists() {
				break
			}
			ids, after = ids+page.Get("node.databaseId").Raw, page.Get("cursor").Raw
		}
		return ids
	}
	contains(t, walk(), "123")
	s.run("ALTER TABLE readings ALTER value TYPE float8; UPDATE readings SET value = 1 - id * 1e-12; CREATE TABLE reviews (id integer PRIMARY KEY)")
	api.Await(t, "serving a new schema")
	if got := walk(); got != "321" {
		t.Errorf("the walk gives the rows %q", got)
	}
}

func TestANewTableTakesNoNameFromAnOldOne(t *testing.T) {
	t.Parallel()
	s := newShop(t, dbtest.SQLite)
	s.run("CREATE TABLE team_orders (id integer PRIMARY KEY)", "INSERT INTO team_orders VALUES (1)")
	api := s.open()
	defer api.keepAsking(`{ users { nodes { orders { totalCount } } } teamOrders { nodes { id __typename } } }`)()

	s.run("ALTER TABLE orders ADD COLUMN payer_id integer REFERENCES users (id); CREATE TABLE teams (id integer PRIMARY KEY)")
	api.comesToAnswer("{ user(databaseId: 1) { ordersByPayer { totalCount } } teams { totalCount } }", `{"data":`)
	api.Await(t, "after a restart, orders would be ordersByUser")
	api.Await(t, "after a restart, TeamOrder would be TeamOrderRow")

	s.run("DROP TABLE coupons")
	api.comesToAnswer("{ coupons { totalCount } }", unknownField)
}

func TestASchemaThatCannotBeServedLeavesTheOldOne(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		flags                       []string
		spoil, reason, mend, hidden string
	}{
		"a persisted document": {
			flags: []string{"--documents", "documents.json"}, spoil: "ALTER TABLE orders RENAME COLUMN note TO remark",
			reason: `documents.json: line 1: the document .* is not valid`, mend: "ALTER TABLE orders ADD COLUMN note text",
			hidden: "{ orders { nodes { remark } } }",
		},
		"a hidden column under another name": {
			flags: []string{"--exclude", "users.email"}, spoil: "ALTER TABLE users RENAME COLUMN email TO address",
			reason: `--exclude \\"users.email\\" matches nothing now`, mend: "ALTER TABLE users ADD COLUMN email text",
			hidden: "{ users { nodes { address } } }",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newShop(t, dbtest.SQLite)
			s.write("documents.json", `{"a": "{ orders { nodes { note } } }"}`)
			api := s.open(c.flags...)
			defer api.keepAsking("{ users { nodes { name } } }")()
			s.run(c.spoil)
			api.Await(t, "the old schema stays.*"+c.reason)
			api.answers(c.hidden, unknownField)
			s.run(c.mend)
			api.comesToAnswer(c.hidden, `{"data":`)
		})
	}
}

func TestAGrantIsFollowed(t *testing.T) {
	t.Parallel()
	for _, on := range []dbtest.Server{dbtest.Postgres, dbtest.MySQL} {
		t.Run(on.Name, func(t *testing.T) {
			t.Parallel()
			s := newShop(t, on)
			var role string
			role, s.address = on.NewRole(t, s.address)
			s.run("GRANT SELECT ON users TO " + role)
			api := s.open()
			api.answers("{ orders { totalCount } }", unknownField)
			s.run("GRANT SELECT (id, user_id) ON orders TO " + role)
			api.comesToAnswer("{ orders { totalCount } }", `"totalCount":3`)
			api.answers("{ orders { nodes { note } } }", unknownField)
		})
	}
}

func TestFollowingWorksBehindPgBouncer(t *testing.T) {
	t.Parallel()
	s := newShop(t, dbtest.Postgres)
	s.address = dbtest.Pooled(t, s.address)
	api := s.open()
	s.run("CREATE TABLE reviews (id integer PRIMARY KEY)")
	api.comesToAnswer("{ reviews { totalCount } }", `"totalCount":0`)
}

func TestSubscribersAreToldToResume(t *testing.T) {
	eachShop(t, func(t *testing.T, s *shop) {
		api := s.open("--changes", "users")
		contains(t, api.Output(), "edgewise feed install --db ")
		if status, _, said := edgewise(t, "feed", "install", "--db", s.address, "users"); status != 0 {
			t.Fatal(said)
		}
		api.comesToAnswer("{ users { changeToken } }", `{"data":{`)
		token := gjson.Get(api.ask("{ users { changeToken } }"), "data.users.changeToken").String()
		subscription := `subscription { userChanges(since: "` + token + `") { upserts { edge { node { name } } } } }`
		events, socket := api.subscribe(subscription), api.connect()

		s.run("CREATE TABLE reviews (id integer PRIMARY KEY)")
		contains(t, events(`"errors"`), "the schema has changed; subscribe again", `"UNAVAILABLE"`)
		if _, _, err := socket.Read(t.Context()); websocket.CloseStatus(err) != websocket.StatusServiceRestart {
			t.Errorf("the WebSocket ended with %v", err)
		}
		s.run("UPDATE users SET name = 'Bob' WHERE id = 2")
		contains(t, api.subscribe(subscription)(`"name"`), `"Bob"`)
	})
}

// subscribe returns a function that waits for an event with some text.
func (s server) subscribe(query string) (await func(part string) string) {
	response, err := s.send(query, "text/event-stream")
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = response.Body.Close() })
	lines := bufio.NewScanner(response.Body)
	return func(part string) string {
		for lines.Scan() && !strings.Contains(lines.Text(), part) { //nolint:revive // it passes over the other lines
		}
		return lines.Text()
	}
}

// connect returns a WebSocket that has been acknowledged.
func (s server) connect() *websocket.Conn {
	ctx := s.t.Context()
	socket, _, err := websocket.Dial(ctx, s.URL+"/query", &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}}) //nolint:bodyclose // it has none
	if err == nil {
		s.t.Cleanup(func() { _ = socket.CloseNow() })
		err = socket.Write(ctx, websocket.MessageText, []byte(`{"type":"connection_init"}`))
	}
	if err == nil {
		_, _, err = socket.Read(ctx)
	}
	if err != nil {
		s.t.Fatal(err)
	}
	return socket
}

func TestTypesComeToRestOnAllTheRowsThatInitReads(t *testing.T) {
	t.Parallel()
	for on, statements := range map[dbtest.Server]string{
		dbtest.SQLite: `CREATE TABLE readings (id integer PRIMARY KEY, value integer);
			WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 50000) INSERT INTO readings SELECT i, i FROM n;
			UPDATE readings SET value = 'NaN' WHERE id = 40001`,
		dbtest.Postgres: `CREATE TABLE readings (id integer PRIMARY KEY, value float8);
			INSERT INTO readings SELECT i, CASE i WHEN 40001 THEN 'NaN'::float8 ELSE i END FROM generate_series(1, 50000) i`,
	} {
		t.Run(on.Name, func(t *testing.T) {
			t.Parallel()
			s := newShop(t, on)
			s.run(statements)
			api := s.open("--schema-out", "schema.graphql")
			api.Await(t, "serving a new schema") // so the start did not read that far
			api.answers("{ reading(databaseId: 40001) { value } }", `{"value":"NaN"}`)
			if printed, _ := s.schema(); s.read("schema.graphql") != printed {
				t.Error("the server's schema is not the one that is printed")
			}
		})
	}
}

func TestFollowingGoesOnAfterAnOutage(t *testing.T) {
	t.Parallel()
	s := newShop(t, dbtest.Postgres)
	link := dbtest.NewLink(t, s.address)
	s.address = link.Address
	api := s.open()
	link.Cut()
	api.Await(t, "the old schema stays")
	s.run("CREATE TABLE reviews (id integer PRIMARY KEY)")
	link.Mend()
	api.comesToAnswer("{ reviews { totalCount } }", `"totalCount":0`)
	address, _ := url.Parse(s.address)
	password, _ := address.User.Password()
	lacks(t, api.Output(), ":"+password+"@")
}
