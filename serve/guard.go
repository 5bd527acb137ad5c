package serve

import (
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
)

// Guard puts a server's checks in front of any handler: the Host check, CORS, the token, the rate limit, the bounds on
// requests in flight and on bodies, and the deadline. It also gives requests ids, logs them, and compresses on request.
//
// Config.Listen must say where the handler will be served. With Public, a request that lacks the token may use GET and
// HEAD, and may POST to /query or /graphql, where a handler from package relaygql will refuse it mutations.
func Guard(next http.Handler, config Config) (http.Handler, error) {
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
	inFlight atomic.Int64
	observe  func(path string, status int, elapsed time.Duration)
	compress func(http.Handler) http.HandlerFunc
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
		rates: newRateLimiter(config), observe: func(string, int, time.Duration) {},
	}
	for _, name := range append([]string{host}, config.AllowHosts...) {
		g.hosts = append(g.hosts, hostName(name))
	}
	if g.log, err = newLogger(config); err != nil {
		return nil, err
	}
	g.compress, err = gzhttp.NewWrapper(gzhttp.CompressionLevel(gzip.BestSpeed), gzhttp.EnableZstd(false))
	return g, err
}

// edge is what every route gets.
func (g *guard) edge(next http.Handler) http.Handler {
	next = g.compress(g.recovering(next))
	if len(g.config.CORS) > 0 { // to rs/cors, no origins means all
		next = cors.New(cors.Options{
			AllowedOrigins: g.config.CORS,
			AllowedMethods: []string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"},
			AllowedHeaders: []string{"*"},
			ExposedHeaders: []string{"Link", "Retry-After", requestIDHeader},
			MaxAge:         600,
		}).Handler(next)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start, id := time.Now(), requestID(r)
		w.Header()[requestIDHeader] = []string{id}
		r = r.WithContext(context.WithValue(r.Context(), requestIDKey{}, id))
		answer := &statusWriter{ResponseWriter: w}
		if g.answersTo(r.Host) {
			next.ServeHTTP(answer, r)
		} else {
			refuse(answer, r, http.StatusForbidden, relay.ErrUnauthenticated,
				"this server answers only to localhost; behind a proxy, name your Host with --allow-host")
		}
		status, elapsed := max(answer.status, http.StatusOK), time.Since(start)
		g.observe(r.URL.Path, status, elapsed)
		g.logRequest(r, status, elapsed)
	})
}

// protect is what the routes that give data get.
func (g *guard) protect(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// The rate limit comes first, so that it also slows the guessing of tokens.
		if !g.withinRate(w, r) {
			return
		}
		ctx, allowed := g.authorize(r)
		if !allowed {
			g.challenge(w, r)
			return
		}
		defer g.inFlight.Add(-1)
		if g.inFlight.Add(1) > int64(g.config.MaxInFlight) {
			w.Header().Set("Retry-After", "1")
			refuse(w, r, http.StatusServiceUnavailable, relay.ErrUnavailable, "the server is busy; try again")
			return
		}
		w, ctx, cancel := g.withDeadline(ctx, w, r)
		defer cancel()
		r = r.WithContext(ctx)
		r.Body = http.MaxBytesReader(w, r.Body, int64(g.config.MaxBodyBytes))
		next.ServeHTTP(w, r)
	})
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
}

func (w *statusWriter) WriteHeader(status int) {
	if w.status == 0 && status >= http.StatusOK {
		w.status = status
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *statusWriter) Write(p []byte) (int, error) {
	w.status = max(w.status, http.StatusOK)
	return w.ResponseWriter.Write(p)
}

// Flush is for handlers that assert http.Flusher, and FlushError for those that use a ResponseController.
func (w *statusWriter) Flush() { _ = w.FlushError() }

func (w *statusWriter) FlushError() error {
	return http.NewResponseController(w.ResponseWriter).Flush()
}

func (w *statusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
