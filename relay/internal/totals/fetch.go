package totals

import (
	"context"

	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// reading is a plan in terms of one database and one caller.
type reading struct {
	*plan
	query      *engine.Query
	summarizer engine.Summarizer

	summary  seek.Summary
	columns  []seek.Key
	operands map[*model.Field]int // the place of each in columns
	leads    []*model.Relation    // for each grouping by a relation, what leads from its keys' values to the row
}

// fetch returns a window of each parent's groups, or with no parents one list of them.
func (p *plan) fetch(ctx context.Context, q *engine.Query, f pager.Fetch, parents [][]any) ([][]pager.Row, error) {
	r := &reading{plan: p, query: q, summarizer: q.Summarizer(), operands: map[*model.Field]int{}}
	if err := r.prepare(ctx, f.KeysOnly); err != nil {
		return nil, err
	}
	lists, err := r.read(ctx, f, parents)
	if err != nil || f.KeysOnly {
		return lists, err
	}
	return lists, r.makeGroups(ctx, lists)
}

func (r *reading) prepare(ctx context.Context, keysOnly bool) error {
	r.summary = seek.Summary{Keys: len(r.keys), Zone: zoneOf(r.TimeZone), Totals: []seek.Total{{Func: seek.CountOf}}, OrderDesc: r.OrderBy.Desc}
	r.leads = make([]*model.Relation, len(r.by))
	for i, g := range r.by {
		var err error
		if g.relation != nil {
			r.leads[i], err = r.addRelation(ctx, g)
		} else {
			err = r.addColumn(ctx, g.path+g.field.Name, seek.TimeUse{Per: g.Per, Type: taggedType(g.field)})
		}
		if err != nil {
			return err
		}
	}
	for i := range r.columns {
		r.columns[i].Desc = r.OrderBy.Desc && r.OrderBy.Total == ""
	}
	if r.OrderBy.Total != "" {
		total, err := r.total(ctx, r.OrderBy.Total, r.OrderBy.Field)
		if r.summary.OrderBy = &total; err != nil {
			return err
		}
	}
	if keysOnly {
		return nil
	}
	for f, name := range r.Totals.all() {
		total, err := r.total(ctx, f, name)
		if r.summary.Totals = append(r.summary.Totals, total); err != nil {
			return err
		}
	}
	return nil
}

func taggedType(f *model.Field) string {
	if f.Struct == nil || f.Struct.TagSettings["TYPE"] == string(schema.Time) { // which is GORM's word, and no database's
		return ""
	}
	return f.Struct.TagSettings["TYPE"]
}

func (r *reading) addColumn(ctx context.Context, path string, use seek.TimeUse) error {
	k, err := r.summarizer.Key(ctx, path)
	r.columns, r.summary.Times = append(r.columns, k), append(r.summary.Times, use)
	return err
}

func (r *reading) total(ctx context.Context, f seek.Func, name string) (_ seek.Total, err error) {
	if f == seek.CountOf {
		return seek.Total{Func: f}, nil
	}
	field := r.list.Field(name)
	if _, isKnown := r.operands[field]; !isKnown {
		r.operands[field] = len(r.columns)
		err = r.addColumn(ctx, name, seek.TimeUse{Type: taggedType(field)})
	}
	return seek.Total{Func: f, Of: r.operands[field]}, err
}

// addRelation groups by the related row's own key, which is NULL wherever the caller would get no row. If no condition
// hides any of those rows, the foreign key says the same with no join, and an index can serve it.
func (r *reading) addRelation(ctx context.Context, g grouping) (*model.Relation, error) {
	relation := g.relation
	for _, f := range relation.Child.UniqueFields {
		if err := r.addColumn(ctx, g.path+relation.Name+"."+f.Name, seek.TimeUse{}); err != nil {
			return nil, err
		}
	}
	last := len(r.columns) - 1
	if !relation.NamesOneChild() || len(relation.To) > 1 || relation.From[0].Kind != relation.To[0].Kind || !reachesEveryRow(r.columns[last]) {
		return relation.Child.Self(), nil
	}
	r.columns, r.summary.Times = r.columns[:last], r.summary.Times[:last]
	return relation, r.addColumn(ctx, g.path+relation.From[0].Name, seek.TimeUse{})
}

// reachesEveryRow reports whether the last join on the way to a key has no scope, rule or mask.
func reachesEveryRow(k seek.Key) bool {
	for k.Related.Value.Related != nil {
		k = k.Related.Value
	}
	last := k.Related
	return last.Rule == nil && last.Filter == nil && seek.Whole(last.Source) != nil
}

func (r *reading) read(ctx context.Context, f pager.Fetch, parents [][]any) ([][]pager.Row, error) {
	lists, rest, err := r.summarizer.Fetch(ctx, r.summary, r.columns, f, parents)
	if rest == nil || err != nil {
		return lists, err
	}
	var short []int
	var theirParents [][]any
	for i, rows := range lists {
		if len(rows) < f.Limit {
			short, theirParents = append(short, i), append(theirParents, parents[min(i, len(parents)):min(i+1, len(parents))]...)
		}
	}
	if short == nil {
		return lists, nil
	}
	r.summary.IsRest = true
	more, _, err := r.summarizer.Fetch(ctx, r.summary, r.columns, f.StartingAt(rest), theirParents)
	for n, rows := range more {
		i := short[n]
		lists[i] = append(lists[i], rows[:min(len(rows), f.Limit-len(lists[i]))]...)
	}
	return lists, err
}
