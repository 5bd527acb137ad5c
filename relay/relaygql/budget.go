package relaygql

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
)

// withinBudget runs a query or a mutation on the request's account. Only NewHandler's transport opens one, which lasts
// until the answer has been sent. In any other server, the account lasts until the last response has been made.
func (e *extension) withinBudget(ctx context.Context, reserved int, run graphql.OperationHandler) graphql.ResponseHandler {
	var own *budget.Account
	if budget.From(ctx) == nil {
		ctx, own = e.memory.Open(ctx)
		context.AfterFunc(ctx, own.Close) // for a transport that does not take every response
	}
	op := graphql.GetOperationContext(ctx)
	ctx, paced := pacing.Start(ctx)
	kept := e.gate.Footprint(ctx, op)
	paced.Hold(reserved + kept.Document + kept.Own + stacksFor(op))

	responses, isFirst, isOver := run(ctx), true, false
	return func(ctx context.Context) *graphql.Response {
		if isOver {
			return nil
		}
		response, isCutShort := paced.Finish(responses(ctx))
		if isCutShort && !isFirst {
			response.HasNext = new(false)
		}
		isFirst, isOver = false, isCutShort || response == nil || response.HasNext != nil && !*response.HasNext
		if isOver || response.HasNext == nil {
			own.Close()
		}
		return response
	}
}

// stacksFor returns the bytes of the goroutines that an operation has even if it is denied any more.
func stacksFor(op *graphql.OperationContext) int {
	return pacing.Width(op.Operation.SelectionSet) * budget.StackBytes
}
