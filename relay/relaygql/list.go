package relaygql

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
)

// MarshalList is for generated code: relaygen has gqlgen's executor call it in place of
// [graphql.MarshalSliceConcurrently], which starts a goroutine for every item. Under [Extension] or [NewHandler], the items
// share the operation's goroutines and memory. Anywhere else, it is that function.
func MarshalList(ctx context.Context, length int, workerLimit int64, omitPanicHandler bool, marshal func(ctx context.Context, i int) graphql.Marshaler) graphql.Array {
	return pacing.MarshalList(ctx, length, workerLimit, omitPanicHandler, marshal)
}
