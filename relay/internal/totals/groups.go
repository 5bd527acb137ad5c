package totals

import (
	"context"
	"fmt"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/calendar"
	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// GroupArgs is relay.GroupArgs, and more.
type GroupArgs struct {
	By       []By
	TimeZone *time.Location
	Totals   Args
	OrderBy  Order
	Paging   pager.Args
}

// By is relay.GroupBy, and more.
type By struct {
	Field string
	Per   calendar.Period
	// Name, if set, stands for Field in a group's key.
	Name string
	// IsUnread is set if nobody will look at its value, so a related row need not be loaded.
	IsUnread bool
}

// Order is relay.GroupOrder.
type Order struct {
	Total seek.Func
	Field string
	Desc  bool
}

// Group is relay.Group.
type Group struct {
	Key    Values
	Totals *Totals
}

// OpenGroups checks the arguments, and returns a page of the groups of the whole list that another page is from. Its nodes
// are of type *relay.Group.
func OpenGroups(p *pager.Page, args GroupArgs) (*pager.Page, error) {
	origin, err := originOf(p)
	if err != nil {
		return nil, err
	} else if len(args.By) == 0 {
		return nil, fault.New(fault.InvalidArgument, "by is empty; give a field to group by")
	}
	planned, err := newPlan(origin.List, args)
	if err != nil {
		return nil, err
	}
	paging := args.Paging
	described := engine.AppendAll([]byte("groups"), planned.describe(), held(paging.First), held(paging.Last), held(paging.After), held(paging.Before))
	return engine.Once(origin, string(described), func() (*pager.Page, error) {
		list := pager.List{
			Source: converting{&source{planned, origin}}, Peeks: true,
			Cursors: pager.Cursors{Shape: planned.cursorShape(), Settings: origin.Settings},
		}
		return pager.Open(p.Context(), list, paging)
	})
}

func held[T any](given *T) any {
	if given == nil {
		return nil
	}
	return fmt.Sprint(*given)
}

// cursorShape tells these groups, in this order, from any others and from the list's rows. Clients hold its fingerprint,
// so that must never change.
func (p *plan) cursorShape() cursor.Shape {
	description, width := fmt.Appendf(nil, "%s\x00groups\x00%t", p.list.Name, p.OrderBy.Desc), len(p.keys)
	for _, k := range p.keys {
		description = fmt.Appendf(description, "\x00%s\x00%s", k.identity, k.per)
		if k.per != "" {
			description = append(description, "\x00"+p.TimeZone.String()...)
		}
	}
	if p.OrderBy.Total != "" {
		description, width = fmt.Appendf(description, "\x00\x00%s", p.OrderBy.Total), width+1
	}
	if p.OrderBy.Field != "" {
		description = append(description, "\x00"+p.list.Field(p.OrderBy.Field).Identity...)
	}
	return cursor.Shape{Format: cursor.ByKey, Fingerprint: cursor.FingerprintOf(description), Fits: func(values []any) bool { return len(values) == width }}
}

// source is the groups of one page's list. Its nodes are of type [*Group].
type source struct {
	*plan
	origin *engine.Origin
}

func (s *source) Fetch(ctx context.Context, f pager.Fetch) ([]pager.Row, error) {
	request := engine.AppendAll(nil, s.describe(), f.Backward, f.KeysOnly, int64(f.Limit))
	for _, bound := range []*pager.Bound{f.After, f.Before} {
		if request = engine.AppendAll(request, bound != nil); bound != nil {
			request = engine.AppendAll(engine.AppendAll(request, bound.Inclusive), bound.Values...)
		}
	}
	return engine.LoadFor(ctx, s.origin, string(request), func(q *engine.Query, parents [][]any) ([][]pager.Row, error) {
		return s.fetch(ctx, q, f, parents)
	})
}

// converting is a [pager.Source] of groups, as package relay gives them.
type converting struct{ *source }

func (c converting) Fetch(ctx context.Context, f pager.Fetch) ([]pager.Row, error) {
	shared, err := c.source.Fetch(ctx, f)
	rows := make([]pager.Row, len(shared))
	for i, row := range shared {
		if rows[i].Keys = row.Keys; !f.KeysOnly {
			rows[i].Node = Public.Group(row.Node.(*Group))
		}
	}
	return rows, err
}

var errOnlyPaged = fault.New(fault.InvalidArgument, "groups can be paged, but not counted or split")

func (converting) Count(context.Context, int) (int, error) { return 0, errOnlyPaged }

func (converting) Estimate(context.Context) (pager.Estimate, error) { return pager.Estimate{}, nil }

func (converting) Split(context.Context, int) ([]pager.Row, error) { return nil, errOnlyPaged }
