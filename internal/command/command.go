// Package command is the edgewise command line, one file for each command.
package command

import (
	"github.com/alecthomas/kong"

	"github.com/edgewise-go/edgewise/internal/cli"
)

type commands struct {
	Version kong.VersionFlag `help:"Print the version."`

	Serve  serveCommand  `cmd:"" default:"withargs" help:"Serve the chat workspace. This is the default command."`
	Seed   seedCommand   `cmd:"" help:"Fill an empty workspace with sample data."`
	Open   openCommand   `cmd:"" help:"Serve an existing database, with nothing to compile."`
	Schema schemaCommand `cmd:"" help:"Print the schema that open serves, for relay-compiler or GraphQL Codegen."`
	Init   initCommand   `cmd:"" help:"Write that server as a Go project."`
	Export exportCommand `cmd:"" help:"Write a list from a running server to a file, as NDJSON or CSV."`
	Doctor doctorCommand `cmd:"" help:"Say which orders lack an index, with the CREATE INDEX for each, and check the feeds and the searches."`
	Feed   feedCommand   `cmd:"" help:"Print, install, remove or reset the triggers by which a table's changes are followed."`
	Search searchCommand `cmd:"" help:"Print, install or remove the full-text index by which a table is searched."`
	Rules  rulesCommand  `cmd:"" help:"Print a rules file to start from, or a table of what one grants."`
	Token  tokenCommand  `cmd:"" help:"Print a JWT for development, to call a server that has --jwt-secret as some user."`
	Cursor cursorCommand `cmd:"" help:"Show what a cursor holds."`
}

// Program returns the command line, ready to run once.
func Program() cli.Program {
	return cli.Program{
		Name: "edgewise",
		Description: "A GraphQL server for Relay Cursor Connections: every row once, and the last page as cheap as the first.\n\n" +
			`With no command it serves, and takes the flags that "edgewise serve --help" lists, such as --db, --listen and --token.`,
		Grammar: &commands{},
	}
}
