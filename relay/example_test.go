package relay_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

type Author struct {
	ID   int
	Name string
}

type Book struct {
	ID       int
	AuthorID int
	Title    string
	Year     *int
}

var (
	authors = relay.MustList[Author](relay.Config{Sortable: []string{"Name"}})
	books   = relay.MustList[Book](relay.Config{
		Sortable: []string{"Title", "Year"},
		Order:    []relay.Order{{Field: "Year", Desc: true}},
	})
	authorsBooks = relay.MustRelate(authors, "books", books)
)

func library() *gorm.DB {
	db, err := gorm.Open(sqlite.Open(":memory:"))
	if err != nil {
		log.Fatal(err)
	}
	err = errors.Join(
		db.AutoMigrate(&Author{}, &Book{}),
		db.Create([]Author{{1, "Austen"}, {2, "Shelley"}}).Error,
		db.Create([]Book{
			{1, 1, "Emma", new(1815)},
			{2, 2, "Frankenstein", new(1818)},
			{3, 1, "Persuasion", new(1818)},
			{4, 1, "Sanditon", nil},
			{5, 2, "Valperga", new(1823)},
		}).Error,
	)
	if err != nil {
		log.Fatal(err)
	}
	return db
}

func printTitles(page *relay.Connection[*Book], err error) {
	if err != nil {
		log.Fatal(err)
	}
	nodes, err := page.Nodes()
	if err != nil {
		log.Fatal(err)
	}
	var titles []string
	for _, book := range nodes {
		titles = append(titles, book.Title)
	}
	fmt.Println(titles)
}

// Two books tie across the first page's end, and one has no year. Each comes once.
func Example() {
	ctx, db := context.Background(), library()

	args := relay.Args{First: new(2)}
	for more := true; more; {
		page, err := books.Page(ctx, db, args)
		printTitles(page, err)
		if more, err = page.PageInfo().HasNextPage(); err != nil {
			log.Fatal(err)
		}
		if args.After, err = page.PageInfo().EndCursor(); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// [Valperga Persuasion]
	// [Frankenstein Emma]
	// [Sanditon]
}

func ExampleList_Page() {
	ctx, db := context.Background(), library()

	printTitles(books.Page(ctx, db.Where("author_id = ?", 1), relay.Args{
		Last:    new(2),
		OrderBy: []relay.Order{{Field: "YEAR", NullsFirst: true}},
	}))

	_, err := books.Page(ctx, db, relay.Args{First: new(5000)})
	fmt.Println(errors.Is(err, relay.ErrLimitExceeded), err)
	// Output:
	// [Emma Persuasion]
	// true first is 5000; ask for at most 1000, and follow the cursors for more
}

func ExampleList_All() {
	for edge, err := range authors.All(context.Background(), library(), relay.Args{}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(edge.Node.Name)
	}
	// Output:
	// Austen
	// Shelley
}

func ExampleWhere() {
	printTitles(books.Page(context.Background(), library(), relay.Args{
		Where: relay.Or(relay.Where("title", "contains", "STEIN"), relay.Where("year", "isNull", true)),
	}))
	// Output: [Frankenstein Sanditon]
}

// Two statements run, however many authors there are.
func ExampleRelation_Page() {
	ctx, db := relay.WithBatching(context.Background()), library()

	page, err := authors.Page(ctx, db, relay.Args{})
	if err != nil {
		log.Fatal(err)
	}
	nodes, err := page.Nodes()
	if err != nil {
		log.Fatal(err)
	}
	for _, author := range nodes {
		printTitles(authorsBooks.Page(ctx, db, author, relay.Args{First: new(2)}))
	}
	// Output:
	// [Persuasion Emma]
	// [Valperga Frankenstein]
}

func ExampleMerge() {
	east, west := library().Where("author_id = 1"), library().Where("author_id = 2")

	printTitles(relay.Merge[*Book](context.Background(), "catalogue", relay.Args{First: new(4)},
		books.Source("east", east), books.Source("west", west)))
	// Output: [Valperga Frankenstein Persuasion Emma]
}

func ExampleSettings() {
	db := library()
	if err := db.Use(relay.Settings{DefaultPageSize: 1, CursorKeys: []string{"a secret of 16 bytes or more"}}); err != nil {
		log.Fatal(err)
	}
	printTitles(books.Page(context.Background(), db, relay.Args{}))
	// Output: [Valperga]
}

// A token is taken before the rows. Whatever is written after it, and however, is among its changes.
func ExampleList_Changes() {
	ctx, db := context.Background(), library()
	if err := (relayfeed.Table{Name: "books"}).Install(ctx, db); err != nil {
		log.Fatal(err)
	}
	page, err := books.Page(ctx, db, relay.Args{First: new(2)})
	if err != nil {
		log.Fatal(err)
	}
	token, err := page.ChangeToken()
	printTitles(page, err)

	db.Exec("UPDATE books SET title = 'Mathilda' WHERE title = 'Valperga'")
	db.Exec("DELETE FROM books WHERE title = 'Emma'")

	changes, err := books.Changes(ctx, db, relay.ChangeArgs{Since: token})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(changes.Upserts[0].Edge.Node.Title, len(changes.RemovedIDs), changes.HasMore)
	// Output:
	// [Valperga Persuasion]
	// Mathilda 1 false
}
