package relaygql

import (
	"maps"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/persisted"
)

// ParseDocuments reads a file for [Options.Documents]: relay-compiler's map of ids to queries, or Apollo's persisted
// query manifest. Each document must be valid for the schema.
func ParseDocuments(file []byte, es graphql.ExecutableSchema) (map[string]string, error) {
	documents, err := persisted.Parse(file)
	if err != nil {
		return nil, relay.ErrInvalidArgument.Errorf("%v", err)
	}
	for _, id := range slices.Sorted(maps.Keys(documents)) {
		switch doc, errs := gqlparser.LoadQueryWithRules(es.Schema(), documents[id], nil); {
		case errs != nil:
			return nil, relay.ErrInvalidArgument.Errorf("the document %s is not valid for the schema: %s", fault.Quote(id), errs[0].Message)
		case len(doc.Operations) == 0:
			return nil, relay.ErrInvalidArgument.Errorf("the document %s has no operation", fault.Quote(id))
		}
	}
	return documents, nil
}
