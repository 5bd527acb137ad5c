package fastpath

import (
	"context"
	"errors"
	"slices"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// A nested connection whose resolver is not the user's would do the same for every parent. So its arguments are read once,
// its pages are opened together, and they are written as a part of the page above them.

// planToMany reports false where each parent's field needs a context of its own: for an observer, for a gap or a change
// token below it, or for a scope that asks where it is.
func (p *fastPath) planToMany(ctx context.Context, plan *objectPlan, f *fieldPlan, r *model.Relation, field graphql.CollectedField) bool {
	if p.chain.observers != nil || p.schema.asksWhere.Load() || r.Parent != plan.list || r.Child.Offsets {
		return false
	}
	nested := p.planObject(ctx, field)
	if nested == nil || nested.hasHoles || nested.hasToken || nested.list != nil && nested.list != r.Child {
		return false
	}
	f.goName, f.relation, f.object, plan.reads = memberToMany, r, nested, append(plan.reads, r.FromFields()...)
	return true
}

// withErrorsDropped returns a context whose errors reach no response.
func withErrorsDropped(ctx context.Context) context.Context {
	return graphql.WithResponseContext(ctx, graphql.DefaultErrorPresenter, func(context.Context, any) error { return errors.ErrUnsupported })
}

// level is a nested connection under all the nodes that have it.
type level struct {
	engine.Level
	places []place // in step with the pages
}

// toMany writes the nested connection of nodes[i]. It is loaded for all the nodes when the first needs it.
func (w *pageWriter) toMany(f *fieldPlan, nodes []any, i int) bool {
	l := w.levels[f]
	if l == nil {
		if w.levels == nil {
			w.levels, w.nested = map[*fieldPlan]*level{}, &standInContext{Context: w.ctx}
		}
		l = w.loadLevel(f, nodes)
		if l == nil || w.hasAskedWhere(w.nested) {
			return false
		}
		w.levels[f] = l
	}
	outer := w.place
	w.place = l.places[l.PageOf[i]]
	ok := w.relayObject(f.object, f, 0)
	w.place = outer
	return ok
}

func (w *pageWriter) loadLevel(f *fieldPlan, parents []any) *level {
	opened, err := engine.OpenLevel(w.nested, f.relation, w.path.schema.db(w.nested), parents, f.args, f.object.readsOr(f.relation.Child))
	if err != nil {
		return nil
	}
	l, count := &level{Level: opened, places: make([]place, len(opened.Pages))}, 0
	needsRows := slices.ContainsFunc(f.object.fields, func(member fieldPlan) bool { return member.object != nil })
	for i, page := range l.Pages {
		l.places[i] = place{page: page, first: count}
		if needsRows {
			l.places[i].rows, err = page.Rows()
		}
		if err != nil {
			return nil
		}
		count += len(l.places[i].rows)
	}
	nodes := make([]any, count)
	for i, page := range l.Pages {
		l.places[i].nodes = nodes
		copy(nodes[l.places[i].first:], page.Nodes())
	}
	return l
}

// hasAskedWhere reports whether a load under ctx has depended on its place in the query. No relation is planned after that.
func (w *pageWriter) hasAskedWhere(ctx *standInContext) bool {
	hasAsked := ctx != nil && ctx.askedWhere.Load()
	if hasAsked {
		w.path.schema.asksWhere.Store(true)
	}
	return hasAsked
}
