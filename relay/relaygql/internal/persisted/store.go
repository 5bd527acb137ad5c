package persisted

import (
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// Store finds a document by its id or by its SHA-256.
type Store struct {
	byID, byHash map[string]string
	only         bool
}

// NewStore returns a store of these documents. If only is set, it refuses every other query.
func NewStore(documents map[string]string, only bool) *Store {
	s := &Store{maps.Clone(documents), make(map[string]string, len(documents)), only}
	for _, text := range documents {
		s.byHash[hash(text)] = text
	}
	return s
}

func hash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}

// Apply gives a request the text of the document that it names, by the id or by Apollo's extension. A hash that is not
// known here is left for automatic persisted queries.
func (s *Store) Apply(params *graphql.RawParams, id string) *gqlerror.Error {
	isHash := id == ""
	if isHash {
		extension, _ := params.Extensions["persistedQuery"].(map[string]any)
		id, _ = extension["sha256Hash"].(string)
	}
	text, isKnown := s.byID[id]
	if !isKnown {
		text, isKnown = s.byHash[strings.TrimPrefix(id, "sha256:")]
	}
	if isKnown || s.only {
		// An id in Apollo's manifest need not be the hash, and the cache may hold what another server has let in.
		delete(params.Extensions, "persistedQuery")
	}
	switch {
	case isKnown && params.Query != "" && params.Query != text:
		return problem.New(relay.ErrInvalidArgument, `"query" is not the document %s; send one of the two`, fault.Quote(id))
	case isKnown:
		params.Query = text
	case params.Query != "" && s.only && s.byHash[hash(params.Query)] == "":
		return problem.New(relay.ErrInvalidArgument, "this server runs only its persisted documents; name one by doc_id, documentId or its hash")
	case params.Query == "" && id != "" && (s.only || !isHash):
		return problem.New(relay.ErrNotFound, "there is no persisted document %s; the client may be newer than the server's list", fault.Quote(id))
	}
	return nil
}
