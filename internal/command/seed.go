package command

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/relay"
)

type seedCommand struct {
	DB       string `name:"db" required:"" placeholder:"DB" help:"Database: a SQLite path, postgres://… or mysql://…."`
	Messages int    `default:"20000" help:"Number of messages."`
	Channels int    `default:"30" help:"Number of channels."`
	Users    int    `default:"300" help:"Number of users."`
	Files    int    `default:"500" help:"Number of files."`
}

func (*seedCommand) Help() string {
	return "The same counts give the same rows. A seed that is stopped leaves the workspace empty."
}

func (c *seedCommand) Run(ctx context.Context, streams cli.Streams) (err error) {
	if min(c.Messages, c.Channels, c.Users, c.Files) < 0 {
		return relay.ErrInvalidArgument.Errorf("--messages, --channels, --users and --files cannot be negative")
	}
	workspace, err := store.Open(ctx, database.Options{Address: c.DB, Create: true})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, workspace.Close()) }()

	start, bars := time.Now(), &progress{out: streams.Err}
	err = workspace.Seed(ctx, store.SeedOptions{
		Messages: exactly(c.Messages), Channels: exactly(c.Channels), Users: exactly(c.Users), Files: exactly(c.Files),
		Progress: bars.show,
	})
	bars.end()
	if err != nil {
		return err
	}
	fmt.Fprintf(streams.Out, "Filled %s with %d messages, %d channels, %d users and %d files in %s.\n",
		workspace.DB.Name(), c.Messages, c.Channels, c.Users, c.Files, time.Since(start).Round(10*time.Millisecond))
	return nil
}

// exactly keeps a count of zero from meaning the default.
func exactly(count int) int {
	if count == 0 {
		return store.None
	}
	return count
}
