package live

import (
	"context"
	"encoding/json"
	"fmt"
	"hash/maphash"
	"maps"
	"reflect"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// window is what a watch remembers of the rows that its client holds: enough to tell which differ from the database's.
type window struct {
	rows  map[string]digest // by id
	shown map[shownKey]shownRow
	// justSent are the ids in the last event. What they show was read after their snapshot, so it may differ from its digest.
	justSent []string
}

// digest is 0 if it is not known.
type digest uint64

// shownKey names a row that is shown along with some of the list's.
type shownKey struct {
	relation int // its place among [plan.shownRelations]
	identity string
}

type shownRow struct {
	lead   any    // the first value of its key
	digest digest // also of the rows that it shows in turn. Only a list with a need in the role decidesShown has one
}

func newWindow() *window {
	return &window{rows: map[string]digest{}, shown: map[shownKey]shownRow{}}
}

func (w *window) clone() *window {
	if w == nil {
		return nil
	}
	return &window{rows: maps.Clone(w.rows), shown: maps.Clone(w.shown)}
}

// wantsWindow reports whether a watch remembers its window. One that does not need it to find changes still uses it to
// sleep through writes to rows that it does not show.
func (r reading) wantsWindow() bool { return r.isWatch && r.has(surveyed|shown) }

// mostRemembered bounds a window, in rows.
func (r reading) mostRemembered() int {
	const pages = 20
	if r.has(surveyed) {
		return pages * r.Settings.MaxPageSize
	}
	return r.Settings.MaxPageSize
}

// shownRelations are those that lead from the list's own rows to the rows that are shown with them.
func (p *plan) shownRelations() (all []*model.Relation) {
	for _, s := range p.selection.ToOne {
		all = append(all, s.Relation)
	}
	if p.joinedBy != nil {
		all = append(all, &model.Relation{From: p.joinedBy.To})
	}
	return all
}

// eachShown visits the key of each row that a node shows.
func eachShown(relations []*model.Relation, node any, visit func(shownKey, []any)) {
	for i, r := range relations {
		if key, err := model.ValuesOf(nil, node, r.From); err == nil && !slices.Contains(key, nil) { // the field itself reports an error
			visit(shownKey{i, model.Identity(key)}, key)
		}
	}
}

// apply brings the window in step with a replay's changes, and reports whether it now shows more rows.
func (w *window) apply(changes *Changes, relations []*model.Relation) (showsMore bool) {
	for _, id := range changes.Removed {
		delete(w.rows, id)
	}
	for _, u := range changes.Upserts {
		w.rows[u.id] = u.digest
		eachShown(relations, u.Node, func(key shownKey, values []any) {
			_, isKnown := w.shown[key]
			if showsMore = showsMore || !isKnown; !isKnown || changes.hasShownNews {
				w.shown[key] = shownRow{lead: values[0]}
			}
		})
	}
	return showsMore
}

// leadsOf returns the first value of the key of each row that a relation shows.
func (w *window) leadsOf(relation int) (values []any) {
	for key, row := range w.shown {
		if key.relation == relation {
			values = append(values, row.lead)
		}
	}
	return values
}

var digestSeed = maphash.MakeSeed()

// sum is the same for two windows only if they are equal.
func (w *window) sum() (sum uint64) {
	if w == nil {
		return 0
	}
	for id, d := range w.rows {
		sum += maphash.Comparable(digestSeed, [2]any{id, d})
	}
	for key, row := range w.shown {
		sum += maphash.Comparable(digestSeed, [2]any{key, row.digest})
	}
	for _, id := range w.justSent {
		sum += maphash.String(digestSeed, id)
	}
	return sum + 1
}

// digestOfRow covers a row's sort keys and all its columns.
func digestOfRow(l *model.List, row pager.Row) digest {
	b, _ := cursor.AppendValues(make([]byte, 0, 256), row.Keys) // they are a cursor's
	node := reflect.ValueOf(row.Node)
	for _, f := range l.Schema.Fields {
		if f.DBName == "" || !f.Readable {
			continue
		}
		held, _ := f.ValueOf(context.Background(), node)
		if value, err := model.DriverValue(held); err == nil {
			if more, err := cursor.AppendValues(b, []any{value}); err == nil {
				b = more
				continue
			}
		}
		text, err := json.Marshal(held)
		if err != nil { // this may print an address, and then the row only seems to change
			text = fmt.Appendf(nil, "%#v", held)
		}
		b = append(append(b, text...), 0)
	}
	return digest(maphash.Bytes(digestSeed, b) | 1)
}

func (d digest) with(other digest) digest {
	return digest(maphash.Comparable(digestSeed, [2]digest{d, other}) | 1)
}
