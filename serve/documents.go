package serve

import (
	"errors"
	"io/fs"
	"os"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// readDocuments fails before the database is opened, which parseDocuments cannot: it needs the schema.
func (c Config) readDocuments() ([]byte, error) {
	if c.Documents == "" {
		if c.DocumentsOnly {
			return nil, relay.ErrInvalidArgument.Errorf("--documents-only would refuse every query; name a file with --documents")
		}
		return nil, nil
	}
	file, err := os.ReadFile(c.Documents)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, relay.ErrInvalidArgument.Errorf("--documents %s cannot be read: %v", c.Documents, failure.Err)
	}
	return file, err
}

func (c Config) parseDocuments(file []byte, schema graphql.ExecutableSchema) (map[string]string, error) {
	if c.Documents == "" {
		return nil, nil
	}
	documents, err := relaygql.ParseDocuments(file, schema)
	if err != nil {
		_, cause := relay.Public(err)
		return nil, relay.ErrInvalidArgument.Errorf("--documents %s: %s", c.Documents, cause)
	}
	return documents, nil
}
