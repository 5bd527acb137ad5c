package serve

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/coder/websocket"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
)

// A WebSocket passes the same checks as a request, but some come later: a browser cannot give it a header, so the token may
// be in its first message, and each of its operations counts against the rate limit.

const closeForbidden = 4403 // in graphql-transport-ws

func isUpgrade(r *http.Request) bool { return strings.EqualFold(r.Header.Get("Upgrade"), "websocket") }

// caller is who has opened a WebSocket.
type caller struct {
	r         *http.Request
	isAllowed atomic.Bool
}

type callerKey struct{}

// protectSocket is protect for a route whose upgrades go to the transport that socketTransport returns.
func (g *guard) protectSocket(next http.Handler) http.Handler {
	others := g.protect(next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !isUpgrade(r) {
			others.ServeHTTP(w, r)
			return
		}
		// CORS does not hold for WebSockets, so any page could otherwise read what its visitor may.
		if origin, err := url.Parse(r.Header.Get("Origin")); err != nil || r.Header["Origin"] != nil && !strings.EqualFold(origin.Host, r.Host) && (g.cors == nil || !g.cors.OriginAllowed(r)) {
			refuse(w, r, http.StatusForbidden, relay.ErrUnauthenticated, "pages from that origin may not call this server; name it with --cors")
			return
		}
		if !g.withinRate(w, r) {
			return
		}
		c := &caller{r: r}
		if g.isRuled() { // one with no token is anonymous, unless the first message has one
			c.isAllowed.Store(true)
			g.serveCaller(w, r.WithContext(context.WithValue(r.Context(), callerKey{}, c)), next)
			return
		}
		ctx, allowed := g.authorize(r)
		c.isAllowed.Store(allowed)
		if !allowed && (r.Header["Authorization"] != nil || g.config.Token == "") {
			g.challenge(w, r)
			return
		} else if !allowed {
			w = &upgradeOnly{ResponseWriter: w, refuse: func(w http.ResponseWriter) { g.challenge(w, r) }}
		}
		g.serve(context.WithValue(ctx, callerKey{}, c), w, r, nil, next)
	})
}

// upgradeOnly lets no answer out but a switch of protocols, since an app's middleware may give one of its own.
type upgradeOnly struct {
	http.ResponseWriter
	refuse     func(http.ResponseWriter)
	isAnswered bool
}

func (w *upgradeOnly) WriteHeader(status int) {
	switch {
	case w.isAnswered:
	case status == http.StatusSwitchingProtocols, status == http.StatusServiceUnavailable && w.Header()["Retry-After"] != nil:
		w.Header().Del("Content-Length")
		w.ResponseWriter.WriteHeader(status)
	default:
		clear(w.Header())
		w.refuse(w.ResponseWriter)
	}
	w.isAnswered = true
}

func (w *upgradeOnly) Write(p []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	return len(p), nil
}

func (w *upgradeOnly) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (g *guard) socketTransport() transport.Websocket {
	return transport.Websocket{
		Implementation: transport.CoderWebsocketImplementation{AcceptOptions: websocket.AcceptOptions{InsecureSkipVerify: true}}, // see protectSocket
		InitTimeout:    g.config.HeaderTimeout,
		InitFunc: func(ctx context.Context, payload transport.InitPayload) (context.Context, *transport.InitPayload, error) {
			accepted, err := g.acceptSocket(ctx, payload)
			if err == nil {
				return accepted, nil, nil
			}
			g.log.InfoContext(ctx, "refused a WebSocket for its token")
			ctx = transport.AppendCloseReason(ctx, fmt.Sprintf("%s: %v", relay.ErrUnauthenticated, err))
			return transport.WithWebsocketCloseCode(ctx, closeForbidden), nil, relay.ErrUnauthenticated
		},
	}
}

// acceptSocket checks a WebSocket's connectionParams, and returns the context of its operations.
func (g *guard) acceptSocket(ctx context.Context, payload transport.InitPayload) (context.Context, error) {
	headers, _ := payload["headers"].(map[string]any) // where some clients put it
	if g.config.isRuled() {
		return g.identifySocket(ctx, append(authorizationsIn(payload), authorizationsIn(headers)...))
	}
	c, ok := ctx.Value(callerKey{}).(*caller)
	if ok && (c.isAllowed.Load() || g.isToken(payload.Authorization()) || g.isToken(transport.InitPayload(headers).Authorization())) {
		c.isAllowed.Store(true)
		return ctx, nil
	}
	return nil, errors.New(`send the server's token in connectionParams, as {"Authorization": "Bearer TOKEN"}`)
}

// identifySocket puts the caller whom connectionParams name, if any, in place of the upgrade's.
func (g *guard) identifySocket(ctx context.Context, authorizations []string) (context.Context, error) {
	who, err := g.identify(ctx, authorizations)
	if err != nil || who == (identity{}) {
		return ctx, err
	}
	ctx = g.withCaller(ctx, who)
	if who.token == nil {
		return ctx, nil
	}
	ctx, cancel := context.WithCancelCause(ctx) // it ends with the upgrade's request
	who.token.Limit(ctx, cancel)
	return ctx, nil
}

// authorizationsIn keeps a value that is not text, so that it is refused and not taken for no token.
func authorizationsIn(parameters map[string]any) (values []string) {
	for name, value := range parameters {
		if strings.EqualFold(name, "Authorization") && value != nil {
			values = append(values, fmt.Sprint(value))
		}
	}
	return values
}

// MutateOperationParameters checks an operation that came with an upgrade.
func (h hooks) MutateOperationParameters(ctx context.Context, _ *graphql.RawParams) *gqlerror.Error {
	c, ok := ctx.Value(callerKey{}).(*caller)
	switch rates := h.guard.rates; {
	case !ok:
		return nil
	case !c.isAllowed.Load():
		return coded(relay.ErrUnauthenticated, "this needs the server's token")
	case rates != nil && !rates.bucket(rates.client(c.r)).Allow():
		return coded(relay.ErrLimitExceeded, "over the limit of requests a second; wait, and subscribe again")
	}
	return nil
}

func coded(code relay.Code, message string) *gqlerror.Error {
	return &gqlerror.Error{Message: message, Extensions: map[string]any{"code": string(code)}}
}
