// Package host is what the peers share: Edgewise's own pool and driver settings, and an HTTP server.
package host

import (
	"context"
	"database/sql"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"strconv"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler"
	"github.com/99designs/gqlgen/graphql/handler/lru"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/vektah/gqlparser/v2/ast"
	"gorm.io/plugin/dbresolver"

	"github.com/edgewise-go/edgewise/internal/database"
)

// Workspace opens $EDGEWISE_DB as Edgewise does.
func Workspace() *database.DB {
	db, err := database.Open(context.Background(), database.Options{Address: os.Getenv("EDGEWISE_DB")})
	if err != nil {
		log.Fatal(err)
	}
	return db
}

// Open returns the pool that takes the workspace's reads.
func Open() (*sql.DB, database.Engine) {
	db := Workspace()
	reads := db.Clauses(dbresolver.Read).Statement.ConnPool
	pool, ok := reads.(*sql.DB)
	if !ok || pool.Stats().MaxOpenConnections == 1 {
		log.Fatalf("cannot find Edgewise's pool of readers: reads go to a %T", reads)
	}
	return pool, db.Engine()
}

// GraphQL is gqlgen's handler with its query cache, and with no limits or middleware to slow it.
func GraphQL(schema graphql.ExecutableSchema) *handler.Server {
	return GraphQLOver(transport.POST{}, schema)
}

// GraphQLOver is the same with another transport.
func GraphQLOver(post graphql.Transport, schema graphql.ExecutableSchema) *handler.Server {
	server := handler.New(schema)
	server.AddTransport(post)
	server.SetQueryCache(lru.New[*ast.QueryDocument](1000))
	return server
}

// Serve answers on a free loopback port, and prints its address as Edgewise does.
// The benchmark asks cursorAt for the cursor of the message that has this many before it.
func Serve(api http.Handler, cursorAt func(ctx context.Context, offset int) (string, error)) {
	routes := http.NewServeMux()
	routes.Handle("POST /query", api)
	routes.Handle("GET /metrics", promhttp.Handler())
	routes.HandleFunc("GET /cursor/{offset}", func(w http.ResponseWriter, r *http.Request) {
		var cursor string
		offset, err := strconv.Atoi(r.PathValue("offset"))
		if err == nil {
			cursor, err = cursorAt(r.Context(), offset)
		}
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		fmt.Fprint(w, cursor)
	})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("GraphQL http://%s/query\n", listener.Addr())
	log.Fatal(http.Serve(listener, routes))
}
