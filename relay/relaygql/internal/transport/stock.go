package transport

import (
	"context"
	"net/http"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
)

// Copying has one of gqlgen's transports serve a request, but writes a successful answer's body in its place. The transport
// must send one response, in one write. It would check and rewrite every byte of the data, which can cost as much as making it.
func Copying(stock graphql.Transport, w http.ResponseWriter, r *http.Request, exec graphql.GraphExecutor) {
	c := &copier{ResponseWriter: w, GraphExecutor: exec}
	stock.Do(c, r, c)
}

// copier stands on both sides of the transport. It takes the response from the executor, and sends it when the transport writes.
type copier struct {
	http.ResponseWriter
	graphql.GraphExecutor
	answer *body // nil unless one is waiting
}

func (c *copier) DispatchOperation(ctx context.Context, operation *graphql.OperationContext) (graphql.ResponseHandler, context.Context) {
	next, ctx := c.GraphExecutor.DispatchOperation(ctx, operation)
	return func(ctx context.Context) *graphql.Response {
		response := next(ctx)
		if response == nil || len(response.Data) == 0 || len(response.Errors) > 0 {
			return response
		}
		answer := getBody()
		if err := appendResponse(answer, response, pacing.From(ctx)); err != nil {
			answer.release()
			return response // for the transport to fail in its own way
		}
		c.answer = answer
		return new(graphql.Response)
	}, ctx
}

func (c *copier) Write(written []byte) (int, error) {
	if c.answer == nil {
		return c.ResponseWriter.Write(written)
	}
	c.answer.sendTo(c.ResponseWriter)
	c.answer.release()
	c.answer = nil
	return len(written), nil
}
