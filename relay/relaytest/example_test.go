package relaytest_test

import (
	"context"
	"fmt"
	"log"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

type Book struct {
	ID      int64
	ShelfID int64  `gorm:"not null"`
	Title   string `gorm:"not null;index"`
	Year    *int
}

type Shelf struct{ ID int64 }

var (
	books      = relay.MustList[Book](relay.Config{Sortable: []string{"Title", "Year"}})
	shelfBooks = relay.MustRelate(relay.MustList[Shelf](relay.Config{}), "books", books)
)

func library() *gorm.DB {
	db, err := gorm.Open(sqlite.Open(":memory:"))
	if err == nil {
		err = db.AutoMigrate(&Shelf{}, &Book{})
	}
	if err == nil {
		err = db.Create([]Book{{1, 1, "Emma", new(1815)}, {2, 1, "Beowulf", nil}, {3, 2, "Emma", new(1815)}}).Error
	}
	if err != nil {
		log.Fatal(err)
	}
	return db
}

// printer takes the place of a test's *testing.T.
type printer struct{}

func (printer) Helper()                           {}
func (printer) Errorf(format string, args ...any) { fmt.Printf("FAIL: "+format+"\n", args...) }
func (printer) Logf(format string, args ...any)   { fmt.Printf(format+"\n", args...) }

func ExampleWalk() {
	t, db := printer{}, library()

	relaytest.Walk(t, db, books) // passes

	byTitle := relay.MustList[Book](relay.Config{Unique: []string{"Title"}})
	relaytest.Walk(t, db, byTitle)
	// Output:
	// FAIL: Book: by Title: the unpaged query gives more than one row with the unique key ("Emma"); select the key's fields, replace a to-many join with EXISTS, or correct Config.Unique
}

func ExampleIndexes() {
	t, db := printer{}, library()

	relaytest.Indexes(t, db, relaytest.Ordered(books, relay.Order{Field: "Title"})) // passes
	relaytest.Indexes(t, db, relaytest.Nested(shelfBooks))
	// Output:
	// FAIL: Shelf.books by ID: a deep page scans, and a filter through this relation can scan for each row
	//     CREATE INDEX "books_shelf_id_id_idx" ON "books" ("shelf_id", "id");
	//   The plan is:
	//     SEARCH books USING INTEGER PRIMARY KEY (rowid>?)
}

func ExampleMissingIndexes() {
	findings, err := relaytest.MissingIndexes(context.Background(), library(),
		books,
		relaytest.Ordered(books, relay.Order{Field: "Year", Desc: true}, relay.Order{Field: "Title"}),
		relaytest.Nested(shelfBooks, relay.Order{Field: "Title"}),
	)
	if err != nil {
		log.Fatal(err)
	}
	for _, finding := range findings {
		fmt.Println(finding)
	}
	// Output:
	// Book by Year: a deep page scans and sorts
	//     CREATE INDEX "books_year_id_idx" ON "books" ("year", "id");
	// Book by Year DESC, Title: a deep page scans and sorts
	//     CREATE INDEX "books_year_desc_title_id_idx" ON "books" ("year" DESC, "title", "id");
	// Shelf.books by Title: a deep page scans, and a filter through this relation can scan for each row
	//     CREATE INDEX "books_shelf_id_title_id_idx" ON "books" ("shelf_id", "title", "id");
}

func ExampleTable() {
	table := relaytest.Table("books", []string{"id"}, []string{"title"}, []string{"shelf_id"})
	findings, err := relaytest.MissingIndexes(context.Background(), library(), table)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(findings[0])
	// Output:
	// books by id within shelf_id: a deep page scans, and a filter through this relation can scan for each row
	//     CREATE INDEX "books_shelf_id_id_idx" ON "books" ("shelf_id", "id");
}
