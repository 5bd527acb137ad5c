package serve

import (
	"errors"
	"io/fs"
	"os"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// readDocuments returns a function that checks the file against the schema, which exists only once the database is open.
func (c Config) readDocuments() (func(graphql.ExecutableSchema) (map[string]string, error), error) {
	if c.Documents == "" {
		if c.DocumentsOnly {
			return nil, relay.ErrInvalidArgument.Errorf("--documents-only would refuse every query; name a file with --documents")
		}
		return func(graphql.ExecutableSchema) (map[string]string, error) { return nil, nil }, nil
	}
	file, err := os.ReadFile(c.Documents)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, relay.ErrInvalidArgument.Errorf("--documents %s cannot be read: %v", c.Documents, failure.Err)
	}
	return func(schema graphql.ExecutableSchema) (map[string]string, error) {
		documents, err := relaygql.ParseDocuments(file, schema)
		if err != nil {
			_, cause := relay.Public(err)
			return nil, relay.ErrInvalidArgument.Errorf("--documents %s: %s", c.Documents, cause)
		}
		return documents, nil
	}, err
}
