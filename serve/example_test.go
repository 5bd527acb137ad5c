package serve_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/graph"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/serve"
)

func schema(db *gorm.DB) graphql.ExecutableSchema {
	return graph.NewSchema(graph.Config{Resolvers: &graph.Resolver{DB: db}})
}

func ExampleMain() {
	serve.Main(serve.App{Name: "chat", DefaultDB: "chat.db", ReadOnly: true, Schema: schema})
}

func ExampleStart() {
	dir, _ := os.MkdirTemp("", "example")
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "chat.db")
	db, err := gorm.Open(sqlite.Open(path))
	if err != nil || db.AutoMigrate(&model.Team{}) != nil {
		log.Fatal("cannot make the database")
	}
	db.Create([]model.Team{{Name: "Design"}, {Name: "Support"}})

	server, err := serve.Start(context.Background(),
		serve.App{ReadOnly: true, Schema: schema},
		serve.Config{DB: path, Listen: "127.0.0.1:0", MaxPageSize: 50})
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()

	response, err := http.Get(server.URL() + "/query?query=" + url.QueryEscape("{ teams(last: 1) { nodes { name } totalCount } }"))
	if err != nil {
		log.Fatal(err)
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	fmt.Println(string(body))
	// Output: {"data":{"teams":{"nodes":[{"name":"Support"}],"totalCount":2}}}
}

func ExampleGuard() {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /report", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "all is well") })

	guarded, err := serve.Guard(mux, serve.Config{Listen: ":8080", Token: "open sesame", RateLimit: 0.1, RateBurst: 2})
	if err != nil {
		log.Fatal(err)
	}
	for _, token := range []string{"open barley", "open sesame", "open sesame"} {
		request, answer := httptest.NewRequest(http.MethodGet, "/report", nil), httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer "+token)
		guarded.ServeHTTP(answer, request)
		fmt.Println(answer.Code)
	}
	// Output:
	// 401
	// 200
	// 429
}
