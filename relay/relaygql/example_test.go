package relaygql_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

type Post struct {
	ID    int
	Title string
}

// gqlgen generates these from the schema's inputs.
type (
	PostOrder struct {
		Field     string `json:"field"`
		Direction string `json:"direction"`
	}
	PostWhere struct {
		Title *StringFilter `json:"title,omitempty"`
	}
	StringFilter struct {
		Contains *string `json:"contains,omitempty"`
	}
)

var posts = relay.MustList[Post](relay.Config{Sortable: []string{"Title"}})

func blog() *gorm.DB {
	db, err := gorm.Open(sqlite.Open(":memory:"))
	if err == nil {
		err = errors.Join(db.AutoMigrate(&Post{}), db.Create([]Post{{1, "Go"}, {2, "SQL"}, {3, "GORM"}}).Error)
	}
	if err != nil {
		log.Fatal(err)
	}
	return db
}

// This is the body of a connection's resolver.
func Example() {
	orderBy := []*PostOrder{{Field: "TITLE", Direction: "DESC"}}
	where := &PostWhere{Title: &StringFilter{Contains: new("go")}}

	page, err := posts.Page(context.Background(), blog(), relay.Args{OrderBy: relaygql.Order(orderBy), Where: relaygql.Where(where)})
	if err != nil {
		log.Fatal(err)
	}
	nodes, err := page.Nodes()
	fmt.Println(nodes[0].Title, nodes[1].Title, err)
	// Output: Go GORM <nil>
}

func ExampleNodes() {
	ids := []string{posts.ID(&Post{ID: 2}), posts.ID(&Post{ID: 99})}

	nodes, err := relaygql.Nodes[any](context.Background(), blog(), ids, posts)
	fmt.Println(nodes[0], nodes[1], err)
	// Output: &{2 SQL} <nil> <nil>
}
