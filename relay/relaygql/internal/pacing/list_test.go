package pacing

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/relay/internal/budget"
)

func responding(ctx context.Context) context.Context {
	return graphql.WithResponseContext(ctx, graphql.DefaultErrorPresenter, func(_ context.Context, cause any) error { return fmt.Errorf("%v", cause) })
}

func paced(ctx context.Context) (context.Context, *Run) {
	ctx, _ = budget.NewMemory(1<<30, 1<<31).Open(ctx)
	return Start(responding(ctx))
}

func TestAListIsWhatGqlgenMakesOfIt(t *testing.T) {
	type marshalList = func(context.Context, int, int64, bool, ItemMarshaler) graphql.Array
	answer := func(ctx context.Context, list marshalList) []string {
		var json strings.Builder
		list(ctx, 6, 0, false, func(ctx context.Context, length int) graphql.Marshaler {
			return list(ctx, length, 2, false, func(ctx context.Context, i int) graphql.Marshaler {
				switch i {
				case 1:
					panic("boom")
				case 2:
					graphql.AddErrorf(ctx, "failed")
					return graphql.Null
				case 3:
					return graphql.MarshalString(strings.Repeat("é\n", ChunkBytes))
				}
				return graphql.MarshalString(graphql.GetPath(ctx).String())
			})
		}).MarshalGQL(&json)
		return append(slices.Sorted(strings.Lines(graphql.GetErrors(ctx).Error())), json.String())
	}
	ctx, _ := paced(t.Context())
	want := answer(responding(t.Context()), graphql.MarshalSliceConcurrently)
	if diff := cmp.Diff(want, answer(ctx, MarshalList)); diff != "" || len(want) != 8 {
		t.Errorf("with %d errors (-gqlgen +ours):\n%s", len(want)-1, diff)
	}
}

func TestADataLoaderSeesAWholePageAtOnce(t *testing.T) {
	const rows = 1000
	var asked sync.WaitGroup
	asked.Add(rows)
	ctx, _ := paced(t.Context())
	items := MarshalList(ctx, rows, 0, false, func(context.Context, int) graphql.Marshaler {
		asked.Done()
		asked.Wait()
		return graphql.True
	})
	if len(items) != rows || slices.Contains(items, nil) {
		t.Errorf("got %d items, or some are missing", len(items))
	}
}

func TestNestedListsShareABoundedNumberOfGoroutinesAndStopTogether(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, leave := context.WithCancel(t.Context())
		ctx, run := paced(ctx)
		var started atomic.Int64
		go MarshalList(ctx, 1000, 0, false, func(ctx context.Context, _ int) graphql.Marshaler {
			return MarshalList(ctx, 1000, 0, false, func(ctx context.Context, _ int) graphql.Marshaler {
				started.Add(1)
				<-ctx.Done()
				return graphql.True
			})
		})
		synctest.Wait()
		before := started.Load()
		if before < 100 || before > 2000 {
			t.Errorf("%d of a million items are running", before)
		}

		leave()
		synctest.Wait()
		response, isCutShort := run.Finish(&graphql.Response{Data: []byte("{}")})
		if started.Load() != before || !isCutShort || string(response.Data) != "null" || len(response.Errors) != 1 {
			t.Errorf("after the client left, %d more started, and the answer is %s with %v", started.Load()-before, response.Data, response.Errors)
		}
	})
}
