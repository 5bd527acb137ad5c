package relay_test

import (
	"context"
	"fmt"
	"log"

	"github.com/edgewise-go/edgewise/relay"
)

func ExampleList_PageSlice() {
	ctx, args := context.Background(), relay.Args{First: new(2)}
	shelf := []*Book{{1, 1, "Emma", new(1815)}, {2, 2, "Frankenstein", new(1818)}, {5, 2, "Valperga", new(1823)}}

	page, err := books.PageSlice(ctx, nil, shelf, args)
	if err != nil {
		log.Fatal(err)
	}
	printTitles(page)
	// Output:
	// Valperga
	// Frankenstein
}

// search stands for a service that ranks its results, and pages them by offset.
func search(_ context.Context, _ string, offset, limit int) ([]*Book, error) {
	found := []*Book{{ID: 4, Title: "Sanditon"}, {ID: 1, Title: "Emma"}, {ID: 3, Title: "Persuasion"}}
	return found[min(offset, len(found)):min(offset+limit, len(found))], nil
}

func ExampleList_PageFetcher() {
	ctx, args := context.Background(), relay.Args{First: new(2), Skip: new(1)}
	results := relay.MustList[Book](relay.Config{Offsets: true})

	page, err := results.PageFetcher(ctx, nil, relay.Fetcher[Book]{
		Fetch: func(ctx context.Context, seek relay.Seek[Book]) ([]*Book, error) {
			return search(ctx, "austen", seek.Offset, seek.Limit)
		},
	}, args)
	if err != nil {
		log.Fatal(err)
	}
	printTitles(page)
	// Output:
	// Emma
	// Persuasion
}

func printTitles(page *relay.Connection[*Book]) {
	nodes, err := page.Nodes()
	if err != nil {
		log.Fatal(err)
	}
	for _, book := range nodes {
		fmt.Println(book.Title)
	}
}
