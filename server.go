// Edgewise is a GraphQL server for Relay Cursor Connections. With no arguments it serves a sample chat workspace;
// "edgewise init" writes a server like it for an existing database. Run "edgewise --help" for the rest.
package main

import (
	_ "time/tzdata" // for the time zones of groups, on a machine that has none

	"github.com/edgewise-go/edgewise/internal/command"
)

func main() {
	command.Program().Main()
}
