package live

import (
	"context"
	"database/sql"
	"maps"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// replay sets an outcome's changes to the present state of the rows that have entries, or that show a row which has.
func (r reading) replay(ctx context.Context, from []feed.Position, o *outcome) error {
	if o.hasLostAFeed() {
		return errTooOld()
	}
	o.changes, o.at = new(Changes), headsOf(o.news)
	ids, keys, err := r.changedRows(ctx, from[0], o)
	if err != nil {
		return err
	}
	var wanted []seek.Filter
	if len(keys) > 0 {
		wanted = append(wanted, r.HasUniqueKey("", engine.Padded(keys)))
	}
	showing, err := r.showingNews(ctx, o.news)
	if err == nil {
		err = r.lookAgain(ctx, ids, append(wanted, showing...), o.changes)
	}
	if isExpired(err) && !r.isWhole && len(wanted) > 0 && r.rolesOf(r.feeds[0]) == own {
		// The rows that show others wait for the next answer.
		o.changes.HasMore = true
		copy(o.at[1:], from[1:])
		err = r.lookAgain(ctx, ids, wanted, o.changes)
	}
	if err != nil {
		return err
	}
	o.changes.hasShownNews = len(showing) > 0
	return r.confirm(ctx, from, o.changes)
}

// changedRows returns the ids and keys of the list's own rows that have entries.
func (r reading) changedRows(ctx context.Context, from feed.Position, o *outcome) (ids []string, keys [][]any, _ error) {
	switch need := r.needs[0]; need.role {
	case own:
		return r.namedByEntries(ctx, from, o)
	case ownUnscoped:
		keys, ok := r.keysFor(need, o.news)
		if !ok || len(keys) > min(r.limit, mostKeyValues/len(need.key)) {
			return nil, nil, r.tooMany()
		}
		return r.stillThere(ctx, keys)
	}
	return nil, nil, nil
}

// stillThere returns the ids of rows if the list has them all. One that it lacks cannot be named, as it may never have been
// the caller's; and it cannot be passed over, as it may.
func (r reading) stillThere(ctx context.Context, keys [][]any) (ids []string, _ [][]any, _ error) {
	if len(keys) == 0 {
		return nil, nil, nil
	}
	rows, err := r.fetchAny(ctx, pager.Fetch{}, r.HasUniqueKey("", engine.Padded(keys)))
	if err != nil {
		return nil, nil, err
	} else if len(rows) < len(keys) {
		return nil, nil, errUnscoped()
	}
	ids, err = r.idsOf(rows)
	return ids, keys, err
}

func errUnscoped() error { return expired("a row that the list does not have now has changed") }

func (r reading) tooMany() error {
	return expired("more than %d rows have changed, which is too many for one event", r.limit)
}

// mostKeyValues keeps a statement that names changed rows within every database's limits.
const mostKeyValues = 5000

// showingNews returns filters for the window's rows that show another which has an entry. One statement can hold them all.
func (r reading) showingNews(ctx context.Context, news []news) (filters []seek.Filter, _ error) {
	values := 0
	for _, need := range r.needs {
		if need.role != shown {
			continue
		}
		keys, ok := r.keysFor(need, news)
		if !ok {
			return []seek.Filter{{Op: model.And}}, nil
		}
		values += len(keys) * len(need.key)
		for some := range slices.Chunk(keys, mostKeyValues/len(need.key)) {
			filter, err := r.LeadingTo(ctx, need.path, some)
			if err != nil {
				return nil, err
			}
			filters = append(filters, filter)
		}
	}
	if values > mostKeyValues {
		return r.byOwnKeys(ctx, filters)
	}
	return filters, nil
}

// byOwnKeys tries filters one at a time, and returns one that names the window's rows which pass any. It stops once those
// are too many to send.
func (r reading) byOwnKeys(ctx context.Context, filters []seek.Filter) ([]seek.Filter, error) {
	f, found := r.bounds, map[string][]any{}
	f.Limit = r.limit + 1
	for i := 0; i < len(filters) && len(found) < f.Limit; i++ {
		rows, err := r.fetchAny(ctx, f, filters[i])
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			key, err := model.ValuesOf(nil, row.Node, r.List.UniqueFields)
			if err != nil {
				return nil, err
			}
			found[model.Identity(key)] = key
		}
	}
	if len(found) == 0 {
		return nil, nil
	}
	return []seek.Filter{r.HasUniqueKey("", engine.Padded(slices.Collect(maps.Values(found))))}, nil
}

// confirm looks at the list's own feed again. Outside a snapshot, the entries may have been pruned meanwhile. Even inside
// one, row-level security may have been turned on, and the rows that it hides would pass for removals.
func (r reading) confirm(ctx context.Context, from []feed.Position, changes *Changes) error {
	_, isSnapshot := r.on.(*sql.DB)
	for i, f := range r.feeds {
		if isSnapshot && (i > 0 || len(changes.Removed) == 0) {
			break
		}
		var again news
		if err := r.readNewsOf(ctx, f, from[i], &again); err != nil {
			return f.Blame(r.forFeeds(ctx), err)
		} else if again.isLost {
			return errTooOld()
		}
	}
	return nil
}

// fetchAny reads the rows that pass any of some filters, through the list's own query.
func (r reading) fetchAny(ctx context.Context, f pager.Fetch, filters ...seek.Filter) ([]pager.Row, error) {
	if len(filters) == 0 {
		return nil, nil
	}
	narrowed, either := *r.Query, filters[0]
	if len(filters) > 1 {
		either = seek.Filter{Op: model.Or, Terms: filters}
	}
	narrowed.Request.Filter = seek.Both(narrowed.Request.Filter, either)
	return narrowed.Fetch(ctx, f)
}

// lookAgain makes upserts of the window's rows that pass any of the filters, and removals of the other ids.
func (r reading) lookAgain(ctx context.Context, ids []string, filters []seek.Filter, changes *Changes) error {
	f := r.bounds
	if len(filters) > min(len(ids), 1) { // keys bound their own rows, and a limit would only mislead the planner
		f.Limit = r.limit + 1
	}
	rows, err := r.fetchAny(ctx, f, filters...)
	if err != nil {
		return err
	}
	found, err := r.idsOf(rows)
	if err != nil {
		return err
	}
	isFound := setOf(found)
	removed := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return isFound[id] })
	if len(rows)+len(removed) > r.limit {
		return r.tooMany()
	}
	previous := make([]*pager.Row, len(rows))
	if r.isWhole {
		if err := r.place(ctx, rows, previous); err != nil {
			return err
		}
	}
	changes.Removed = removed
	var encoder cursor.Encoder
	for i, row := range rows {
		if err := r.upsert(changes, &encoder, found[i], row, previous[i]); err != nil {
			return err
		}
	}
	return nil
}

func (r reading) upsert(changes *Changes, encoder *cursor.Encoder, id string, row pager.Row, previous *pager.Row) error {
	cursors := r.Cursors()
	text, err := cursors.Append(nil, encoder, row)
	u := Upsert{Node: row.Node, Cursor: string(text), id: id}
	if r.wantsWindow() {
		u.digest = digestOfRow(r.List, row)
	}
	if err == nil && previous != nil && r.isWhole {
		text, err = cursors.Append(nil, encoder, *previous)
		u.Previous = new(string(text))
	}
	changes.Upserts = append(changes.Upserts, u)
	return err
}

func (r reading) idsOf(rows []pager.Row) (_ []string, err error) {
	ids := make([]string, len(rows))
	for i := 0; i < len(rows) && err == nil; i++ {
		ids[i], err = r.List.ID(rows[i].Node)
	}
	return ids, err
}

func setOf(ids []string) map[string]bool {
	set := make(map[string]bool, len(ids))
	for _, id := range ids {
		set[id] = true
	}
	return set
}

// place finds the row before each of some, in the window. One seek serves a run of neighbours.
func (r reading) place(ctx context.Context, rows []pager.Row, previous []*pager.Row) error {
	for i, run := len(rows)-1, 8; i >= 0; {
		behind, err := r.Fetch(ctx, pager.Fetch{After: r.bounds.After, Before: &pager.Bound{Values: rows[i].Keys}, Backward: true, KeysOnly: true, Limit: min(run, 1<<min(i, 8))})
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
