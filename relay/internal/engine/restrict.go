package engine

import (
	"context"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Every statement, and every related list within one, passes through restrict. It rewrites the request so that it gives
// what it would if the table held only the caller's rows, with NULL for each field that they may not read.

func (q *Query) restrictRun(ctx context.Context, r *gormrun.Run) error {
	view, err := q.View(ctx)
	if view == nil || err != nil {
		return err
	}
	r.Request, r.Masks = new(*r.Request), view.masks
	return q.restrict(q.recorded(ctx), view, r.Request)
}

// restrictRelated is called on the query of a relation's children, once their filter or their sort key is known.
func (q *Query) restrictRelated(ctx context.Context, related *seek.Related) error {
	view, err := q.View(ctx)
	if view == nil || err != nil {
		return err
	}
	request := &seek.Request{Filter: related.Filter, Link: related.Link, Keys: []seek.Key{related.Value}}
	err = q.restrict(ctx, view, request)
	related.Filter, related.Rule, related.Value = request.Filter, request.Rule, request.Keys[0]
	related.UsesClock = view.UsesClock
	return err
}

func (q *Query) restrict(ctx context.Context, view *View, request *seek.Request) (err error) {
	request.Rule = view.Rows
	if request.Filter != nil {
		request.Filter = new(view.masked(*request.Filter, true))
	}
	if link := request.Link; link != nil {
		for _, shown := range view.conditionsOf(link.To) {
			request.Rule = seek.Both(request.Rule, shown)
		}
		if err := q.restrictJoinTable(ctx, request); err != nil {
			return err
		}
	}
	request.Keys = slices.Clone(request.Keys)
	for i := 0; i < len(request.Keys) && err == nil; i++ {
		request.Keys[i], err = q.maskedKey(ctx, view, request.Keys[i])
	}
	return err
}

// conditionsOf returns what must hold for all these fields to have their values.
func (v *View) conditionsOf(fields []seek.Field) (all []seek.Filter) {
	for _, f := range fields {
		if shown := v.shown(f); shown != nil {
			all = append(all, *shown)
		}
	}
	return all
}

// masked returns a filter that takes each hidden field for NULL. A comparison with one is then unknown. What stands above
// a term asks either whether it is true or whether it is false, so unknown is written as the answer that is not asked for.
func (v *View) masked(f seek.Filter, asksIfTrue bool) seek.Filter {
	fields := []seek.Field{f.Field}
	if f.Related != nil {
		fields = f.Related.From
	}
	if len(f.Terms) > 0 {
		f.Terms = slices.Clone(f.Terms)
		for i, term := range f.Terms {
			f.Terms[i] = v.masked(term, f.Op == model.Fails || asksIfTrue != (f.Op == model.Not))
		}
		return f
	}
	conditions := v.conditionsOf(fields)
	if conditions == nil {
		return f
	}
	shown := seek.Filter{Op: model.And, Terms: conditions}
	hidden := seek.Filter{Op: model.Fails, Terms: []seek.Filter{shown}}
	switch {
	case f.Op == model.IsNull:
	case asksIfTrue:
		return *seek.Both(&shown, f)
	case f.Op == model.Some, f.Op == model.InJSON: // which are false of a NULL, and never unknown
		return *seek.Both(new(negatedIf(true, hidden)), f)
	case f.Op == model.In && len(f.Values) == 0: // likewise
		return f
	}
	return seek.Filter{Op: model.Or, Terms: []seek.Filter{hidden, f}}
}

// maskedKey takes a key that may be hidden from the row itself, joined only where it is shown. Unlike a CASE, that keeps
// the column's type and collation.
func (q *Query) maskedKey(ctx context.Context, view *View, k seek.Key) (seek.Key, error) {
	fields := []seek.Field{k.Field}
	if k.Related != nil {
		fields = k.Related.From
	}
	conditions := view.conditionsOf(fields)
	if conditions == nil {
		return k, nil
	}
	_, self, err := q.seeingAll().relate(ctx, q.List.Self())
	if err != nil {
		return k, err
	}
	self.Rule, self.Unique = &seek.Filter{Op: model.And, Terms: conditions}, self.From
	self.Value = seek.Key{Field: k.Field, Related: k.Related}
	return seek.Key{Field: seek.Field{Label: k.Label, Kind: k.Kind}, Desc: k.Desc, NullsFirst: k.NullsFirst, Related: self}, nil
}

// restrictJoinTable keeps only the pairs that the caller could read in the join table's own list, if it has one.
func (q *Query) restrictJoinTable(ctx context.Context, request *seek.Request) error {
	link := request.Link
	if link.Through == "" {
		return nil
	}
	for _, pairs := range guardOf(ctx, q).Lists() {
		parsed, err := gormrun.Parse(pairs, q.DB)
		if err != nil {
			return err
		} else if parsed.Table != link.Through {
			continue
		}
		rows, related, err := q.seeingAll().relate(ctx, q.toAllOf(pairs))
		if err != nil {
			return err
		}
		for _, column := range slices.Concat(link.ThroughFrom, link.ThroughTo) {
			related.From = append(related.From, seek.JoinTableField(q.DB.Statement, link.Through, column))
			related.Link.To, related.Link.From = append(related.Link.To, seek.Field{Label: column, Column: column}), append(related.Link.From, seek.Partner{})
		}
		rows.seesAll = false
		if err := rows.restrictRelated(ctx, related); err != nil {
			return err
		}
		if related.Rule != nil {
			request.Rule = seek.Both(request.Rule, seek.Filter{Op: model.Some, Related: related})
		}
	}
	return nil
}
