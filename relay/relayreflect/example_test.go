package relayreflect_test

import (
	"fmt"
	"log"
	"reflect"

	"github.com/99designs/gqlgen/client"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayreflect"
)

func Example() {
	db, err := gorm.Open(sqlite.Open("file:relayreflect?mode=memory&cache=shared"))
	if err != nil {
		log.Fatal(err)
	}
	db.Exec("CREATE TABLE books (id integer PRIMARY KEY, title text NOT NULL); INSERT INTO books VALUES (1, 'Persuasion'), (2, 'Emma')")

	schema, err := relayreflect.NewSchema(db, relayreflect.Config{
		SDL: `type Query { books: [Book!]! @paginate(orderBy: ["title"]) }
		      type Book implements Node { id: ID!, title: String! }`,
		Tables: map[string]relayreflect.Table{"Book": {Name: "books", Fields: []reflect.StructField{
			{Name: "ID", Type: reflect.TypeFor[int]()},
			{Name: "Title", Type: reflect.TypeFor[string](), Tag: `gorm:"not null"`},
		}}},
	})
	if err != nil {
		log.Fatal(err)
	}

	var answer any
	client.New(relaygql.NewHandler(schema, relaygql.Options{})).MustPost("{ books(first: 1, orderBy: {field: TITLE}) { nodes { title } } }", &answer)
	fmt.Println(answer)
	// Output: map[books:map[nodes:[map[title:Emma]]]]
}
