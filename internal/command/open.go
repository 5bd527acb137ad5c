package command

import (
	"context"
	"errors"
	"net"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/open"
	"github.com/edgewise-go/edgewise/serve"
)

type openCommand struct {
	apiFlags
	writableFlag
	SchemaOut string       `group:"Tables" placeholder:"FILE" help:"Keep the schema in this file, as \"edgewise schema\" prints it."`
	Config    serve.Config `embed:""`
}

func (*openCommand) Help() string {
	return "The database is by default $DATABASE_URL. It is only read, unless --writable or the rules say otherwise. " +
		"Without --lock, the schema follows its migrations."
}

// Validate is called by the parser.
func (c *openCommand) Validate() error {
	if config := c.Config; c.Writable != nil && config.Public && config.Rules == "" && !config.RowSecurity && !isLoopback(config.Listen) {
		return errors.New("--writable with --public needs --rules or --row-security to say who may write, since other machines can reach this server")
	}
	return needExisting(&c.Config.DB)
}

// isLoopback takes a value of --listen, which may be only a host or only a port.
func isLoopback(listen string) bool {
	host, _, err := net.SplitHostPort(listen)
	if err != nil {
		if host = strings.Trim(listen, "[]"); strings.Trim(host, "0123456789") == "" {
			return true
		}
	}
	address, err := net.ResolveIPAddr("ip", host)
	return err == nil && address.IP.IsLoopback()
}

func (c *openCommand) Run(ctx context.Context, streams cli.Streams) error {
	c.Config.Out, c.Config.Log = streams.Out, streams.Err
	var source *open.Source
	return serve.Run(ctx, serve.App{
		Name:         "Edgewise",
		ChecksWrites: true,
		Open: func(ctx context.Context, config serve.Config, sqlLog logger.Interface) (_ *gorm.DB, _ serve.Pool, err error) {
			request := c.request(config.DB, config.Rules)
			request.AsLogin, request.AsCallers, request.Writable = !config.RowSecurity, config.RowSecurity, c.Writable
			source, err = open.Open(ctx, database.Options{Address: config.DB, Replicas: config.Replicas, Logger: sqlLog},
				open.Options{Request: request, SchemaOut: c.SchemaOut, Notes: streams.Out})
			if err != nil {
				return nil, nil, err
			}
			return source.DB.DB, source, nil
		},
		Schema: func(*gorm.DB) graphql.ExecutableSchema { return source.Schema() },
	}, c.Config)
}
