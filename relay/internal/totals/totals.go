// Package totals works out counts, sums, averages and extremes over a whole list, and over groups of its rows, which it
// pages as any other list is paged. Package seek writes their SQL.
//
// It may import engine, and all that engine may. Start with [OfPage] and [OpenGroups].
package totals

import (
	"context"
	"fmt"
	"iter"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Args is relay.TotalArgs.
type Args struct{ Sum, Avg, Min, Max []string }

// Values is relay.Values.
type Values = map[string]any

// Totals is relay.Totals.
type Totals struct {
	Count              int
	Sum, Avg, Min, Max Values
}

// Converters make package relay's types of this package's.
type Converters struct {
	Totals func(*Totals) any
	Group  func(*Group) any
}

// Public is set by package relay, which this one cannot import.
var Public Converters

// all yields each function with each field that it is wanted of.
func (a Args) all() iter.Seq2[seek.Func, string] {
	return func(yield func(seek.Func, string) bool) {
		for i, names := range [][]string{a.Sum, a.Avg, a.Min, a.Max} {
			for _, name := range names {
				if !yield([]seek.Func{seek.SumOf, seek.AvgOf, seek.MinOf, seek.MaxOf}[i], name) {
					return
				}
			}
		}
	}
}

// Describe returns text that is the same only for the same totals.
func (a Args) Describe() string {
	return fmt.Sprintf("%q", [][]string{a.Sum, a.Avg, a.Min, a.Max})
}

// newTotals has no nil map, which gqlgen would take for a null.
func newTotals(count int) *Totals {
	return &Totals{Count: count, Sum: Values{}, Avg: Values{}, Min: Values{}, Max: Values{}}
}

func (t *Totals) set(f seek.Func, name string, value any) {
	map[seek.Func]Values{seek.SumOf: t.Sum, seek.AvgOf: t.Avg, seek.MinOf: t.Min, seek.MaxOf: t.Max}[f][name] = value
}

func originOf(p *pager.Page) (*engine.Origin, error) {
	if origin := engine.OriginOf(p); origin != nil {
		return origin, nil
	}
	return nil, fault.New(fault.InvalidArgument, "only a list of one table has totals and groups; ask each of its sources for their own")
}

// OfPage returns the totals of the whole list that a page is from. They are read once, and must not be changed.
func OfPage(p *pager.Page, args Args) (*Totals, error) {
	origin, err := originOf(p)
	if err != nil {
		return nil, err
	}
	planned, err := newPlan(origin.List, GroupArgs{Totals: args})
	if err != nil {
		return nil, err
	}
	return engine.Once(origin, "totals "+args.Describe(), func() (*Totals, error) {
		rows, err := (&source{planned, origin}).Fetch(p.Context(), pager.Fetch{})
		return totalsIn(rows), err
	})
}

// Of returns the totals of a query's rows.
func Of(ctx context.Context, q *engine.Query, args Args) (*Totals, error) {
	planned, err := newPlan(q.List, GroupArgs{Totals: args})
	if err != nil {
		return nil, err
	}
	lists, err := planned.fetch(ctx, q, pager.Fetch{}, q.Request.Parents)
	if err != nil {
		return nil, err
	}
	return totalsIn(lists[0]), nil
}

// totalsIn takes the one group of a summary that has no keys. A parent with no children may have none.
func totalsIn(rows []pager.Row) *Totals {
	if len(rows) == 0 {
		return newTotals(0)
	}
	return rows[0].Node.(*Group).Totals
}
