package command

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/export"
	"github.com/edgewise-go/edgewise/relay"
)

type exportCommand struct {
	List      string        `arg:"" help:"A connection of the query type, with any arguments and then any fields of its nodes."`
	URL       string        `name:"url" default:"http://127.0.0.1:8080" help:"The server, or its GraphQL endpoint if that is not /query."`
	Out       string        `short:"o" placeholder:"FILE" help:"File to write, or - for standard output. Defaults to the list's name and the format."`
	Format    string        `enum:",ndjson,csv" default:"" placeholder:"FORMAT" help:"ndjson or csv. Defaults to csv for a file that ends in .csv."`
	Overwrite bool          `help:"Replace the file if it exists."`
	Workers   int           `default:"8" help:"Windows of the list to read at once."`
	PageSize  int           `default:"500" help:"Rows in a request. It is halved while the server refuses it."`
	Patience  time.Duration `default:"5m" help:"Time for which to go on trying a server that fails."`
	Token     string        `placeholder:"TOKEN" help:"The server's bearer token."`
	Headers   []string      `name:"header" sep:"none" placeholder:"'NAME: VALUE'" help:"Send this header too. Repeatable."`
}

func (*exportCommand) Help() string {
	return "The rows are in the list's order. If an export is stopped or killed, the same command goes on from there.\n\n" +
		"    edgewise export messages\n" +
		"    edgewise export 'messages(where: {reactionCount: {gt: 0}}) { text author { name } }' -o liked.csv"
}

var leadingName = regexp.MustCompile(`\w+`)

func (c *exportCommand) Run(ctx context.Context, streams cli.Streams) error {
	if c.Workers < 1 || c.PageSize < 1 || c.Patience < 0 {
		return relay.ErrInvalidArgument.Errorf("--workers and --page-size must be 1 or more, and --patience cannot be negative")
	}
	header, err := c.header()
	if err != nil {
		return err
	}
	if c.Format == "" && strings.EqualFold(filepath.Ext(c.Out), ".csv") {
		c.Format = "csv"
	}
	c.Format = cmp.Or(c.Format, "ndjson")
	start, bar := time.Now(), &progress{out: streams.Err}
	options := export.Options{
		URL: c.URL, Header: header, List: c.List, Format: c.Format, Path: cmp.Or(c.Out, leadingName.FindString(c.List)+"."+c.Format),
		Overwrite: c.Overwrite, Workers: c.Workers, PageSize: c.PageSize, Patience: c.Patience,
		Progress: func(rows, total int) { bar.show("rows", rows, total) },
		Notify: func(message string) {
			bar.end()
			fmt.Fprintln(streams.Err, message)
		},
	}
	if c.Out == "-" {
		options.Stream = streams.Out
	}
	rows, err := export.Run(ctx, options)
	if bar.end(); err == nil && options.Stream == nil {
		fmt.Fprintf(streams.Out, "Wrote %d rows to %s in %s.\n", rows, options.Path, time.Since(start).Round(10*time.Millisecond))
	}
	return err
}

func (c *exportCommand) header() (http.Header, error) {
	if token := strings.TrimSpace(c.Token); token != "" {
		c.Headers = append(c.Headers, "Authorization: Bearer "+token)
	}
	header := http.Header{}
	for _, line := range c.Headers {
		name, value, isPair := strings.Cut(line, ":")
		if !isPair || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			return nil, relay.ErrInvalidArgument.Errorf("--header must be 'Name: value', and neither it nor --token may hold a line break")
		}
		header.Add(name, strings.TrimSpace(value))
	}
	return header, nil
}
