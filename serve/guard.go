package serve

import (
	"cmp"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"time"

	"github.com/klauspost/compress/gzhttp"
	"github.com/rs/cors"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/serve/internal/jwtauth"
)

// Guard puts a server's checks in front of any handler: the Host check, CORS, the token, the rate limit, the bounds on
// requests in flight and on bodies, and the deadline. It also gives requests ids, logs them, and compresses on request.
//
// Config.Listen must say where the handler will be served. With Public, a request that lacks the token may use GET and
// HEAD, and may POST to /query or /graphql, where a handler from package relaygql will refuse it mutations.
//
// Guard cannot hold a handler to rules, so it refuses a Config with Rules, RowSecurity, or a key for JWTs.
func Guard(next http.Handler, config Config) (http.Handler, error) {
	if config.isRuled() || config.takesJWTs() {
		return nil, relay.ErrInvalidArgument.Errorf("serve.Guard cannot apply Rules or RowSecurity, and so takes no JWTSecret or JWKS; " +
			"use serve.Start, or package relayrules with your own sign-in")
	}
	g, err := newGuard(config)
	if err != nil {
		return nil, err
	}
	return g.edge(g.protect(next)), nil
}

type guard struct {
	config   Config
	log      *slog.Logger
	address  *net.TCPAddr
	loopback bool
	hosts    []string // names to answer to on loopback, besides localhost
	token    [sha256.Size]byte
	rates    *rateLimiter // nil if there is no limit
	cors     *cors.Cors   // nil if no other origin may call
	inFlight atomic.Int64
	lasting  atomic.Int64    // answers that stay open for subscriptions, which are not in flight
	stopping context.Context // its end is theirs
	observe  func(path string, status int, elapsed time.Duration)
	compress func(http.Handler) http.HandlerFunc

	verifier        *jwtauth.Verifier // nil if the server takes no JWTs
	appChecksWrites bool
}

func newGuard(config Config) (*guard, error) {
	if err := config.complete(); err != nil {
		return nil, err
	}
	address, host, err := config.address()
	if err != nil {
		return nil, err
	}
	g := &guard{
		config: config, address: address, loopback: address.IP.IsLoopback(), token: sha256.Sum256([]byte(config.Token)),
		stopping: context.Background(), rates: newRateLimiter(config), observe: func(string, int, time.Duration) {},
	}
	for _, name := range append([]string{host}, config.AllowHosts...) {
		g.hosts = append(g.hosts, hostName(name))
	}
	if g.log, err = newLogger(config); err != nil {
		return nil, err
	}
	if g.verifier, err = newVerifier(config, g.log); err != nil {
		return nil, err
	}
	if len(config.CORS) > 0 { // to rs/cors, no origins means all
		g.cors = cors.New(cors.Options{
			AllowedOrigins: config.CORS,
			AllowedMethods: []string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"},
			AllowedHeaders: []string{"*"},
			ExposedHeaders: []string{"Link", "Retry-After", requestIDHeader},
			MaxAge:         600,
		})
	}
	// A compressor for each subscriber would be most of its memory.
	g.compress, err = gzhttp.NewWrapper(gzhttp.CompressionLevel(gzip.BestSpeed), gzhttp.EnableZstd(false),
		gzhttp.ContentTypeFilter(func(media string) bool { return media != eventStream && gzhttp.DefaultContentTypeFilter(media) }))
	return g, err
}

// edge is what every route gets.
func (g *guard) edge(next http.Handler) http.Handler {
	upgrades := g.recovering(next)
	next = g.compress(upgrades)
	if g.cors != nil {
		next = g.cors.Handler(next)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start, id := time.Now(), requestID(r)
		w.Header()[requestIDHeader] = []string{id}
		r = r.WithContext(context.WithValue(r.Context(), requestIDKey{}, id))
		answer := &statusWriter{ResponseWriter: joinWrites(w, r)}
		switch {
		case !g.answersTo(r.Host):
			refuse(answer, r, http.StatusForbidden, relay.ErrUnauthenticated,
				"this server answers only to localhost; behind a proxy, name your Host with --allow-host")
		case isUpgrade(r):
			upgrades.ServeHTTP(answer, r)
		default:
			next.ServeHTTP(answer, r)
		}
		status, elapsed := cmp.Or(answer.status, http.StatusOK), time.Since(start)
		if !answer.opened.IsZero() { // how long a subscriber stays says nothing of the server
			elapsed = answer.opened.Sub(start)
		}
		g.observe(r.URL.Path, status, elapsed)
		g.logRequest(r, status, elapsed)
	})
}

// isRuled is a call of its own, since it copies the whole config. In the frame of a handler that stays open, that would
// double the stack of every subscriber.
//
//go:noinline
func (g *guard) isRuled() bool { return g.config.isRuled() }

// protect is what the routes that give data get.
func (g *guard) protect(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// The rate limit comes first, so that it also slows the guessing of tokens.
		if !g.withinRate(w, r) {
			return
		}
		if g.isRuled() {
			g.serveCaller(w, r, next)
		} else if ctx, allowed := g.authorize(r); allowed {
			g.serve(ctx, w, r, nil, next)
		} else {
			g.challenge(w, r)
		}
	})
}

// serve bounds a request that may go on. Its token is nil unless it has a JWT.
func (g *guard) serve(ctx context.Context, w http.ResponseWriter, r *http.Request, token *jwtauth.Token, next http.Handler) {
	if g.inFlight.Add(1) > int64(g.config.MaxInFlight) {
		g.inFlight.Add(-1)
		w.Header().Set("Retry-After", "1")
		refuse(w, r, http.StatusServiceUnavailable, relay.ErrUnavailable, "the server is busy; try again")
		return
	}
	w, ctx, end := g.withDeadline(ctx, w, r, token)
	defer end()
	r = r.WithContext(ctx)
	r.Body = http.MaxBytesReader(w, r.Body, int64(g.config.MaxBodyBytes))
	next.ServeHTTP(w, r)
}

func (g *guard) recovering(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer := &statusWriter{ResponseWriter: w}
		defer func() {
			cause := recover()
			if cause == nil {
				return
			}
			if cause != any(http.ErrAbortHandler) {
				g.log.ErrorContext(r.Context(), "panic", "error", fmt.Sprint(cause), "stack", string(debug.Stack()))
				if answer.status == 0 {
					refuse(w, r, http.StatusInternalServerError, relay.ErrInternal, "internal error")
					return
				}
			}
			panic(http.ErrAbortHandler) // so that half an answer cannot pass for a whole one
		}()
		next.ServeHTTP(answer, r)
	})
}

func isGraphQL(path string) bool { return path == "/query" || path == "/graphql" }

// refuse answers in the form that the route's clients expect: a GraphQL error, or a problem of RFC 9457.
func refuse(w http.ResponseWriter, r *http.Request, status int, code relay.Code, message string) {
	type object = map[string]any
	media, body := "application/problem+json", object{
		"type": "about:blank", "title": http.StatusText(status), "status": status, "detail": message, "code": code,
	}
	if isGraphQL(r.URL.Path) {
		media, body = "application/json", object{"errors": []object{{"message": message, "extensions": object{"code": code}}}}
		if graphQL := "application/graphql-response+json"; strings.Contains(r.Header.Get("Accept"), graphQL) {
			media = graphQL
		}
		media += "; charset=utf-8"
	}
	w.Header().Set("Content-Type", media)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(body) // it fails only when the client has gone
}

// statusWriter notes the status of an answer, which is 0 until the answer begins.
type statusWriter struct {
	http.ResponseWriter
	status int
	opened time.Time // when it became a WebSocket or an event stream
}

func (w *statusWriter) begin(status int) {
	if w.status != 0 {
		return
	}
	w.status = status
	if status == http.StatusSwitchingProtocols || w.Header().Get("Content-Type") == eventStream {
		w.opened = time.Now()
	}
}

func (w *statusWriter) WriteHeader(status int) {
	if status >= http.StatusOK || status == http.StatusSwitchingProtocols {
		w.begin(status)
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *statusWriter) Write(p []byte) (int, error) {
	w.begin(http.StatusOK)
	return w.ResponseWriter.Write(p)
}

// Flush is for handlers that assert http.Flusher, and FlushError for those that use a ResponseController.
func (w *statusWriter) Flush() { _ = w.FlushError() }

func (w *statusWriter) FlushError() error {
	return http.NewResponseController(w.ResponseWriter).Flush()
}

func (w *statusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
