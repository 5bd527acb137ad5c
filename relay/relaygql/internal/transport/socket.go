package transport

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/99designs/gqlgen/graphql"
	stock "github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/longlived"
	"github.com/edgewise-go/edgewise/relay/internal/ownstack"
	"github.com/edgewise-go/edgewise/relay/internal/session"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// A WebSocket is run by gqlgen's transport, since users' hooks and resolvers read values that only it can put in a
// context. It is given a connection and an executor of ours, which are those of the client's subprotocol. This file has
// what the subprotocols share: the limits, and the reasons for closing.

// The close codes of RFC 6455, and from 4400 those of graphql-transport-ws.
const (
	closeNormal        = 1000
	closeProtocolError = 1002
	closeTooBig        = 1009
	closeRestart       = 1012
	closeTryLater      = 1013
	closeBadMessage    = 4400
	closeBeforeInit    = 4401
	closeForbidden     = 4403
	closeLateInit      = 4408
	closeDuplicateID   = 4409
	closeSecondInit    = 4429
)

// maxCloseReason is what fits in a close frame. A longer one would cost the frame its code.
const maxCloseReason = 123

func isUpgrade(r *http.Request) bool { return strings.EqualFold(r.Header.Get("Upgrade"), "websocket") }

func (h *handler) serveSocket(w http.ResponseWriter, r *http.Request) {
	if err := longlived.Begin(w); err != nil {
		h.respondBusy(&exchange{Context: r.Context(), w: w, r: r}, err)
		return
	}
	s, transport := &socket{live: live{h}, r: r}, *h.Socket
	u := &upgrade{socket: s}
	transport.Implementation, transport.InitFunc, transport.CloseFunc = u, s.init, s.reportClose
	transport.InitTimeout = cmp.Or(transport.InitTimeout, 10*time.Second)
	transport.PayloadReadLimit = cmp.Or(transport.PayloadReadLimit, new(int64(h.MaxBodyBytes)))
	defer s.closeIfAbandoned()
	transport.Do(w, r, u)
}

// upgrade is the executor that gqlgen is given before the subprotocol is known.
type upgrade struct {
	graphql.GraphExecutor
	socket *socket
}

func (u *upgrade) Accept(w http.ResponseWriter, r *http.Request, options stock.WebsocketAcceptOptions) (conn stock.WebsocketConn, err error) {
	implementation := u.socket.Socket.Implementation
	if implementation == nil {
		implementation = stock.CoderWebsocketImplementation{}
	}
	ownstack.Do(func() { conn, err = implementation.Accept(w, r, options) })
	if err != nil {
		return nil, err
	}
	u.socket.WebsocketConn = conn
	if conn.Subprotocol() == "graphql-transport-ws" {
		current := &protocol{socket: u.socket}
		u.GraphExecutor = current
		return current, nil
	}
	old := &legacy{socket: u.socket}
	u.GraphExecutor = old
	return old, nil
}

// socket is one WebSocket.
type socket struct {
	live
	stock.WebsocketConn
	r         *http.Request
	accepted  atomic.Pointer[context.Context] // what the user's InitFunc gave the operations
	isRefused bool                            // by that function
	closeCode atomic.Int64                    // 0 while the socket is open

	// payload is of the operation that was read last. It is kept from gqlgen, which would drop a document's id.
	payload []byte
}

// init keeps the context of the socket's operations, since gqlgen does not tell WriteClose why it has ended.
func (s *socket) init(ctx context.Context, payload stock.InitPayload) (_ context.Context, ack *stock.InitPayload, err error) {
	if s.Socket.InitFunc != nil {
		ctx, ack, err = s.Socket.InitFunc(ctx, payload)
	}
	if s.isRefused = err != nil; !s.isRefused {
		ctx, _ = session.Limit(ctx) // it ends with the request
		s.accepted.Store(&ctx)
	}
	return ctx, ack, err
}

// verdict is an operation that may run, or else the reasons why not.
type verdict struct {
	operation   *graphql.OperationContext
	refusal     gqlerror.List
	isMalformed bool // the payload is not a request at all
}

// admit reads the last payload as a request's body is read, on a socket that has some operations running.
func (s *socket) admit(ctx context.Context, read *graphql.RawParams, running int) (v verdict) {
	ownstack.Do(func() {
		x := &exchange{Context: problem.StartRequest(ctx), r: s.r, gate: s.NewGate(1), isSocket: true}
		fault := x.decode("the payload", s.payload, &x.params, &s.Config)
		x.params.Headers, x.params.ReadTime, s.payload = read.Headers, read.ReadTime, nil
		if fault == nil && running >= s.MaxPerSocket {
			fault = problem.New(relay.ErrLimitExceeded, "a connection may have %d subscriptions; end one first", s.MaxPerSocket)
		}
		var refusal *graphql.Response
		if fault == nil {
			v.operation, refusal = s.prepare(x)
		} else {
			refusal = s.refuse(x, nil, gqlerror.List{fault})
		}
		if refusal != nil {
			refusal, _ = s.sound(x, refusal)
			v = verdict{new(graphql.OperationContext), refusal.Errors, x.status == http.StatusBadRequest}
		}
	})
	return v
}

// read returns the next message, which is bounded as a body is.
func (s *socket) read() (kind int, text []byte, err error) {
	if s.closeCode.Load() != 0 {
		return 0, nil, net.ErrClosed
	}
	kind, reader, err := s.NextReader()
	if err == nil {
		text, err = io.ReadAll(reader)
	}
	if err == nil && len(text) > s.MaxContainers && countContainers(text) > s.MaxContainers {
		err = s.closeFor(closeTooBig, string(relay.ErrLimitExceeded)+": a message has too many objects and lists")
	}
	return kind, text, err
}

// WriteJSON drops a client that has stopped reading. If it goes on within a few seconds, it is told why.
func (s *socket) WriteJSON(message any) (err error) {
	if s.closeCode.Load() != 0 {
		return net.ErrClosed
	}
	if s.signedOut() != nil { // or the client could be told that its subscriptions are complete
		_ = s.WriteClose(closeForbidden, "")
		return net.ErrClosed
	}
	defer time.AfterFunc(s.Timeout, func() {
		_ = s.WriteClose(closeTryLater, string(relay.ErrLimitExceeded)+": the client reads too slowly")
	}).Stop()
	ownstack.Do(func() { err = s.WebsocketConn.WriteJSON(message) })
	return err
}

// WriteClose does nothing after its first call, which has the true reason.
func (s *socket) WriteClose(code int, reason string) error {
	cause := cmp.Or(s.signedOut(), context.Cause(s.r.Context()))
	if errors.Is(cause, relay.ErrUnavailable) {
		code, reason = closeRestart, string(relay.ErrUnavailable)+": "+shown(cause).Message
	} else if errors.Is(cause, relay.ErrUnauthenticated) {
		code, reason = closeForbidden, string(relay.ErrUnauthenticated)+": "+shown(cause).Message
	}
	if !s.closeCode.CompareAndSwap(0, int64(code)) {
		return nil
	}
	return s.WebsocketConn.WriteClose(code, strings.ToValidUTF8(reason[:min(len(reason), maxCloseReason)], ""))
}

// signedOut returns the reason if the caller whom InitFunc accepted is one no longer.
func (s *socket) signedOut() error {
	if accepted := s.accepted.Load(); accepted != nil {
		return session.SignedOut(*accepted)
	}
	return nil
}

// closeFor closes the socket for what the client has sent, and returns the error that stops gqlgen's reading.
func (s *socket) closeFor(code int, reason string) error {
	_ = s.WriteClose(code, reason) // it fails only when the client has gone
	return errors.New(reason)
}

// reportClose tells the user's CloseFunc the code that was sent, where gqlgen knows only the one that it asked for.
func (s *socket) reportClose(ctx context.Context, _ int) {
	if s.Socket.CloseFunc != nil {
		s.Socket.CloseFunc(ctx, int(s.closeCode.Load()))
	}
}

// closeIfAbandoned is for gqlgen's leaving a socket open when it cannot read connection_init, or InitFunc panics.
func (s *socket) closeIfAbandoned() {
	if s.WebsocketConn != nil && s.accepted.Load() == nil && s.closeCode.Load() == 0 {
		_ = s.WriteClose(closeProtocolError, "the connection could not be initialised")
		_ = s.Close()
	}
}

func (s *socket) SetReadLimit(limit int64) {
	if conn, ok := s.WebsocketConn.(stock.WebsocketReadLimiter); ok {
		conn.SetReadLimit(limit)
	}
}

func (s *socket) SetReadDeadline(t time.Time) error {
	if conn, ok := s.WebsocketConn.(stock.WebsocketReadDeadliner); ok {
		return conn.SetReadDeadline(t)
	}
	return nil
}
