package transport

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"
)

// serveBatch answers an array of operations with an array of results. None runs until all are known to fit in one
// request's limits. They then run one at a time, in order, and each fails by itself.
func (h *handler) serveBatch(x *exchange, items []json.RawMessage) {
	x.gate = h.NewGate(len(items))
	refusal := x.gate.Check()
	if len(items) == 0 {
		refusal = x.malformed("the body is an empty array; put an operation in it")
	}
	if refusal != nil {
		h.answer(x, h.refuse(x, nil, gqlerror.List{refusal}))
		return
	}

	operations, results := make([]*graphql.OperationContext, len(items)), make([]*graphql.Response, len(items))
	for i := 0; i < len(items) && refusal == nil; i++ {
		x.call = call{}
		if err := x.decode(fmt.Sprintf("item %d of the body", i+1), items[i], &x.params, &h.Config); err != nil {
			results[i] = h.refuse(x, nil, gqlerror.List{err})
		} else {
			operations[i], results[i] = h.prepare(x)
		}
		refusal = x.gate.Check()
	}

	body := getBody()
	defer body.release()
	for i, result := range results {
		x.call = call{}
		if refusal != nil { // a client matches results to operations by their places
			result = h.refuse(x, nil, gqlerror.List{refusal})
		} else if result == nil {
			result = h.runWhole(x, operations[i])
		}
		if i == len(results)-1 {
			x.tracer.report(x, result)
		}
		body.WriteByte("[,"[min(i, 1)])
		h.encode(x, body, result)
	}
	body.WriteByte(']')
	x.accepts.graphql = false // an array is not of that media type
	x.send(http.StatusOK, body)
}

func (h *handler) runWhole(ctx context.Context, operation *graphql.OperationContext) (result *graphql.Response) {
	defer func() {
		if cause := recover(); cause != nil { // the results before this one may be of mutations
			result = &graphql.Response{Errors: h.recovered(ctx, cause)}
		}
	}()
	next, ctx := h.exec.DispatchOperation(ctx, operation)
	result = next(ctx)
	if result == nil {
		return &graphql.Response{Errors: h.ended(ctx)}
	}
	return withCodes(result)
}
