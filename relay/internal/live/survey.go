package live

import (
	"context"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// remember gives an outcome the window that the client holds once it has that outcome's changes.
func (r reading) remember(ctx context.Context, o *outcome) (err error) {
	o.isSurveyed = true
	o.window, err = r.survey(ctx, func(string, pager.Row, *pager.Row, *window) error { return nil })
	if err == nil && o.window == nil && !r.has(own) { // any write to its table would end the watch
		return fault.New(fault.LimitExceeded, "this list of %s is followed by comparing its rows, and has more than %d; "+
			"give from and through, or a narrower where", r.List.Name, r.mostRemembered())
	}
	return err
}

// mend finds the changes that a replay could not, and otherwise returns why that failed.
func (r reading) mend(ctx context.Context, s standing, o *outcome, err error) error {
	o.at, o.isSurveyed = headsOf(o.news), true
	if s.window != nil {
		err = r.compare(ctx, s, o)
	}
	if isExpired(err) && r.isWhole && r.selection.MayReplace {
		if failure := r.sendWhere(ctx, o, func(string, pager.Row, *window) bool { return true }); !isExpired(failure) {
			o.changes.Replaces, err = true, failure
		}
	}
	return err
}

// compare sends the difference between the window that the client holds and the database's.
func (r reading) compare(ctx context.Context, s standing, o *outcome) error {
	doubted, err := r.doubted(ctx, s, o)
	if err != nil {
		return err
	}
	before, relations, comparesShown := s.window, r.shownRelations(), r.has(decidesShown)
	err = r.sendWhere(ctx, o, func(id string, row pager.Row, now *window) bool {
		differs := doubted(id) || before.rows[id] != now.rows[id]
		if comparesShown {
			eachShown(relations, row.Node, func(key shownKey, _ []any) { differs = differs || before.shown[key].digest != now.shown[key].digest })
		}
		return differs
	})
	if err != nil {
		return err
	}
	for id := range before.rows {
		if _, isThere := o.window.rows[id]; !isThere {
			o.changes.Removed = append(o.changes.Removed, id)
		}
	}
	if slices.Sort(o.changes.Removed); len(o.changes.Removed)+len(o.changes.Upserts) > r.limit {
		return r.tooMany()
	}
	return nil
}

// doubted tells the rows that may show something else than the client holds, whatever their digests say.
func (r reading) doubted(ctx context.Context, s standing, o *outcome) (func(id string) bool, error) {
	if s.lost != nil && len(r.shownRelations()) > 0 {
		return func(string) bool { return true }, nil
	}
	showing, err := r.showingNews(ctx, o.news)
	if err != nil {
		return nil, err
	}
	f := r.bounds
	f.Limit = r.limit + 1 // which is too many to send already
	rows, err := r.fetchAny(ctx, f, showing...)
	if err != nil {
		return nil, err
	}
	ids, err := r.idsOf(rows)
	if r.moved(o.news)&decidesShown != 0 {
		ids = append(ids, s.window.justSent...)
	}
	isDoubted := setOf(ids)
	return func(id string) bool { return isDoubted[id] }, err
}

// sendWhere surveys the window, and makes upserts of the rows that pass a test.
func (r reading) sendWhere(ctx context.Context, o *outcome, isSent func(id string, row pager.Row, now *window) bool) (err error) {
	o.changes = new(Changes)
	var encoder cursor.Encoder
	o.window, err = r.survey(ctx, func(id string, row pager.Row, previous *pager.Row, now *window) error {
		if !isSent(id, row, now) {
			return nil
		} else if len(o.changes.Upserts) == r.limit {
			return r.tooMany()
		}
		return r.upsert(o.changes, &encoder, id, row, previous)
	})
	if err == nil && o.window == nil {
		return expired("the window has grown past %d rows, which is too many to compare", r.mostRemembered())
	}
	return err
}

// survey reads the window a page at a time, and visits each row once it is remembered. It returns nil if there are too many.
func (r reading) survey(ctx context.Context, visit func(id string, row pager.Row, previous *pager.Row, now *window) error) (*window, error) {
	now, f := newWindow(), r.bounds
	f.Limit = r.Settings.MaxPageSize + 1
	var previous *pager.Row
	for {
		rows, err := r.Fetch(ctx, f)
		if err != nil {
			return nil, err
		}
		if previous == nil && len(rows) == f.Limit {
			if isTooLong, err := r.isTooLong(ctx); isTooLong || err != nil {
				return nil, err
			}
		}
		ids, err := r.idsOf(rows)
		if err == nil {
			err = r.noteShown(ctx, rows, now)
		}
		for i := 0; i < len(rows) && err == nil; i++ {
			now.rows[ids[i]] = digestOfRow(r.List, rows[i])
			err, previous = visit(ids[i], rows[i], previous, now), &rows[i]
		}
		if err != nil || len(rows) < f.Limit {
			return now, err
		}
		f.After = &pager.Bound{Values: previous.Keys}
	}
}

func (r reading) isTooLong(ctx context.Context) (bool, error) {
	f := r.bounds
	if f.KeysOnly, f.Offset, f.Limit = true, r.mostRemembered(), 1; f.Offset == r.Settings.MaxPageSize {
		return true, nil // its first page has shown that
	}
	beyond, err := r.Fetch(ctx, f)
	return len(beyond) > 0, err
}

// noteShown remembers the rows that some of the list's show.
func (r reading) noteShown(ctx context.Context, rows []pager.Row, now *window) error {
	relations := r.shownRelations()
	keys := make([][][]any, len(relations))
	for _, row := range rows {
		eachShown(relations, row.Node, func(key shownKey, values []any) {
			if _, isKnown := now.shown[key]; !isKnown {
				now.shown[key], keys[key.relation] = shownRow{lead: values[0]}, append(keys[key.relation], values)
			}
		})
	}
	if !r.has(decidesShown) {
		return nil
	}
	for i := range relations {
		digests, err := r.digestsOfShown(ctx, i, keys[i])
		if err != nil {
			return err
		}
		for j, values := range keys[i] {
			now.shown[shownKey{i, model.Identity(values)}] = shownRow{values[0], digests[j]}
		}
	}
	return nil
}

func (r reading) digestsOfShown(ctx context.Context, relation int, keys [][]any) ([]digest, error) {
	if relation < len(r.selection.ToOne) {
		return digestsAlong(ctx, r.Query, r.selection.ToOne[relation], keys)
	}
	pairs, err := r.JoinRows(ctx, r.joinedBy, r.selection.Pairs)
	if err != nil {
		return nil, err
	}
	return digestsOf(ctx, pairs, nil, keys)
}

func digestsAlong(ctx context.Context, from *engine.Query, s model.Selected, keys [][]any) ([]digest, error) {
	rows, err := from.Along(ctx, s.Relation)
	if err != nil {
		return nil, err
	}
	return digestsOf(ctx, rows, s.Within, keys)
}

// digestsOf returns one for the row with each key, or for its absence, which covers the rows that it shows in turn.
func digestsOf(ctx context.Context, rows engine.Neighbours, within []model.Selected, keys [][]any) ([]digest, error) {
	if len(keys) == 0 {
		return nil, nil
	}
	nodes, err := rows.First(ctx, keys)
	if err != nil {
		return nil, err
	}
	digests := make([]digest, len(nodes))
	for i, node := range nodes {
		if digests[i] = 1; node != nil {
			digests[i] = digestOfRow(rows.List, pager.Row{Node: node})
		}
	}
	for _, s := range within {
		further, keyOf, err := s.Relation.KeysOf(nodes)
		if err != nil {
			return nil, err
		}
		theirs, err := digestsAlong(ctx, rows.Query, s, further)
		if err != nil {
			return nil, err
		}
		for i, at := range keyOf {
			if at >= 0 {
				digests[i] = digests[i].with(theirs[at])
			}
		}
	}
	return digests, nil
}
