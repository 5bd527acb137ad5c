// Chinook prints a page of tracks from the Chinook sample database, and the flag that asks for the next.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"text/tabwriter"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
)

func main() {
	by := flag.String("by", "composer", "order by name, composer or unitPrice")
	desc := flag.Bool("desc", false, "descend")
	first := flag.Int("first", 10, "the size of the page")
	after := flag.String("after", "", "the cursor to go on from")
	flag.Parse()

	args := relay.Args{First: first, After: after, OrderBy: []relay.Order{{Field: *by, Desc: *desc}}}
	if err := run(context.Background(), flag.Args(), args); err != nil {
		fmt.Fprintln(os.Stderr, "chinook:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, paths []string, args relay.Args) error {
	if len(paths) != 1 {
		return errors.New("give the path of Chinook's SQLite file, after any flags")
	}
	db, err := open(paths[0])
	if err != nil {
		return err
	}
	return printTracks(ctx, os.Stdout, db, args)
}

func printTracks(ctx context.Context, out io.Writer, db *gorm.DB, args relay.Args) error {
	page, err := tracks.Page(ctx, db, args)
	if err != nil {
		return err
	}
	edges, err := page.Edges()
	if err != nil {
		return err
	}
	more, err := page.PageInfo().HasNextPage()
	if err != nil {
		return err
	}

	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, edge := range edges {
		track, composer := edge.Node, "-"
		if track.Composer != nil {
			composer = *track.Composer
		}
		fmt.Fprintf(table, "%d\t%.40s\t%.40s\t%.2f\n", track.ID, track.Name, composer, track.UnitPrice)
	}
	if more && len(edges) > 0 {
		fmt.Fprintf(table, "\nFor the next page, add -after %s\n", edges[len(edges)-1].Cursor)
	}
	return table.Flush()
}
