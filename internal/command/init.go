package command

import (
	"context"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/scaffold"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

type initCommand struct {
	Dir string `arg:"" help:"Folder for the project; new or empty."`
	existingDB
	Update     bool     `help:"Add new tables, columns and relations to the project in the folder. Flags are added to those of its earlier runs."`
	Tables     []string `placeholder:"TABLE" help:"Serve only these tables. * stands for any text."`
	Exclude    []string `placeholder:"TABLE[.COLUMN]" help:"Leave out these tables or columns."`
	Expose     []string `placeholder:"TABLE.COLUMN" help:"Serve these columns although they look like secrets."`
	Key        []string `placeholder:"TABLE=COLUMN" help:"Serve a view, or a table with no key, by these unique columns."`
	Relate     []string `placeholder:"TABLE.COLUMN=TABLE" help:"Relate two tables where no foreign key does."`
	As         []string `placeholder:"TABLE.COLUMN=SHAPE" help:"Serve a column as an enum, a list, text or a boolean."`
	TrimPrefix []string `placeholder:"PREFIX" help:"Leave this out of the names of types, as with wp_."`
	Changes    []string `placeholder:"TABLE" help:"Serve the changes of these tables, and subscriptions to them. \"edgewise feed\" installs what that needs."`
	Module     string   `placeholder:"PATH" help:"The project's module path. Default: example.com/ and the folder's name."`
	Source     string   `placeholder:"CHECKOUT" help:"Checkout of Edgewise for the project to use. Default: the code that this program was built from."`
}

func (c *initCommand) Run(ctx context.Context, streams cli.Streams) error {
	return scaffold.Run(ctx, scaffold.Options{
		DB: c.DB, Dir: c.Dir, Update: c.Update, Module: c.Module, Source: c.Source,
		Choice: mapping.Choice{
			Tables: c.Tables, Exclude: c.Exclude, Expose: c.Expose, Keys: c.Key, Relate: c.Relate, As: c.As, TrimPrefix: c.TrimPrefix,
			Changes: c.Changes,
		},
	}, streams.Out, streams.Err)
}
