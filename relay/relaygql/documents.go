package relaygql

import (
	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/persisted"
)

// ParseDocuments reads a file for [Options.Documents]: relay-compiler's map of ids to queries, or Apollo's persisted
// query manifest. Each document must be valid for the schema.
func ParseDocuments(file []byte, es graphql.ExecutableSchema) (map[string]string, error) {
	documents, err := persisted.Parse(file, es.Schema())
	if err != nil {
		return nil, relay.ErrInvalidArgument.Errorf("%v", err)
	}
	return documents, nil
}
