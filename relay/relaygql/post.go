package relaygql

import (
	"net/http"

	"github.com/99designs/gqlgen/graphql"
	stock "github.com/99designs/gqlgen/graphql/handler/transport"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/transport"
)

// POST is gqlgen's transport of that name, made faster for large answers. Use it in that one's place:
//
//	srv.AddTransport(relaygql.POST{})
//
// Requests, statuses, headers and errors are still gqlgen's. But an answer's data is sent as the executor wrote it, where
// gqlgen would encode it a second time. So <, > and & are not escaped, and bytes that are not UTF-8 become U+FFFD.
type POST stock.POST

// Supports implements [graphql.Transport].
func (p POST) Supports(r *http.Request) bool { return stock.POST(p).Supports(r) }

// Do implements [graphql.Transport].
func (p POST) Do(w http.ResponseWriter, r *http.Request, exec graphql.GraphExecutor) {
	transport.Copying(stock.POST(p), w, r, exec)
}
