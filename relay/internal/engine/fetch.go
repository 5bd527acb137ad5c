package engine

import (
	"context"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Fetch implements [pager.Source].
func (q *Query) Fetch(ctx context.Context, f pager.Fetch) ([]pager.Row, error) {
	// Skipping along the index alone, and then seeking, reads no row that is not returned.
	if f.Offset > 0 && !f.KeysOnly && !q.Request.ByOffset {
		landing := f
		landing.KeysOnly, landing.Offset, landing.Limit = true, f.Offset-1, 1
		skipped, err := q.Fetch(ctx, landing)
		if len(skipped) == 0 {
			return nil, err
		}
		f = f.StartingAt(&pager.Bound{Values: skipped[0].Keys})
		f.Offset = 0
	}
	rows, err := q.fetchFor(ctx, f, q.Request.Parents)
	if err != nil {
		return nil, err
	}
	return rows[0], nil
}

// fetchFor returns the rows of each parent, or with no parents one list of rows.
func (q *Query) fetchFor(ctx context.Context, f pager.Fetch, parents [][]any) ([][]pager.Row, error) {
	request := q.Request
	request.After, request.Before, request.Backward = f.After, f.Before, f.Backward
	request.Offset, request.Limit = f.Offset, f.Limit
	if f.KeysOnly {
		request.Result = seek.Keys
	}
	if f.Only != nil {
		request.Filter = seek.Both(request.Filter, q.HasUniqueKey(f.Argument, [][]any{f.Only}))
	}
	lists, written, err := q.runFor(ctx, request, f.Fields, parents)
	if err != nil || request.ByOffset {
		return lists, err
	}
	for _, rows := range lists {
		for i := 1; i < len(rows); i++ {
			if pager.SameKeys(rows[i-1].Keys, rows[i].Keys) {
				return nil, q.repeats()
			}
		}
	}
	if written.MayRepeat() && !f.KeysOnly {
		err = q.refuseRepeatsElsewhere(ctx, slices.Concat(lists...), parents)
	}
	return lists, err
}

// refuseRepeatsElsewhere looks for the page's rows in the whole list. Under an order by a joined table, the copies
// that a to-many join makes of a row are not next to each other.
func (q *Query) refuseRepeatsElsewhere(ctx context.Context, rows []pager.Row, parents [][]any) error {
	if len(rows) == 0 {
		return nil
	}
	return gormrun.InHalves(0, len(rows), func(from, to int) error {
		var keys [][]any
		for _, row := range rows[from:to] {
			keys = append(keys, q.uniqueKey(row))
		}
		request := q.Request
		request.Result, request.Filter = seek.Keys, seek.Both(request.Filter, q.HasUniqueKey("", keys))
		lists, _, err := q.runFor(ctx, request, nil, parents)
		for _, found := range lists {
			seen := map[string]bool{}
			for _, row := range found {
				key := model.Identity(q.uniqueKey(row))
				if seen[key] {
					return q.repeats()
				}
				seen[key] = true
			}
		}
		return err
	})
}

func (q *Query) repeats() error {
	return fault.New(fault.Internal, "the query for %s returns one row more than once, so it cannot be paged; "+
		"replace its to-many join with EXISTS, or name a key that is unique in Config.Unique", q.List.Name)
}

func (q *Query) uniqueKey(row pager.Row) []any {
	key := make([]any, len(q.List.UniqueFields))
	for i, s := range q.TotalOrder {
		if at := slices.Index(q.List.UniqueFields, s.Field); at >= 0 {
			key[at] = row.Keys[i]
		}
	}
	return key
}

// HasUniqueKey returns a filter that lets through the rows with these keys. The argument's name is for errors.
func (q *Query) HasUniqueKey(argument string, keys [][]any) seek.Filter {
	return seek.AnyOfKeys(argument, seek.FieldsOf(q.List, q.Parsed, q.List.UniqueFields), keys)
}

// Count implements [pager.Source].
func (q *Query) Count(ctx context.Context, upTo int) (int, error) {
	counts, err := q.countFor(ctx, upTo, q.Request.Parents)
	if err != nil {
		return 0, err
	}
	return counts[0], nil
}

func (q *Query) countFor(ctx context.Context, upTo int, parents [][]any) ([]int, error) {
	request := q.Request
	request.Result, request.Keys, request.Limit = seek.Count, nil, upTo
	lists, _, err := q.runFor(ctx, request, nil, parents)
	counts := make([]int, len(lists))
	for i, rows := range lists {
		for _, row := range rows {
			counts[i] = scalar.Integer(row.Keys[0])
		}
	}
	return counts, err
}

// runFor returns the rows of each parent. It takes several statements if one would be too large for the database.
func (q *Query) runFor(ctx context.Context, request seek.Request, fields []string, parents [][]any) (lists [][]pager.Row, last seek.Written, err error) {
	lists = make([][]pager.Row, max(len(parents), 1))
	err = gormrun.InHalves(0, len(parents), func(from, to int) error {
		part := request
		part.Parents = parents[from:to]
		rows, written, err := q.rows(ctx, &part, fields)
		if err != nil {
			return err
		}
		last = written
		for len(rows) > 0 {
			n := 1
			for n < len(rows) && rows[n].Parent == rows[0].Parent {
				n++
			}
			lists[from+rows[0].Parent], rows = rows[:n:n], rows[n:]
		}
		return nil
	})
	return lists, last, err
}
