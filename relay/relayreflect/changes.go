package relayreflect

import (
	"context"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gql/lookup"
	"github.com/edgewise-go/edgewise/relay/internal/gql/pageargs"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/totals"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayreflect/internal/executor"
)

// opener gives the page whose changes a field is asked for. As in a generated resolver, they are taken from that.
type opener func(context.Context, executor.Args) (*pager.Page, error)

// opener returns nil for a connection that is over no table.
func (b *builder) opener(node string, followed sdl.Followed) opener {
	db, l, r := b.handle, b.lists[node], b.relations[followed.Type+"."+followed.Field]
	smallest := func(args executor.Args) engine.Args {
		given := pageArgs(args)
		return engine.Args{First: new(1), OrderBy: given.OrderBy, Where: given.Where}
	}
	switch {
	case r != nil:
		return func(ctx context.Context, args executor.Args) (*pager.Page, error) {
			parent, err := lookup.Parent(ctx, db(ctx), r.model().Parent, args[sdl.ParentArgument].(string))
			if err != nil {
				return nil, err
			}
			return engine.OpenChildren(ctx, r.model(), db(ctx), parent, smallest(args))
		}
	case l != nil && followed.Type == b.schema.Query.Name:
		return func(ctx context.Context, args executor.Args) (*pager.Page, error) {
			return engine.OpenPage(ctx, l.model(), db(ctx), smallest(args))
		}
	}
	return nil
}

func (open opener) ofPage(ctx context.Context, args executor.Args) (live.OfPage, converter, error) {
	page, err := open(ctx, args)
	if err != nil {
		return live.OfPage{}, converter{}, err
	}
	of, err := live.ChangesOfPage(ctx, page, live.ChangeArgs{
		Since: args["since"].(string), First: pageargs.Optional[int](args["first"]), From: pageargs.Optional[string](args["from"]), Through: pageargs.Optional[string](args["through"]),
	})
	return of, converter{engine.IfPaired(page)}, err
}

func (open opener) read(ctx context.Context, _ any, args executor.Args) (any, error) {
	of, to, err := open.ofPage(ctx, args)
	if err != nil {
		return nil, err
	}
	return to.changesOf(live.ReadChanges(of.Context, of.List, of.DB, of.Args))
}

func (open opener) subscribe(ctx context.Context, _ any, args executor.Args) (any, error) {
	of, to, err := open.ofPage(ctx, args)
	if err != nil {
		return nil, err
	}
	return relaygql.Subscribe(ctx, live.Events(of.Context, of.List, of.DB, of.Args, to.changesOf))
}

// converter puts one page's changes in relay's types.
type converter struct{ paired *pager.Page }

func (to converter) changesOf(c *live.Changes, err error) (*anyChanges, error) {
	if err != nil {
		return nil, err
	}
	changes := &anyChanges{RemovedIDs: c.Removed, Token: c.Token, HasMore: c.HasMore, TotalCount: c.TotalCount, Replaces: c.Replaces}
	changes.Totals, _ = totals.Public.Totals(c.Totals).(*relay.Totals)
	for _, u := range c.Upserts {
		upsert := &anyUpsert{Edge: &anyEdge{Node: u.Node, Cursor: u.Cursor}, PreviousCursor: u.Previous}
		engine.NotePageOf(upsert, to.paired)
		changes.Upserts = append(changes.Upserts, upsert)
	}
	return changes, nil
}
