package command

import (
	"context"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/scaffold"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

type initCommand struct {
	Dir     string   `arg:"" help:"Folder for the project; new or empty."`
	DB      string   `required:"" placeholder:"DB" help:"Database to serve: a SQLite file, postgres://… or mysql://…. It is only read."`
	Tables  []string `placeholder:"TABLE" help:"Serve only these tables. * stands for any text."`
	Exclude []string `placeholder:"TABLE[.COLUMN]" help:"Leave out these tables or columns."`
	Expose  []string `placeholder:"TABLE.COLUMN" help:"Serve these columns although they look like secrets."`
	Module  string   `placeholder:"PATH" help:"The project's module path. Default: example.com/ and the folder's name."`
	Source  string   `placeholder:"CHECKOUT" help:"Checkout of Edgewise for the project to use. Default: the code that this program was built from."`
}

func (c *initCommand) Run(ctx context.Context, streams cli.Streams) error {
	return scaffold.Run(ctx, scaffold.Options{
		DB: c.DB, Dir: c.Dir, Module: c.Module, Source: c.Source,
		Choice: mapping.Choice{Tables: c.Tables, Exclude: c.Exclude, Expose: c.Expose},
	}, streams.Out, streams.Err)
}
