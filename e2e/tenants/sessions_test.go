package tenants_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/coder/websocket"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/e2e/tenants"
	"github.com/edgewise-go/edgewise/e2e/tenants/model"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// signedIn is a caller in a program with sessions.
type signedIn struct {
	caller
	sessions *relay.Sessions
	id       string
	ctx      context.Context
	db       *gorm.DB
	since    string
}

func newSessions(t *testing.T) (signIn func(t *testing.T, id string) signedIn) {
	w, sessions := aScope(t, dbtest.SQLite), new(relay.Sessions)
	db := w.handles["ant"]
	check(t, relayfeed.Table{Name: "posts", Columns: []string{"tenant", "private"}}.Install(t.Context(), db))
	return func(t *testing.T, id string) signedIn {
		c := caller{t, w, "ant"}
		ctx, cancel := context.WithTimeout(tenants.WithDB(c.context(), db), 20*time.Second)
		t.Cleanup(cancel)
		return signedIn{caller: c, sessions: sessions, id: id, ctx: ctx, db: db}
	}
}

func (s signedIn) middleware(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		next.ServeHTTP(w, r.WithContext(s.sessions.Join(r.Context(), s.id)))
	})
}

func (s signedIn) initFunc(ctx context.Context, _ transport.InitPayload) (context.Context, *transport.InitPayload, error) {
	return s.sessions.Join(ctx, s.id), nil, nil
}

func ownHandler(socket transport.Websocket, extensions ...graphql.HandlerExtension) http.Handler {
	return relaygql.NewHandler(tenants.NewSchema(config), relaygql.Options{WebSocket: socket, Extensions: extensions})
}

func stockHandler(socket transport.Websocket, extensions ...graphql.HandlerExtension) http.Handler {
	h := handler.New(tenants.NewSchema(config))
	h.AddTransport(socket)
	h.AddTransport(transport.SSE{})
	h.Use(relaygql.Extension(relaygql.Options{}))
	for _, e := range extensions {
		h.Use(e)
	}
	return h
}

func body(query string) string {
	text, _ := json.Marshal(map[string]string{"query": query})
	return string(text)
}

func (s signedIn) subscription() string {
	var page struct{ ChangeToken string }
	check(s, s.graphQL("{ field: posts { changeToken } }")(&page))
	return body(fmt.Sprintf("subscription { postChanges(since: %q) { upserts { edge { node { title } } } } }", page.ChangeToken))
}

// messages gives what a client is sent, or else why nothing more comes.
type messages func() string

func (s signedIn) byEvents(h http.Handler, method, query, body string) messages {
	next, err := s.events(s.ctx, s.middleware(h), method, query, body)
	check(s, err)
	return func() string {
		data, err := next()
		return fmt.Sprint(data, err)
	}
}

func (s signedIn) dial(h http.Handler) (subscribe func(id, body string), _ messages) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { h.ServeHTTP(w, r.WithContext(s.ctx)) }))
	s.Cleanup(server.Close)
	conn, _, err := websocket.Dial(s.ctx, server.URL, &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}}) //nolint:bodyclose // Dial does that
	check(s, err)
	s.Cleanup(func() { _ = conn.CloseNow() })
	send := func(text string) { check(s, conn.Write(s.ctx, websocket.MessageText, []byte(text))) }
	next := messages(func() string {
		_, text, err := conn.Read(s.ctx)
		if closed, ok := errors.AsType[websocket.CloseError](err); ok {
			return fmt.Sprintf("closed %d: %s", closed.Code, closed.Reason)
		}
		return fmt.Sprint(string(text), err)
	})
	send(`{"type":"connection_init"}`)
	next.want(s.T, "connection_ack")
	return func(id, body string) { send(`{"id":"` + id + `","type":"subscribe","payload":` + body + `}`) }, next
}

func (s signedIn) bySocket(h http.Handler) messages {
	subscribe, next := s.dial(h)
	subscribe("1", s.subscription())
	return next
}

func (s signedIn) byWatch(events iter.Seq2[*relay.Changes[*model.Post], error]) messages {
	next, stop := iter.Pull2(events)
	s.Cleanup(stop)
	return func() string {
		changes, err, _ := next()
		if err != nil {
			return fmt.Sprint(relay.Public(err))
		}
		return fmt.Sprint(named(changes))
	}
}

func (next messages) want(t *testing.T, parts ...string) {
	t.Helper()
	got := next()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Fatalf("got %s, want it to have %s", got, part)
		}
	}
}

var subscribers = map[string]func(s signedIn) messages{
	"NewHandler's events": func(s signedIn) messages {
		return s.byEvents(ownHandler(transport.Websocket{}), http.MethodPost, "", s.subscription())
	},
	"gqlgen's events": func(s signedIn) messages {
		return s.byEvents(stockHandler(transport.Websocket{}), http.MethodPost, "", s.subscription())
	},
	"NewHandler's socket":              func(s signedIn) messages { return s.bySocket(s.middleware(ownHandler(transport.Websocket{}))) },
	"gqlgen's socket":                  func(s signedIn) messages { return s.bySocket(s.middleware(stockHandler(transport.Websocket{}))) },
	"NewHandler's socket, by InitFunc": func(s signedIn) messages { return s.bySocket(ownHandler(transport.Websocket{InitFunc: s.initFunc})) },
	"gqlgen's socket, by InitFunc":     func(s signedIn) messages { return s.bySocket(stockHandler(transport.Websocket{InitFunc: s.initFunc})) },
	"REST": func(s signedIn) messages {
		return s.byEvents(rest(s.db).Changes(), http.MethodGet, "token="+s.since, "")
	},
	"Watch": func(s signedIn) messages {
		return s.byWatch(posts.Watch(s.sessions.Join(s.ctx, s.id), s.db, relay.ChangeArgs{Since: s.since}))
	},
	"WatchChangesOf": func(s signedIn) messages {
		page, err := allPosts(s.ctx, s.db)
		check(s, err)
		return s.byWatch(relay.WatchChangesOf(s.sessions.Join(s.ctx, s.id), page, relay.ChangeArgs{Since: s.since}))
	},
}

func TestSigningOutEndsThatSessionsSubscriptions(t *testing.T) {
	signIn := newSessions(t)
	for name, subscribe := range subscribers {
		t.Run(name, func(t *testing.T) {
			var next [3]messages
			var s signedIn
			for i, id := range []string{"idle", "busy", "other"} {
				var err error
				s = signIn(t, id)
				s.since, err = s.token(allPosts)
				check(t, err)
				next[i] = subscribe(s)
				next[i].want(t, "[]")
			}
			why := []string{"UNAUTHENTICATED", "the session has ended"}
			if strings.HasPrefix(name, "NewHandler's socket") {
				why = append(why, "closed 4403")
			}
			s.sessions.End("idle")
			next[0].want(t, why...)

			s.sessions.End("busy")
			check(t, s.db.Exec("UPDATE posts SET title = ? WHERE id = 2", name).Error)
			next[1].want(t, why...)
			next[2].want(t, name[:4])
		})
	}
}

// onResponse runs a function once a response has been rendered.
type onResponse func(*graphql.Response)

func (onResponse) ExtensionName() string                   { return "onResponse" }
func (onResponse) Validate(graphql.ExecutableSchema) error { return nil }

func (f onResponse) InterceptResponse(ctx context.Context, next graphql.ResponseHandler) *graphql.Response {
	response := next(ctx)
	f(response)
	return response
}

func TestSigningOutDropsAnEventThatIsUnderWayAndSparesAQuery(t *testing.T) {
	s := newSessions(t)(t, "a")
	signOut := onResponse(func(*graphql.Response) { s.sessions.End("a") })
	for _, h := range []http.Handler{ownHandler(transport.Websocket{}, signOut), stockHandler(transport.Websocket{}, signOut)} {
		s.byEvents(h, http.MethodPost, "", s.subscription()).want(t, "UNAUTHENTICATED")
		s.bySocket(s.middleware(h)).want(t, "UNAUTHENTICATED")

		next := s.byEvents(h, http.MethodPost, "", body("{ posts { totalCount } }"))
		next.want(t, `"totalCount":10`)
		next.want(t, "unexpected EOF")
	}
}

func TestASocketOfGqlgensRunsNothingOnceItsSessionHasEnded(t *testing.T) {
	s := newSessions(t)(t, "a")
	subscribe, next := s.dial(s.middleware(stockHandler(transport.Websocket{})))
	s.sessions.End("a")
	for i, operation := range []string{body("{ posts { totalCount } }"), s.subscription()} {
		subscribe(fmt.Sprint(i), operation)
		next.want(t, "UNAUTHENTICATED", `"data":null`)
		next.want(t, "complete")
	}
}
