package engine

import (
	"context"

	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// narrow adds a client's filter to the query, unless the filter is nil.
func (q *Query) narrow(ctx context.Context, where *model.Filter) error {
	if where == nil {
		return nil
	}
	condition, err := q.List.CheckFilter(ctx, where, q.Settings, func(l *model.List) (*schema.Schema, error) { return gormrun.Parse(l, q.DB) })
	if err != nil {
		return err
	}
	filter, err := q.filterFor(ctx, &condition)
	q.Request.Filter = seek.Both(q.Request.Filter, filter)
	return err
}

// filterFor puts a condition in terms of one database's columns, and of the queries of the lists that it goes through.
func (q *Query) filterFor(ctx context.Context, c *model.Condition) (seek.Filter, error) {
	switch {
	case c.Op.IsQuantifier():
		return q.filterThroughRelation(ctx, c)
	case c.Op == model.Exists:
		return q.filterByOtherList(ctx, c)
	case c.Op == model.Matches:
		return q.searchFor(c), nil
	case c.Op.Compares() || c.Op == model.InJSON:
		return q.comparisonFor(c)
	}
	joined := seek.Filter{Op: c.Op}
	for i := range c.Terms {
		term, err := q.filterFor(ctx, &c.Terms[i])
		if err != nil {
			return seek.Filter{}, err
		}
		joined.Terms = append(joined.Terms, term)
	}
	return joined, nil
}

// filterThroughRelation writes every and none in terms of some: every child passes if there is none that fails.
func (q *Query) filterThroughRelation(ctx context.Context, c *model.Condition) (seek.Filter, error) {
	children, related, err := q.relate(ctx, c.Relation)
	if err != nil {
		return seek.Filter{}, err
	}
	inner, err := children.filterFor(ctx, &c.Terms[0])
	if err != nil {
		return seek.Filter{}, err
	}
	if c.Op == model.Every {
		inner = seek.Filter{Op: model.Fails, Terms: []seek.Filter{inner}}
	}
	related.Filter = seek.Both(related.Filter, inner)
	return negatedIf(c.Op != model.Some, seek.Filter{Op: model.Some, Related: related}), children.restrictRelated(ctx, related)
}

// filterByOtherList goes through a relation that ties every row to all of the other list's.
func (q *Query) filterByOtherList(ctx context.Context, c *model.Condition) (seek.Filter, error) {
	return q.filterThroughRelation(ctx, &model.Condition{Op: model.Some, Relation: q.toAllOf(c.List), Terms: c.Terms})
}

func (q *Query) toAllOf(other *model.List) *model.Relation {
	return &model.Relation{Parent: q.List, Child: other, Name: other.Name, IsPlain: true}
}

func (q *Query) comparisonFor(c *model.Condition) (seek.Filter, error) {
	columns := seek.FieldsOf(q.List, q.Parsed, c.Fields)
	if r := c.Relation; r != nil {
		partners, err := partnersOf(r.Child, q.DB, r.To, keySide(r).Flipped())
		if err != nil {
			return seek.Filter{}, err
		}
		for i := range columns {
			columns[i].Meets = partners[i]
		}
	}
	switch {
	case c.Op == model.IsNull:
		return negatedIf(c.Values[0] == false, seek.Filter{Op: model.IsNull, Field: columns[0]}), nil
	case c.Op == model.InJSON:
		// Its IsNull is written as "has a value", so that every test is false of a NULL, and thus of a masked column.
		test := model.JSONTestOf(c.Values)
		return negatedIf(test.Op == model.IsNull && test.Operands[0] == true, seek.Filter{Op: c.Op, Field: columns[0], Values: c.Values, Name: c.Name}), nil
	case c.IDs != nil:
		return negatedIf(c.Op == model.Neq, seek.AnyOfKeys(c.Name, columns, c.IDs)), nil
	case c.Op == model.Has:
		return seek.Filter{Op: model.HasAny, Field: columns[0], Values: c.Values, Name: c.Name}, nil
	}
	return seek.Filter{Op: c.Op, Field: columns[0], Values: c.Values, Name: c.Name}, nil
}

func negatedIf(isNegated bool, f seek.Filter) seek.Filter {
	if isNegated {
		return seek.Filter{Op: model.Not, Terms: []seek.Filter{f}}
	}
	return f
}
