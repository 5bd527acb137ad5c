package engine

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// A follower of a list also keeps an eye on the rows next to it: the parent that it hangs from, and the to-one rows that
// are shown with its own.

// Neighbours are the rows at the end of a relation, as the caller may read them.
type Neighbours struct {
	*Query
	Relation *model.Relation
}

// Along returns the rows at the end of one of the list's relations. They are read wherever the query's own are.
func (q *Query) Along(ctx context.Context, r *model.Relation) (Neighbours, error) {
	rows, err := new(*q).children(ctx, r)
	if err != nil {
		return Neighbours{}, err
	}
	rows.Record = q.Record
	return Neighbours{rows, r}, nil
}

// JoinRows returns the rows that tie each of a many-to-many query's to its one parent.
func (q *Query) JoinRows(ctx context.Context, of *model.Relation, pairs *model.List) (Neighbours, error) {
	link := q.Request.Link
	names, err := fieldNames(pairs, q.DB, slices.Concat(link.ThroughFrom, link.ThroughTo))
	if err != nil {
		return Neighbours{}, err
	}
	fields, err := pairs.NeedColumns("Link.Through", names)
	if err != nil {
		return Neighbours{}, err
	}
	toParent, toChild := fields[:len(link.ThroughFrom)], fields[len(link.ThroughFrom):]
	rows, err := q.Along(ctx, &model.Relation{Parent: q.List, Child: pairs, Name: pairs.Name, From: of.To, To: toChild, IsPlain: true})
	if err == nil {
		rows.Request.Filter = new(seek.AnyOfKeys("", seek.FieldsOf(pairs, rows.Parsed, toParent), q.Request.Parents))
	}
	return rows, err
}

// Parent returns the one row that has a relation's children with this key.
func (q *Query) Parent(ctx context.Context, r *model.Relation, key []any) (Neighbours, error) {
	rows, err := q.Along(ctx, q.toAllOf(r.Parent))
	if err == nil {
		rows.Request.Link = nil
		rows.Request.Filter = new(seek.AnyOfKeys("", seek.FieldsOf(r.Parent, rows.Parsed, r.From), [][]any{key}))
	}
	return rows, err
}

// Source returns their query, as it stands after callbacks.
func (n Neighbours) Source() (*gorm.Statement, error) {
	source, _, _, err := gormrun.AfterCallbacks(n.List, n.DB)
	return source, err
}

// First returns the row for each key, or nil.
func (n Neighbours) First(ctx context.Context, keys [][]any) ([]any, error) {
	return n.oneOfEach(WithoutBatching(ctx), n.Relation, keys, nil)
}

// LeadingTo returns a filter for the rows from which a path of plain relations leads to one of some keys. The last
// relation's children need not exist.
func (q *Query) LeadingTo(ctx context.Context, path []*model.Relation, keys [][]any) (seek.Filter, error) {
	last := path[len(path)-1]
	c := model.Condition{Op: model.In, Relation: last, Fields: last.From, IDs: Padded(keys)}
	for _, r := range slices.Backward(path[:len(path)-1]) {
		c = model.Condition{Op: model.Some, Relation: r, Terms: []model.Condition{c}}
	}
	return new(*q).filterFor(q.recorded(ctx), &c)
}

// Reach returns a comparison of the list's own column that every row meets, for now, if it passes a filter through a
// relation. It reports false if the related rows are too many, or the filter is of another kind.
func (q *Query) Reach(ctx context.Context, f seek.Filter) (_ seek.Filter, ok bool, _ error) {
	r := f.Related
	if f.Op != model.Some || len(r.From) == 0 || r.Link.Through != "" || r.Filter == nil && r.Rule == nil {
		return f, false, nil
	}
	related, err := queryByKey(r.List, r.DB)
	if err != nil {
		return f, false, err
	}
	related.Record, related.Pin = q.Record, q.Pin
	request := &seek.Request{
		Result: seek.Keys, Keys: []seek.Key{{Field: r.Link.To[0]}}, Unordered: true, Limit: mostAhead + 1, Filter: r.Filter, Rule: r.Rule,
	}
	rows, err := related.newRun(request, nil).Rows(ctx, r.DB)
	among := seek.Filter{Op: model.In, Field: r.From[0]}
	for _, row := range rows {
		if row.Keys[0] != nil {
			among.Values = append(among.Values, row.Keys[0])
		}
	}
	return among, err == nil && len(rows) <= mostAhead, err
}
