package command

import (
	"fmt"
	"strings"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/relay"
)

type cursorCommand struct {
	Cursor     string   `arg:"" help:"A cursor, from GraphQL or REST."`
	CursorKeys []string `name:"cursor-key" placeholder:"KEY" help:"Key that a sealed cursor was made with. Repeatable."`
}

func (c *cursorCommand) Run(streams cli.Streams) error {
	for i, key := range c.CursorKeys {
		c.CursorKeys[i] = strings.TrimSpace(key) // as the server does
	}
	// It is often copied from JSON, quotes and all.
	description, err := relay.DescribeCursor(strings.Trim(c.Cursor, "\", \t\r\n"), c.CursorKeys...)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(streams.Out, strings.TrimRight(description, "\n"))
	return err
}
