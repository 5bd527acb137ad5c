package live

import (
	"context"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// entriesPerChange bounds the reading of a whole answer, where one row may have changed again and again.
const entriesPerChange = 20

// namedByEntries returns the ids and keys of the rows that the list's own entries name. If more entries remain, it sets
// HasMore and the position that it has reached.
func (r reading) namedByEntries(ctx context.Context, from feed.Position, o *outcome) (ids []string, keys [][]any, _ error) {
	changes, log, limit := o.changes, r.feeds[0], r.limit
	if r.isWhole {
		limit *= entriesPerChange
	}
	entries, err := r.entries(ctx, from, limit+1)
	if err != nil {
		return nil, nil, log.Blame(r.forFeeds(ctx), err)
	}
	changes.HasMore = len(entries) > limit
	if changes.HasMore {
		// An entry with no tick yet is shown only on the last page, where it makes the copy exact. It will come again.
		isPending := entries[limit].Keys[0] == nil
		entries = slices.DeleteFunc(entries[:limit], func(e pager.Row) bool { return e.Keys[0] == nil })
		if !isPending {
			last := append(slices.Clip(entries[limit-1].Keys), int64(0))
			o.at[0], err = log.At(r.forFeeds(ctx), r.Pin, from.Epoch, int64(scalar.Integer(last[0])), int64(scalar.Integer(last[1])))
			if err != nil {
				return nil, nil, log.Blame(r.forFeeds(ctx), err)
			}
		}
	}
	seen := map[string]bool{}
	for _, e := range entries {
		key, err := model.ValuesOf(nil, e.Node, r.List.UniqueFields)
		if err != nil {
			return nil, nil, err
		}
		id, err := r.List.ID(e.Node)
		if err != nil {
			return nil, nil, err
		}
		if !seen[id] {
			seen[id], ids, keys = true, append(ids, id), append(keys, key)
		}
	}
	if r.isWhole && (changes.HasMore || len(ids) > r.limit) {
		return nil, nil, r.tooMany()
	}
	return ids, keys, nil
}

// entries reads the log as if it were the list's own table, so that the caller's scopes, callbacks and rules hold for it. Entries
// with no tick come last.
func (r reading) entries(ctx context.Context, from feed.Position, limit int) ([]pager.Row, error) {
	log := r.feeds[0]
	request := &seek.Request{
		Keys:  []seek.Key{{Field: seek.Field{Label: "the feed's tick", Column: feed.TickColumn, Kind: scalar.Int, Unique: !log.IsStamped()}}},
		After: &pager.Bound{Values: []any{from.Tick}}, Limit: limit,
	}
	if log.IsStamped() {
		request.Keys = append(request.Keys, seek.Key{Field: seek.Field{Label: "the feed's number", Column: feed.NumberColumn, Kind: scalar.Int, Unique: true}})
		if from.Number != 0 {
			request.After.Values = append(request.After.Values, from.Number)
		}
	}
	if len(r.onLogged) > 0 {
		request.Filter = &seek.Filter{Op: model.And, Terms: r.onLogged}
	}
	return r.RowsOf(ctx, &gormrun.OtherTable{From: log.EntriesAs(r.alias), Columns: seek.ColumnsOf(r.keyFields())}, request)
}
