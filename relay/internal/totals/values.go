package totals

import (
	"context"
	"reflect"

	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// makeGroups replaces each node, which has a driver's values, by a [*Group], which has the struct's.
func (r *reading) makeGroups(ctx context.Context, lists [][]pager.Row) error {
	var stored []*seek.Group
	var groups []*Group
	for _, rows := range lists {
		for i := range rows {
			read := rows[i].Node.(*seek.Group)
			totals, err := r.totalsOf(ctx, read.Totals)
			if err == nil {
				err = budget.From(ctx).Charge(sizeOf(read.Key) + sizeOf(read.Totals))
			}
			if err != nil {
				return err
			}
			group := &Group{Key: Values{}, Totals: totals}
			rows[i].Node, stored, groups = group, append(stored, read), append(groups, group)
		}
	}
	at := 0
	for i, g := range r.by {
		keys, err := r.keysOf(ctx, i, stored, at)
		if err != nil {
			return err
		}
		for n, value := range keys {
			if value != nil {
				groups[n].Key[g.Name] = value
			}
		}
		if at++; g.relation != nil {
			at += len(r.leads[i].From) - 1
		}
	}
	return nil
}

func sizeOf(values []any) (size int) {
	const bytesPerValue = 96 // with its entry in a map
	for _, value := range values {
		size += bytesPerValue
		if held := reflect.ValueOf(value); held.Kind() == reflect.String || held.Kind() == reflect.Slice {
			size += held.Len()
		}
	}
	return size
}

func (r *reading) totalsOf(ctx context.Context, values []any) (_ *Totals, err error) {
	totals := newTotals(values[0].(int))
	for f, name := range r.Totals.all() {
		values = values[1:]
		value := values[0]
		if f == seek.MinOf || f == seek.MaxOf {
			if value, err = asField(ctx, r.list, r.list.Field(name), value); err != nil {
				return nil, err
			}
		}
		if value != nil {
			totals.set(f, name, value)
		}
	}
	return totals, nil
}

// keysOf returns each group's value for grouping i, whose columns start at some place in the group's key.
func (r *reading) keysOf(ctx context.Context, i int, groups []*seek.Group, at int) (_ []any, err error) {
	g, lead, values := r.by[i], r.leads[i], make([]any, len(groups))
	if g.IsUnread {
		return nil, nil
	}
	for n, group := range groups {
		if lead == nil {
			values[n], err = asField(ctx, g.owner, g.field, group.Key[at])
		} else if group.Key[at] != nil {
			values[n], err = nodeWith(ctx, lead.Parent, lead.From, group.Key[at:])
		}
		if err != nil {
			return nil, err
		}
	}
	if lead == nil {
		return values, nil
	}
	ctx, db, err := r.summarizer.Related(ctx)
	if err != nil {
		return nil, fault.Of(err)
	}
	return engine.OneEach(ctx, nil, lead, db, values, nil)
}

func nodeWith(ctx context.Context, l *model.List, fields []*model.Field, values []any) (any, error) {
	node := reflect.New(l.Schema.ModelType)
	for i, f := range fields {
		if err := gormrun.Fill(ctx, f.Struct, node, values[i]); err != nil {
			return nil, &fault.Error{Code: fault.Internal, Message: f.Name + " holds a value that does not fit its field", Cause: err}
		}
	}
	return node.Interface(), nil
}

// asField converts a driver's value to the type of a struct's field, less any pointer. An expression has no such type.
func asField(ctx context.Context, l *model.List, f *model.Field, value any) (any, error) {
	if value == nil || f.Struct == nil {
		return value, nil
	}
	node, err := nodeWith(ctx, l, []*model.Field{f}, []any{value})
	if err != nil {
		return nil, err
	}
	held := reflect.Indirect(f.Struct.ReflectValueOf(ctx, reflect.ValueOf(node)))
	if !held.IsValid() {
		return nil, nil
	}
	return held.Interface(), nil
}
