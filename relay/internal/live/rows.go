package live

import (
	"context"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// lookAgain reads the rows through the list's own query. Those that it does not give are removals.
func (r reading) lookAgain(ctx context.Context, ids []string, keys [][]any, changes *Changes) error {
	narrowed := *r.Query
	narrowed.Request.Filter = seek.Both(narrowed.Request.Filter, r.HasUniqueKey("", engine.Padded(keys)))
	rows, err := narrowed.Fetch(ctx, r.window)
	if err != nil {
		return err
	}
	previous := make([]*pager.Row, len(rows))
	if r.isWhole {
		if err := r.place(ctx, rows, previous); err != nil {
			return err
		}
	}
	cursors, found := r.Cursors(), map[string]bool{}
	var encoder cursor.Encoder
	for i, row := range rows {
		id, err := r.List.ID(row.Node)
		if err != nil {
			return err
		}
		text, err := cursors.Append(nil, &encoder, row)
		u := Upsert{Node: row.Node, Cursor: string(text)}
		if err == nil && previous[i] != nil {
			text, err = cursors.Append(nil, &encoder, *previous[i])
			u.Previous = new(string(text))
		}
		if err != nil {
			return err
		}
		found[id], changes.Upserts = true, append(changes.Upserts, u)
	}
	changes.Removed = slices.DeleteFunc(ids, func(id string) bool { return found[id] })
	return nil
}

// place finds the row before each of some, in the window. One seek serves a run of neighbours.
func (r reading) place(ctx context.Context, rows []pager.Row, previous []*pager.Row) error {
	for i, run := len(rows)-1, 8; i >= 0; {
		behind, err := r.Fetch(ctx, pager.Fetch{After: r.window.After, Before: &pager.Bound{Values: rows[i].Keys}, Backward: true, KeysOnly: true, Limit: min(run, 1<<min(i, 8))})
		if err != nil {
			return err
		}
		if len(behind) == 0 {
			i--
		}
		run *= 2
		for j := range behind {
			previous[i] = &behind[j]
			i--
			if i < 0 || !pager.SameKeys(behind[j].Keys, rows[i].Keys) {
				run = 8
				break
			}
		}
	}
	return nil
}
