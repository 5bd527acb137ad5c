package fastpath

import (
	"context"
	"reflect"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
)

// readUpserts returns the upserts of some changes as JSON if it can. Otherwise it has their relations batched, and
// returns the result as it was.
func readUpserts(ctx context.Context, result any) any {
	upserts := live.UpsertsOf(result)
	nodes := make([]any, 0, len(upserts))
	for _, upsert := range upserts {
		if node := reflect.ValueOf(upsert.Node); node.Kind() == reflect.Pointer && !node.IsNil() {
			nodes = append(nodes, upsert.Node)
		}
	}
	if path, _ := ctx.Value(fastPathKey{}).(*fastPath); len(nodes) > 0 && len(nodes) == len(upserts) {
		if written := path.writeUpserts(ctx, upserts, nodes, result); written != nil {
			return written
		}
	}
	engine.Gather(ctx, nodes)
	return result
}

// writeUpserts returns nil if gqlgen must run them. It takes only selections for which no field needs a context of its own.
func (p *fastPath) writeUpserts(ctx context.Context, upserts []live.Upsert, nodes []any, result any) *writtenPage {
	plan := p.plan(ctx, graphql.GetFieldContext(ctx))
	if plan == nil || plan.hasHoles || plan.hasToMany || plan.hidesContext || plan.hasRelations && p.chain.observers != nil {
		return nil
	}
	w := &pageWriter{writtenPage: p.newPage(), ctx: ctx, path: p, upserts: upserts, place: place{nodes: nodes}}
	w.run, w.connection = pacing.From(ctx), result
	w.put("[")
	for i := range upserts {
		w.put(","[:min(i, 1)])
		if !w.relayObject(plan, nil, i) {
			return nil
		}
	}
	w.put("]")
	if !w.count() {
		return nil
	}
	return w.writtenPage
}

func (w *pageWriter) upsertCursor(f *fieldPlan, cursor *string) bool {
	if cursor == nil {
		return w.null(f)
	}
	w.json = scalar.AppendString(w.json, *cursor)
	return true
}
