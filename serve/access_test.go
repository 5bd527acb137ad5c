package serve_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/serve"
)

var hello = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "hello") })

func TestLoopbackRefusesAForeignHost(t *testing.T) {
	s := start(t, workspace(t, dbtest.SQLite), serve.Config{AllowHosts: []string{"API.example.test"}})
	for _, host := range []string{"localhost", "LOCALHOST:8080", "app.localhost:3000", "127.0.0.1:1", "[::1]:8080", "api.example.test:443"} {
		s.query(readQuery, "Host", host).want(t, 200, `"text"`)
	}
	for _, host := range []string{"example.test", "localhost.example.test", "127.0.0.1.example.test", "notlocalhost", "192.0.2.1"} {
		s.query(readQuery, "Host", host).want(t, 403, "--allow-host")
		s.get("/metrics", "Host", host).want(t, 403, "UNAUTHENTICATED")
	}
}

func TestTokenGuardsDataAndMetrics(t *testing.T) {
	s := start(t, withAPI(workspace(t, dbtest.SQLite), hello), serve.Config{Token: token + "\n", LogLevel: "debug"})
	for _, path := range []string{"/query?query=%7B__typename%7D", "/graphql?query=%7B__typename%7D", "/api/any", "/metrics"} {
		for _, wrong := range []string{"", "Bearer", "Bearer " + token + "x", "Bearer " + token[:5], "Basic " + token, token} {
			s.get(path, "Authorization", wrong).want(t, 401, "UNAUTHENTICATED").wantHeader(t, "WWW-Authenticate", "Bearer")
		}
		s.get(path, "Authorization", "bearer "+token).want(t, 200, "")
	}
	for _, path := range []string{"/", "/playground", "/healthz", "/readyz"} {
		if strings.Contains(s.get(path).want(t, 200, "").body, token) {
			t.Errorf("%s shows the token", path)
		}
	}
	s.get("/api/any?token="+token).want(t, 401, `"detail"`).wantHeader(t, "Content-Type", "application/problem+json")
	s.query(writeQuery, "Authorization", "Bearer "+token).want(t, 200, "Night shift")
	if said := s.logs.String() + s.out.String(); strings.Contains(said, token) || !strings.Contains(said, "status=401") {
		t.Errorf("the server said:\n%s", said)
	}
}

func TestPublicOpensReadsOnly(t *testing.T) {
	for _, serverToken := range []string{"", token} {
		s := start(t, withAPI(workspace(t, dbtest.SQLite), hello), serve.Config{Public: true, Token: serverToken})
		for _, authorization := range []string{"", "Bearer ", "Bearer wrong"} {
			s.query(readQuery, "Authorization", authorization).want(t, 200, `"text"`)
			s.query(writeQuery, "Authorization", authorization).want(t, 401, "UNAUTHENTICATED")
			s.get("/metrics", "Authorization", authorization).want(t, 401, "token")
		}
		s.get("/api/any").want(t, 200, "hello")
		do(request(http.MethodDelete, s.URL()+"/api/any", "")).want(t, 401, "token")
		if serverToken != "" { // the name is still free, so no refused write went through
			s.query(writeQuery, "Authorization", "Bearer "+token).want(t, 200, `{"data":{"createTeam"`)
		}
	}
}

func TestReadOnlyAppRefusesMutations(t *testing.T) {
	app := workspace(t, dbtest.SQLite)
	app.ReadOnly = true
	s := start(t, app, serve.Config{})
	s.query(readQuery).want(t, 200, `"text"`)
	s.query(writeQuery).want(t, 401, "UNAUTHENTICATED")

	db, closeDB, err := serve.OpenReadOnly(t.Context(), app.DefaultDB)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = closeDB() }()
	var count int64
	if db.Exec("DELETE FROM messages").Error == nil || db.Table("messages").Count(&count).Error != nil || count != smallestSeed {
		t.Errorf("after a DELETE through OpenReadOnly there are %d messages", count)
	}
}

func TestOtherAddressesNeedATokenOrPublic(t *testing.T) {
	// Guard checks the address as Start does, and binds nothing.
	for _, listen := range []string{":8080", "0.0.0.0", "[::]:8080", "192.0.2.1:8080"} {
		if _, err := serve.Guard(hello, serve.Config{Listen: listen}); !errors.Is(err, relay.ErrInvalidArgument) || !strings.Contains(err.Error(), "--token") {
			t.Errorf("%s: %v", listen, err)
		}
		for _, config := range []serve.Config{{Listen: listen, Token: token}, {Listen: listen, Public: true}} {
			guarded, err := serve.Guard(hello, config)
			if err != nil {
				t.Fatal(err)
			}
			answer := httptest.NewRecorder()
			guarded.ServeHTTP(answer, request(http.MethodGet, "http://example.test/", "", "Authorization", "Bearer "+token))
			if answer.Body.String() != "hello" {
				t.Errorf("%s: got %s", listen, answer.Body)
			}
		}
	}
}

func TestGuardOnAnAddressThatItWasNotToldOf(t *testing.T) {
	guarded, _ := serve.Guard(hello, serve.Config{Log: io.Discard})
	ctx := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1)})
	answer := httptest.NewRecorder()
	guarded.ServeHTTP(answer, request(http.MethodGet, "http://localhost/", "").WithContext(ctx))
	if answer.Code != http.StatusUnauthorized {
		t.Errorf("got %d %s", answer.Code, answer.Body)
	}
}

func TestCORSIsClosedExceptForNamedOrigins(t *testing.T) {
	const friend, stranger, allow = "https://app.example.test", "https://other.example.test", "Access-Control-Allow-Origin"
	app := workspace(t, dbtest.SQLite)
	closed, open := start(t, app, serve.Config{}), start(t, app, serve.Config{Token: token, CORS: []string{friend + "/"}})
	preflight := func(s *running, origin string) reply {
		return do(request(http.MethodOptions, s.URL()+"/query", "", "Origin", origin,
			"Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "authorization,content-type"))
	}
	preflight(closed, friend).wantHeader(t, allow, "")
	closed.query(readQuery, "Origin", friend).wantHeader(t, allow, "")
	preflight(open, stranger).wantHeader(t, allow, "")
	preflight(open, friend).want(t, 204, "").wantHeader(t, allow, friend)
	open.query(readQuery, "Origin", friend).want(t, 401, "").wantHeader(t, allow, friend) // so that the page can read why
}

func TestSQLIsShownOnlyOnLoopbackOrWithDebug(t *testing.T) {
	app := workspace(t, dbtest.SQLite)
	plain, debug := start(t, app, serve.Config{AllowHosts: []string{"example.test"}}), start(t, app, serve.Config{Debug: true})
	const indexed = `{ messages(first: 2, where: {text: {neq: "a bound value"}}) { nodes { text } } }`
	shown := plain.query(indexed, "Edgewise-Debug", "1").want(t, 200, `"usesIndex":true`).want(t, 200, "SELECT")
	if strings.Contains(shown.body, "a bound value") {
		t.Errorf("a value is shown: %s", shown.body)
	}
	plain.query("{ messages(orderBy: [{field: EDITED_AT}, {field: REACTION_COUNT}, {field: UPDATED_AT}]) { nodes { text } } }", "Edgewise-Debug", "1").
		want(t, 200, `"usesIndex":false`)
	debug.query(readQuery, "Edgewise-Debug", "1", "X-Forwarded-For", "192.0.2.1").want(t, 200, "SELECT")
	for name, hidden := range map[string]reply{
		"not asked":    debug.query(readQuery),
		"forwarded":    plain.query(readQuery, "Edgewise-Debug", "1", "X-Forwarded-For", "192.0.2.1"),
		"another host": plain.query(readQuery, "Edgewise-Debug", "1", "Host", "example.test"),
	} {
		if strings.Contains(hidden.want(t, 200, `"text"`).body, "SELECT") {
			t.Errorf("%s: got %s", name, hidden.body)
		}
	}
}
