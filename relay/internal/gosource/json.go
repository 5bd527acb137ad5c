package gosource

import (
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/jsonvalue"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

func jsonTestFor(l *model.List, c model.Condition) (test, error) {
	if c.Fields[0].Struct == nil {
		return nil, needsDatabase("where", l, c.Fields[0].Name)
	}
	t := model.JSONTestOf(c.Values)
	holds := jsonPredicateFor(t)
	return func(node any) (truth, error) {
		values, err := model.ValuesOf(nil, node, c.Fields)
		if err != nil {
			return no, err
		}
		return truthOf(holds(jsonvalue.At(values[0], t.Path))), nil
	}, nil
}

func jsonPredicateFor(t model.JSONTest) func(value any) bool {
	switch t.Op {
	case model.IsNull:
		return func(value any) bool { return (value == nil) == t.Operands[0] }
	case model.Contains:
		needle, isNeedle := t.Operands[0].(string)
		matches, equals := seek.Matches(t.Op, needle), jsonPredicateFor(model.JSONTest{Op: model.Eq, Operands: t.Operands})
		return func(value any) bool {
			text, isText := value.(string)
			array, _ := value.([]any)
			return isText && isNeedle && matches(text) || slices.ContainsFunc(array, equals)
		}
	}
	return func(value any) bool {
		return slices.ContainsFunc(t.Operands, func(operand any) bool {
			return jsonTypeOf(value) == jsonTypeOf(operand) && slices.Contains(signsFor[t.Op], scalar.Compare(value, operand))
		})
	}
}

func jsonTypeOf(value any) scalar.Kind {
	if kind := scalar.KindOf(value); kind != scalar.Int {
		return kind
	}
	return scalar.Float
}
