// Command app is a gqlgen and GORM application that knows nothing of Edgewise.
package main

import (
	"context"
	"log"
	"net/http"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/99designs/gqlgen/graphql/handler/lru"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	"example.com/app/graph"
	"example.com/app/store"
)

func main() {
	db, err := open("app.db")
	if err != nil {
		log.Fatal(err)
	}
	http.Handle("/query", newHandler(db))
	log.Print("serving http://127.0.0.1:8080/query")
	log.Fatal(http.ListenAndServe("127.0.0.1:8080", nil))
}

// open gives a new database one user, whose token is "demo", and three posts.
func open(file string) (*gorm.DB, error) {
	db, err := gorm.Open(sqlite.Open(file))
	if err != nil || db.Migrator().HasTable(&store.Post{}) {
		return db, err
	}
	if err := db.AutoMigrate(&store.Post{}); err != nil {
		return nil, err
	}
	user := &store.User{ID: 1, Name: "Demo", Token: "demo"}
	return db, db.Create([]store.Post{
		{Title: "Keys", Author: user}, {Title: "Draft", Author: user, Hidden: true}, {Title: "Edges", Author: user},
	}).Error
}

func newHandler(db *gorm.DB) http.Handler {
	resolver := &graph.Resolver{DB: db}
	srv := handler.New(graph.NewExecutableSchema(graph.Config{
		Resolvers:  resolver,
		Directives: graph.DirectiveRoot{Auth: graph.Auth},
	}))
	srv.AddTransport(transport.Websocket{
		InitFunc: func(ctx context.Context, init transport.InitPayload) (context.Context, *transport.InitPayload, error) {
			return resolver.SignIn(ctx, init.Authorization()), nil, nil
		},
	})
	srv.AddTransport(transport.POST{})
	srv.AddTransport(transport.MultipartForm{})
	srv.SetErrorPresenter(func(ctx context.Context, err error) *gqlerror.Error {
		shown := graphql.DefaultErrorPresenter(ctx, err)
		shown.Message = "sorry: " + shown.Message
		return shown
	})
	srv.Use(extension.Introspection{})
	srv.Use(extension.AutomaticPersistedQuery{Cache: lru.New[string](100)})

	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		srv.ServeHTTP(w, r.WithContext(resolver.SignIn(r.Context(), r.Header.Get("Authorization"))))
	})
}
