package serve_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/graph"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/api"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
	"github.com/edgewise-go/edgewise/serve"
)

func tokenIn(event string) string {
	return regexp.MustCompile(`"token":"([^"]+)"`).FindStringSubmatch(event)[1]
}

func TestASubscriptionResumesOnAnotherServerThatOnlyReads(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		app := workspace(t, on)
		eachTransport(t, func(t *testing.T, over func(*running, *testing.T, string) events) {
			first := start(t, app, serve.Config{})
			live := over(first, t, first.subscription(t))
			live.until(`"upserts":[]`)
			first.post(t, "one")
			token := tokenIn(live.until(`"text":"one"`, `"author":{"name":"`, `"previousCursor":"`))
			if err := first.Close(); err != nil {
				t.Fatal(err)
			}
			live.until("UNAVAILABLE", "the server is stopping")

			db, readOnly := on.Connect(t, app.DefaultDB), app
			readOnly.ReadOnly, readOnly.Schema = true, func(db *gorm.DB) graphql.ExecutableSchema {
				return graph.NewSchema(graph.Config{Resolvers: &graph.Resolver{DB: db}})
			}
			db.Exec("UPDATE messages SET text = 'missed' WHERE text = 'one'")
			second := start(t, readOnly, serve.Config{})
			live = over(second, t, subscriptionFrom(token))
			live.until(`"text":"missed"`)
			db.Exec("DELETE FROM messages WHERE text = 'missed'")
			live.until(`"removedIds":["`)
			if err := (relayfeed.Table{Name: "messages"}).Reset(t.Context(), db); err != nil {
				t.Fatal(err)
			}
			live = over(second, t, subscriptionFrom(token))
			live.until("TOKEN_EXPIRED")
			live.until("complete")
		})
	})
}

func TestASubscriptionOutlastsTheDeadlineAndIsNotInFlight(t *testing.T) {
	eachTransport(t, func(t *testing.T, over func(*running, *testing.T, string) events) {
		server := start(t, workspace(t, dbtest.SQLite), serve.Config{Timeout: time.Second, HeaderTimeout: time.Second / 2, MaxInFlight: 1, MaxSubscriptions: 2})
		query := server.subscription(t)
		var all []events
		for range 2 {
			all = append(all, over(server, t, query))
			all[len(all)-1].until(`"token"`)
		}
		server.overEvents(t, query).until("ended with 503", "limit of 2 subscribers")
		if _, status := server.dial(t, nil); status != http.StatusServiceUnavailable {
			t.Errorf("a third subscriber gets %d", status)
		}
		server.get("/metrics").want(t, 200, "edgewise_subscribers 2\n")
		time.Sleep(1600 * time.Millisecond)
		server.post(t, "late")
		for _, live := range all {
			live.until(`"text":"late"`)
		}
	})
}

func TestSubscriptionsHaveTheLimitsOfQueries(t *testing.T) {
	eachTransport(t, func(t *testing.T, over func(*running, *testing.T, string) events) {
		server := start(t, workspace(t, dbtest.SQLite), serve.Config{MaxPageSize: 10, MaxNodes: 50})
		over(server, t, `subscription { messageChanges(since: "x") { upserts { edge { node { author { messages(first: 5) { nodes { id } } } } } } } }`).
			until("LIMIT_EXCEEDED", "60 nodes")
		over(server, t, `subscription { messageChanges(since: "x") { token } }`).until("INVALID_ARGUMENT", "not a change token")
		over(server, t, `subscription { nothing }`).until("INVALID_ARGUMENT", "nothing")

		live := over(server, t, server.subscription(t))
		live.until(`"token"`)
		dbtest.SQLite.Connect(t, server.address).Exec("UPDATE messages SET reaction_count = 7")
		live.until("TOKEN_EXPIRED", "more than 10 rows")
	})
	server := start(t, workspace(t, dbtest.SQLite), serve.Config{MaxSocketSubscriptions: 2, MaxTokens: 100})
	query := server.subscription(t)
	server.query(query).want(t, 200, "send a subscription over a WebSocket")
	server.overEvents(t, readQuery).until("event: next", `"text"`)

	s, _ := server.dial(t, nil)
	s.subscribe(writeQuery).until("INVALID_ARGUMENT", "send a mutation by POST")
	s.subscribe(query).subscribe(query).subscribe(query).until("LIMIT_EXCEEDED", `"id":"4"`)
	s.send(map[string]any{"type": "complete", "id": "2"})
	s.subscribe(query).until(`"id":"5"`, `"token"`)
	s.send(map[string]any{"type": "subscribe", "id": "x", "payload": map[string]any{"variables": map[string]any{"a": make([][0]int, 200)}}})
	s.until("ended with 1009", "LIMIT_EXCEEDED")
}

func TestAWebSocketPassesTheSameGuards(t *testing.T) {
	app := workspace(t, dbtest.SQLite)
	app.Middleware = func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch r.Header.Get("Middleware") {
			case "answers":
				_, _ = fmt.Fprint(w, `{"data": "from a cache"}`)
				return
			case "downgrades":
				r.Header.Del("Upgrade")
			}
			next.ServeHTTP(w, r)
		})
	}
	server := start(t, app, serve.Config{Token: token, CORS: []string{"https://app.example.com"}, RateLimit: 0.001, RateBurst: 20})
	bearer := "Bearer " + token
	query := server.subscription(t, "Authorization", bearer)

	for status, headers := range map[int][][]string{
		http.StatusForbidden:    {{"Authorization", bearer, "Origin", "https://evil.example"}, {"Authorization", bearer, "Origin", "null"}, {"Authorization", bearer, "Host", "evil.example"}},
		http.StatusUnauthorized: {{"Authorization", "Bearer wrong"}},
	} {
		for _, h := range headers {
			if _, got := server.dial(t, nil, h...); got != status {
				t.Errorf("with %q, the status is %d, and not %d", h, got, status)
			}
		}
	}
	for _, middleware := range []string{"answers", "downgrades"} {
		got := server.get("/query?query={teams{nodes{name}}}", "Upgrade", "websocket", "Middleware", middleware).want(t, 401, "needs the server's token")
		if strings.Contains(got.body, "data") {
			t.Errorf("past middleware that %s: %s", middleware, got.body)
		}
	}
	for _, parameters := range []map[string]any{nil, {"Authorization": "Bearer wrong"}} {
		s, _ := server.dial(t, parameters)
		s.subscribe(query).until("ended with 4403", "connectionParams")
	}
	server.overEvents(t, query).until("ended with 401")

	byHeader, _ := server.dial(t, nil, "Authorization", bearer, "Origin", server.URL())
	inHeaders, _ := server.dial(t, map[string]any{"headers": map[string]any{"authorization": bearer}})
	fromAPage, _ := server.dial(t, map[string]any{"Authorization": bearer}, "Origin", "https://app.example.com")
	for _, s := range []*socket{byHeader, inHeaders, fromAPage} {
		s.subscribe(query).until(`"token"`)
	}
	for range 20 {
		byHeader.subscribe(query)
	}
	byHeader.until("LIMIT_EXCEEDED", "requests a second")
}

func TestAClientThatStopsReadingIsDropped(t *testing.T) {
	eachTransport(t, func(t *testing.T, over func(*running, *testing.T, string) events) {
		t.Parallel()
		server := start(t, workspace(t, dbtest.SQLite), serve.Config{Timeout: time.Second, LogLevel: "error"})
		live, db := over(server, t, server.subscription(t)), dbtest.SQLite.Connect(t, server.address)
		live.until(`"token"`)
		dbtest.Eventually(t, "the server to let go", func() bool {
			db.Exec("UPDATE messages SET text = hex(randomblob(15000))")
			time.Sleep(100 * time.Millisecond)
			return strings.Contains(server.get("/metrics").body, "edgewise_subscribers 0\n")
		})
		live.until("ended")
	})
}

func TestChangesOverREST(t *testing.T) {
	app := workspace(t, dbtest.SQLite)
	app.API = api.New
	server := start(t, app, serve.Config{Timeout: time.Second})
	channel := "channel=" + server.first(t, "id", "{ channels(first: 1) { nodes { id } } }")
	page := server.get("/api/messages?track=true&limit=1&"+channel).want(t, 200, `"change_token":"`)
	if strings.Contains(page.header.Get("Link"), "track") {
		t.Errorf("the links ask for a token again: %s", page.header.Get("Link"))
	}
	from := regexp.MustCompile(`"change_token":"([^"]+)"`).FindStringSubmatch(page.body)[1]
	changes := "/api/messages/changes?" + channel + "&token=" + from

	live := stream(t, request(http.MethodGet, server.URL()+changes, ""))
	live.until(`"data":[]`)
	time.Sleep(1200 * time.Millisecond)
	server.post(t, "one")
	event := live.until(`"text":"one"`)
	if !strings.HasPrefix(event, "id: "+tokenIn(event)+"\n") {
		t.Errorf("the event's id is not its token: %s", event)
	}
	server.post(t, "two")
	if resumed := stream(t, request(http.MethodGet, server.URL()+changes, "", "Last-Event-ID", tokenIn(event))).until(`"text":"two"`); strings.Contains(resumed, `"one"`) {
		t.Errorf("Last-Event-ID was passed over: %s", resumed)
	}

	first := server.get(changes+"&limit=1").want(t, 200, `"has_more":true`).want(t, 200, `"text":"one"`)
	server.get("/api/messages/changes?"+channel+"&token="+tokenIn(first.body)).want(t, 200, `"has_more":false`).want(t, 200, `"text":"two"`)
	server.get("/api/messages/changes?token="+from).want(t, 410, `"detail":"token is a token of another list`)
	server.get("/api/messages/changes?token="+from, "Accept", "text/event-stream").want(t, 410, "TOKEN_EXPIRED")
	server.get("/api/messages/changes").want(t, 400, "token is not a change token")
	server.get(changes+"&cursor=x").want(t, 400, "use author, channel, limit, search, since, token, until")
	server.get("/api/messages?track=perhaps").want(t, 400, "true or false")
	server.get("/api/teams?track=true").want(t, 400, "not a parameter")

	if err := server.Close(); err != nil {
		t.Fatal(err)
	}
	live.until("event: error", "the server is stopping")
}
