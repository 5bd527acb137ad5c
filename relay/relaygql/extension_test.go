package relaygql_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/client"
	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/probe"
)

// hosted is gqlgen's own server over the probe schema.
type hosted struct {
	*probed
	*handler.Server
}

func newHosted(acts map[string]probeAct) hosted {
	h := hosted{probed: &probed{Resolver: probe.Resolver{Acts: acts}}}
	h.Server = handler.New(h.Schema())
	h.Handler = h.Server
	for _, t := range []graphql.Transport{transport.Websocket{}, transport.SSE{}, transport.MultipartMixed{}, transport.POST{}} {
		h.AddTransport(t)
	}
	return h
}

func (h hosted) withExtension(options relaygql.Options) hosted {
	options.Logger = slog.New(slog.NewTextHandler(&h.logs, nil))
	h.Use(relaygql.Extension(options))
	return h
}

func (p *probed) raw(body string, headers ...string) string {
	response := httptest.NewRecorder()
	p.ServeHTTP(response, jsonRequest(body, headers...))
	return response.Body.String()
}

func TestExtensionRefusesCostlyOperations(t *testing.T) {
	for name, body := range costlyBodies() {
		t.Run(name, func(t *testing.T) {
			h := newHosted(nil).withExtension(relaygql.Options{})
			h.send(t, jsonRequest(body)).wantError(t, "LIMIT_EXCEEDED", "")
			if h.Calls.Load() != 0 {
				t.Error("a resolver ran")
			}
		})
	}
}

const tooMany = `{ items(first: 1000) { nodes { children(first: 1000) { nodes { id } } } } }`

func TestExtensionBoundsPersistedQueriesAndSockets(t *testing.T) {
	byHash := `{"extensions":` + apolloExtension(hashOf(tooMany)) + `}`
	persisted := extension.AutomaticPersistedQuery{Cache: graphql.MapCache[string]{hashOf(tooMany): tooMany}}
	before, after := newHosted(nil), newHosted(nil).withExtension(relaygql.Options{})
	before.Use(persisted)
	after.Use(persisted)
	for _, h := range []hosted{before.withExtension(relaygql.Options{}), after} {
		h.send(t, jsonRequest(byHash)).wantError(t, "LIMIT_EXCEEDED", "nodes")
		if err := client.New(h.Server).WebsocketOnce(tooMany, new(any)); err == nil || !strings.Contains(err.Error(), "LIMIT_EXCEEDED") {
			t.Errorf("over a WebSocket: %v", err)
		}
	}
}

func apologise(ctx context.Context, err error) *gqlerror.Error {
	shown := graphql.DefaultErrorPresenter(ctx, err)
	shown.Message = "sorry: " + shown.Message
	return shown
}

func calm(_ context.Context, cause any) error { return fmt.Errorf("calmly, %v", cause) }

var theirFaults = map[string]probeAct{
	"plain": failsWith(errors.New("unauthorized")),
	"coded": func(context.Context) (*probe.Raw, error) {
		return nil, &gqlerror.Error{Message: "pay first", Extensions: map[string]any{"code": "PAYMENT"}}
	},
	"list": func(context.Context) (*probe.Raw, error) {
		return nil, gqlerror.List{gqlerror.Errorf("one"), gqlerror.Errorf("two")}
	},
	"panic": func(context.Context) (*probe.Raw, error) { panic("boom") },
}

func TestExtensionLeavesTheServersOwnAnswersAlone(t *testing.T) {
	without, with := newHosted(theirFaults), newHosted(theirFaults).withExtension(relaygql.Options{})
	for _, h := range []hosted{without, with} {
		h.SetErrorPresenter(apologise)
		h.SetRecoverFunc(calm)
	}
	queries := []string{``, `{`, `{ nope }`, `{ ...f }`, `query A { __typename } query B { __typename }`,
		`{ __schema { queryType { name } } }`, `{ items(where: {at: {gt: "noon"}}) { totalCount } }`, `mutation { touch { id } }`}
	for name := range theirFaults {
		queries = append(queries, `{ item { id act(name: "`+name+`") } }`)
	}
	for _, query := range queries {
		if got, want := with.raw(queryBody(query, "")), without.raw(queryBody(query, "")); got != want {
			t.Errorf("%s\ngot  %s\nwant %s", query, got, want)
		}
	}
}

func TestOurErrorsReachTheirPresenterWithACodeAndNoSQL(t *testing.T) {
	cause := errors.New("SELECT secret FROM vault")
	ours := relay.ErrUnavailable.Wrap(cause, "disk full")
	for _, act := range []probeAct{
		failsWith(ours),
		failsWith(fmt.Errorf("loading: %w", ours)),
		func(ctx context.Context) (*probe.Raw, error) { graphql.AddError(ctx, ours); return nil, nil },
	} {
		acts, unwrapped := map[string]probeAct{"it": act}, 0
		present := func(ctx context.Context, err error) *gqlerror.Error {
			if errors.Is(err, cause) {
				unwrapped++
			}
			return apologise(ctx, err)
		}
		guest := newHosted(acts).withExtension(relaygql.Options{})
		guest.SetErrorPresenter(present)
		for _, p := range []*probed{guest.probed, newProbed(relaygql.Options{ErrorPresenter: present}, acts)} {
			reply := p.query(t, `{ item { act(name: "it") } }`)
			reply.wantError(t, "UNAVAILABLE", "sorry: disk full")
			if strings.Contains(reply.Body.String(), "secret") || strings.Count(p.logs.String(), "secret") != 1 {
				t.Errorf("got %s, and the log %q", reply.Body, &p.logs)
			}
		}
		if unwrapped != 2 {
			t.Errorf("%d of 2 presenters could unwrap the cause", unwrapped)
		}
	}
}

func TestHandlerTakesAPresenterARecoverFuncAndACache(t *testing.T) {
	cache := graphql.MapCache[string]{"abc": `{ item { act(name: "plain") } }`}
	p := newProbed(relaygql.Options{ErrorPresenter: apologise, RecoverFunc: calm, PersistedQueryCache: cache}, theirFaults)
	for body, want := range map[string]string{
		`{"extensions":{"persistedQuery":{"version":1,"sha256Hash":"abc"}}}`: `{"message":"sorry: unauthorized","path":["item","act"]`,
		queryBody(`{ item { act(name: "panic") } }`, ""):                     `"sorry: calmly, boom"`,
		queryBody(tooMany, ""): `"sorry: the operation`,
	} {
		if got := p.raw(body); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestExtensionHonoursOrRefusesEachOption(t *testing.T) {
	h := newHosted(nil).withExtension(relaygql.Options{ReadOnly: true, NoIntrospection: true, Settings: relay.Settings{MaxPageSize: 5}})
	h.Use(extension.Introspection{})
	h.query(t, `mutation { touch { id } }`).wantError(t, "UNAUTHENTICATED", "only read")
	h.query(t, `{ __schema { queryType { name } } }`).wantError(t, "INVALID_ARGUMENT", "introspection")
	h.query(t, `{ items(first: 6) { totalCount } }`).wantError(t, "LIMIT_EXCEEDED", "first is 6")

	used := relaygql.Extension(relaygql.Options{})
	newHosted(nil).Use(used)
	for words, refused := range map[string]graphql.HandlerExtension{
		"SetErrorPresenter":        relaygql.Extension(relaygql.Options{ErrorPresenter: apologise}),
		"Options.Documents":        relaygql.Extension(relaygql.Options{DocumentsOnly: true}),
		"Options.Limits.Timeout":   relaygql.Extension(relaygql.Options{Limits: relaygql.Limits{Timeout: 1}}),
		"make one for each server": used,
	} {
		func() {
			defer func() {
				if cause := fmt.Sprint(recover()); !strings.Contains(cause, words) {
					t.Errorf("got %s, want a panic that says %q", cause, words)
				}
			}()
			newHosted(nil).Use(refused)
		}()
	}
}

func TestExtensionDefersUnderEachTransportThatCan(t *testing.T) {
	h := newHosted(map[string]probeAct{"it": writes("7")}).withExtension(relaygql.Options{})
	const first, later = `"data":{"item":{"id":"1"}}`, `"data":{"act":7}`
	for _, accept := range []string{acceptParts, "text/event-stream"} {
		got := h.raw(queryBody(deferredQuery, ""), "Accept", accept)
		if _, rest, _ := strings.Cut(got, first); !strings.Contains(rest, later) || !strings.Contains(rest, `"hasNext":false`) {
			t.Errorf("%s: got %s", accept, got)
		}
	}

	socket := client.New(h.Server).Websocket(deferredQuery)
	defer func() { _ = socket.Close() }()
	for _, want := range []string{"map[item:map[id:1]]", "map[act:7]"} {
		var data any
		if err := socket.Next(&data); err != nil || fmt.Sprint(data) != want {
			t.Errorf("over a WebSocket: got %v, %v, want %s", data, err, want)
		}
	}

	// POST sends one part, whatever the client accepts.
	onlyPost := handler.New(h.Schema())
	onlyPost.AddTransport(transport.POST{})
	onlyPost.Use(relaygql.Extension(relaygql.Options{}))
	(&probed{Handler: onlyPost}).send(t, jsonRequest(queryBody(deferredQuery, ""), "Accept", acceptParts)).wantData(t, `{"item":{"id":"1","act":7}}`)
}
