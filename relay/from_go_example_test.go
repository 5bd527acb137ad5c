package relay_test

import (
	"context"

	"github.com/edgewise-go/edgewise/relay"
)

func ExampleList_PageSlice() {
	ctx, args := context.Background(), relay.Args{First: new(2)}
	shelf := []*Book{{1, 1, "Emma", new(1815)}, {2, 2, "Frankenstein", new(1818)}, {5, 2, "Valperga", new(1823)}}

	printTitles(books.PageSlice(ctx, nil, shelf, args))
	// Output: [Valperga Frankenstein]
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
	printTitles(page, err)
	// Output: [Emma Persuasion]
}
