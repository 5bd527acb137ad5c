package serve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayrules"
	"github.com/edgewise-go/edgewise/serve/internal/explorer"
)

// Server is a running app.
type Server struct {
	app      App
	config   Config
	guard    *guard
	metrics  *metrics
	tracing  *tracing // nil if there is none
	log      *slog.Logger
	pool     Pool
	listener net.Listener
	http     *http.Server

	// Rules and row-level security add to these before the first route is made.
	extensions []graphql.HandlerExtension
	middleware []func(http.Handler) http.Handler // for routes that give data, once the caller is known

	stopped chan struct{} // closed when it accepts no more connections
	failure error         // why, if not because of Close
	close   func() error

	stop       context.CancelCauseFunc // ends subscriptions, and the work in the background
	background sync.WaitGroup
}

// Start opens the app's database and serves it until [Server.Close]. The context bounds only the start.
func Start(ctx context.Context, app App, config Config) (_ *Server, err error) {
	if app.Schema == nil {
		return nil, relay.ErrInvalidArgument.Errorf("serve.App has no Schema")
	}
	config.DB, config.Rules = cmp.Or(config.DB, app.DefaultDB), cmp.Or(config.Rules, app.DefaultRules)
	guard, err := newGuard(config)
	if err != nil {
		return nil, err
	}
	s := &Server{app: app, config: guard.config, guard: guard, log: guard.log, stopped: make(chan struct{})}
	s.metrics = newMetrics(&guard.inFlight, &guard.lasting)
	guard.observe, guard.appChecksWrites = s.metrics.observeRequest, app.ChecksWrites
	pages, err := explorer.New(explorer.Options{
		Title: app.Name, Endpoint: "/query", PlaygroundAssets: config.PlaygroundAssets,
		NeedsToken: config.Token != "", HasCallers: config.isRuled(),
	})
	if err != nil {
		return nil, relay.ErrInvalidArgument.Errorf("%v", err)
	}
	documentsFile, err := s.config.readDocuments()
	if err != nil {
		return nil, err
	}

	// The port comes first: opening a database may migrate or seed it, which a server that cannot run should not do.
	if s.listener, err = listen(guard.address); err != nil {
		return nil, err
	}
	s.tracing = newTracing(ctx, app.name(), s.log)
	defer func() {
		if err != nil {
			s.listener.Close()
			s.tracing.stop(s.log)
		}
	}()
	statements := &sqlLog{log: s.log, slow: s.config.SlowQuery, metrics: s.metrics, tracing: s.tracing}
	db, pool, err := app.open(ctx, s.config, statements)
	if err != nil {
		return nil, err
	}
	statements.system = strings.Replace(db.Name(), "postgres", "postgresql", 1)
	if err := db.Use(s.settings(pool)); err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	s.pool, s.close = pool, sync.OnceValue(s.drain)

	schema := app.Schema(db)
	guard.stopping, s.stop = context.WithCancelCause(context.Background())
	if err := cmp.Or(s.useRules(db, schema), s.useRowSecurity(ctx, db, schema)); err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	graphQL := &endpoint{server: s, db: db, documentsFile: documentsFile}
	if err := graphQL.use(schema); err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	s.background.Go(func() { s.checkTables(guard.stopping, db, schema) })
	if guard.verifier != nil {
		s.background.Go(func() { guard.verifier.KeepFresh(guard.stopping) })
	}
	if source, ok := pool.(follower); ok {
		s.background.Go(func() { source.Follow(relayrules.AsOperator(guard.stopping), s.log, guard.loopback, graphQL.use) })
	}
	s.http = &http.Server{
		Handler:           guard.edge(s.routes(db, graphQL, pages)),
		ConnContext:       withConn,
		ReadHeaderTimeout: s.config.HeaderTimeout,
		ReadTimeout:       s.config.HeaderTimeout + s.config.Timeout,
		WriteTimeout:      s.config.Timeout + writeGrace,
		IdleTimeout:       s.config.IdleTimeout,
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	go func() {
		defer close(s.stopped)
		if err := s.http.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
			s.failure = relay.ErrUnavailable.Wrap(err, "cannot accept connections")
		}
	}()
	if s.config.Out != nil {
		s.announce(schema.Schema())
	}
	return s, nil
}

func listen(address *net.TCPAddr) (net.Listener, error) {
	listener, err := net.ListenTCP("tcp", address)
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return nil, relay.ErrUnavailable.Errorf("%s is already in use; stop what listens there, or choose another port with --listen", address)
	case err != nil:
		return nil, relay.ErrUnavailable.Wrap(err, "cannot listen; choose another address with --listen")
	}
	return joiningListener{listener}, nil
}

// URL returns the server's address, such as "http://127.0.0.1:8080".
func (s *Server) URL() string {
	address := *s.listener.Addr().(*net.TCPAddr)
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	return "http://" + address.String()
}

// Close stops taking requests, gives those under way the Config's DrainTimeout to finish, and closes the databases.
func (s *Server) Close() error { return s.close() }

func (s *Server) drain() error {
	s.stop(errStopping)
	s.background.Wait()
	s.log.Info("stopping", "in_flight", s.guard.inFlight.Load())
	ctx, cancel := context.WithTimeout(context.Background(), s.config.DrainTimeout)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		s.log.Warn("cutting off requests that did not finish", "in_flight", s.guard.inFlight.Load())
		s.http.Close()
	}
	for s.guard.lasting.Load() > 0 && ctx.Err() == nil { // Shutdown does not know of WebSockets
		time.Sleep(10 * time.Millisecond)
	}
	<-s.stopped
	s.tracing.stop(s.log)
	return errors.Join(s.failure, s.pool.Close())
}

// dataRoute puts a handler that gives data behind the app's middleware and the guard.
func (s *Server) dataRoute(handler http.Handler, protect func(http.Handler) http.Handler) http.Handler {
	if s.app.Middleware != nil {
		handler = s.app.Middleware(handler)
	}
	for _, wrap := range s.middleware {
		handler = wrap(handler)
	}
	handler = protect(handler)
	if s.tracing != nil {
		handler = s.tracing.traceRequests(handler)
	}
	return handler
}

func (s *Server) routes(db *gorm.DB, graphQL, pages http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/query", graphQL)
	mux.Handle("/graphql", graphQL)
	if s.app.API != nil {
		mux.Handle("/api/", s.dataRoute(s.app.API(db, s.log), s.guard.protect))
	}
	for _, pattern := range explorer.Patterns {
		mux.Handle(pattern, pages)
	}
	// These must answer when the server is overloaded, so no limit applies to them.
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	mux.HandleFunc("GET /readyz", s.ready)
	mux.HandleFunc("GET /metrics", func(w http.ResponseWriter, r *http.Request) {
		if s.guard.showsMetrics(r) {
			s.metrics.ServeHTTP(w, r)
		} else {
			s.guard.challenge(w, r)
		}
	})
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		refuse(w, r, http.StatusNotFound, relay.ErrNotFound, fmt.Sprintf("nothing answers %.10s here; GraphQL is at /query", r.Method))
	})
	return mux
}

func (s *Server) graphQL(schema graphql.ExecutableSchema, documents map[string]string) http.Handler {
	extensions := []graphql.HandlerExtension{hooks{s.metrics, s.guard}}
	if s.tracing != nil {
		extensions = append(extensions, s.tracing)
	}
	handler := relaygql.NewHandler(schema, relaygql.Options{
		Limits:          s.config.limits(),
		Settings:        s.config.Settings(),
		Extensions:      slices.Concat(extensions, s.extensions, s.app.Extensions),
		Documents:       documents,
		DocumentsOnly:   s.config.DocumentsOnly,
		WebSocket:       s.guard.socketTransport(),
		Logger:          s.log,
		ReadOnly:        s.app.ReadOnly && !s.app.ChecksWrites,
		Debug:           s.config.Debug || s.guard.loopback || s.config.isRuled(), // for the requests that keep their header, below
		NoIntrospection: s.config.NoIntrospection,
		NoFastPath:      s.config.NoFastPath,
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header["Edgewise-Debug"] != nil && !s.guard.showsSQL(r) {
			r.Header.Del("Edgewise-Debug")
		}
		handler.ServeHTTP(w, r)
	})
}

func (s *Server) ready(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(relayrules.AsOperator(r.Context()), 2*time.Second)
	defer cancel()
	if err := s.pool.Ping(ctx); err != nil {
		s.log.WarnContext(ctx, "not ready", "error", err)
		refuse(w, r, http.StatusServiceUnavailable, relay.ErrUnavailable, "the database does not answer")
		return
	}
	_, _ = io.WriteString(w, "ok\n")
}

// hooks is the server's own gqlgen extension.
type hooks struct {
	metrics *metrics
	guard   *guard
}

func (hooks) ExtensionName() string { return "Serve" }

func (hooks) Validate(graphql.ExecutableSchema) error { return nil }

// InterceptOperation lets a mutation's payload, and the relations of an event's rows, see what a replica may not have yet.
func (hooks) InterceptOperation(ctx context.Context, next graphql.OperationHandler) graphql.ResponseHandler {
	if graphql.GetOperationContext(ctx).Operation.Operation != ast.Query {
		ctx = database.OnPrimary(ctx)
	}
	return next(ctx)
}

func (h hooks) InterceptResponse(ctx context.Context, next graphql.ResponseHandler) *graphql.Response {
	response := next(ctx)
	if response != nil {
		h.metrics.observeErrors(response.Errors)
	}
	return response
}
