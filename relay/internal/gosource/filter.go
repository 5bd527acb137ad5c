package gosource

import (
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// truth is SQL's, so that a filter means what it would in a database: a comparison with NULL is unknown, and so is its
// negation. In this order, "and" is the least of its terms and "or" the greatest.
type truth int

const (
	no truth = iota
	unknown
	yes
)

func truthOf(holds bool) truth {
	if holds {
		return yes
	}
	return no
}

// A test is a condition, ready to be applied to nodes.
type test func(node any) (truth, error)

func (q *Query) passes(node any) (bool, error) {
	if q.where == nil {
		return true, nil
	}
	result, err := q.where(node)
	return result == yes, err
}

func testFor(l *model.List, c model.Condition) (test, error) {
	switch {
	case c.Op.IsQuantifier():
		return nil, needsDatabase("where", l, "the relation "+c.Relation.Name)
	case c.Op == model.InJSON:
		return jsonTestFor(l, c)
	case c.Op == model.Matches:
		return nil, needsDatabase("search", l, "a full-text index")
	case c.Op.Compares():
		return comparisonFor(l, c)
	}
	terms := make([]test, len(c.Terms))
	for i, term := range c.Terms {
		made, err := testFor(l, term)
		if err != nil {
			return nil, err
		}
		terms[i] = made
	}
	return func(node any) (truth, error) {
		all, some := yes, no
		for _, term := range terms {
			result, err := term(node)
			if err != nil {
				return no, err
			}
			all, some = min(all, result), max(some, result)
		}
		switch c.Op {
		case model.Or:
			return some, nil
		case model.Not:
			return yes - all, nil
		}
		return all, nil
	}, nil
}

func comparisonFor(l *model.List, c model.Condition) (test, error) {
	field := c.Fields[0]
	switch {
	case field.Struct == nil:
		return nil, needsDatabase("where", l, field.Name)
	case c.Op == model.Has || c.Op == model.HasAny:
		return nil, needsDatabase("where", l, string(c.Op))
	case c.Op != model.IsNull && c.IDs == nil && slices.ContainsFunc(c.Values, func(value any) bool { return !field.Kind.Takes(value) }):
		return nil, fault.New(fault.InvalidArgument, "%s has a value of another type than %s", c.Name, field.Name)
	}
	holds := predicateFor(c)
	return func(node any) (truth, error) {
		values, err := model.ValuesOf(nil, node, c.Fields)
		switch {
		case err != nil:
			return no, err
		case c.Op == model.IsNull:
			return truthOf((values[0] == nil) == c.Values[0]), nil
		case len(c.Values) == 0: // an empty "in", which is false even of NULL
			return no, nil
		case slices.Contains(values, nil):
			return unknown, nil
		}
		return truthOf(holds(values)), nil
	}, nil
}

// predicateFor returns a comparison for values that are not NULL.
func predicateFor(c model.Condition) func(values []any) bool {
	switch {
	case c.IDs != nil:
		return func(values []any) bool {
			isAmong := slices.ContainsFunc(c.IDs, func(key []any) bool { return slices.CompareFunc(key, values, scalar.Compare) == 0 })
			return isAmong == (c.Op != model.Neq)
		}
	case c.Op.IsSearch():
		matches := seek.Matches(c.Op, c.Values[0].(string))
		return func(values []any) bool {
			text, isText := values[0].(string)
			return isText && matches(text)
		}
	}
	signs := signsFor[c.Op]
	return func(values []any) bool {
		return slices.ContainsFunc(c.Values, func(operand any) bool { return slices.Contains(signs, scalar.Compare(values[0], operand)) })
	}
}

// signsFor has the results of a comparison with an operand that make each operator true.
var signsFor = map[model.Op][]int{
	model.Eq: {0}, model.In: {0}, model.Neq: {-1, 1}, model.Lt: {-1}, model.Lte: {-1, 0}, model.Gt: {1}, model.Gte: {0, 1},
}
