package limits

import (
	"strings"

	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// checkArgument applies relay's own limits to one argument. Relay applies them too, but only when the field runs, by
// which time its parents and siblings have cost SQL.
func (l *Limits) checkArgument(field variant, name string, value any) *gqlerror.Error {
	if !field.connection && name != "ids" {
		return nil
	}
	if err := l.checkLength(name, value); err != nil {
		return err
	}
	switch name {
	case "first", "last":
		if countIn(value) > l.MaxPageSize {
			return problem.New(relay.ErrLimitExceeded, "%s is %v, and the limit is %d; ask for several pages", name, value, l.MaxPageSize)
		}
	case "skip":
		if countIn(value) > l.MaxSkip {
			return problem.New(relay.ErrLimitExceeded, "skip is %v, and the limit is %d; go on from a cursor", value, l.MaxSkip)
		}
	case "after", "before", "around":
		if text, _ := value.(string); len(text) > l.MaxCursorBytes {
			return problem.New(relay.ErrLimitExceeded, "%s has %d bytes, and the limit is %d", name, len(text), l.MaxCursorBytes)
		}
	case "where":
		terms := 0
		return l.checkFilter(value, 1, &terms)
	}
	return nil
}

func (l *Limits) checkLength(name string, value any) *gqlerror.Error {
	if list, _ := value.([]any); len(list) > l.MaxValues {
		return problem.New(relay.ErrLimitExceeded, "%s has %d values, and the limit is %d; split the request", problem.Clip(name), len(list), l.MaxValues)
	}
	return nil
}

// checkFilter walks a where object, or a list of them. Each and, or and not goes one deeper. Each comparison is a
// term, and so is an object with none, which costs as much to coerce. A relation goes one deeper, and is several terms.
func (l *Limits) checkFilter(value any, depth int, terms *int) *gqlerror.Error {
	if depth > l.MaxFilterDepth {
		return problem.New(relay.ErrLimitExceeded, "where is over the limit of %d levels; flatten it", l.MaxFilterDepth)
	}
	before := *terms
	switch filter := value.(type) {
	case []any:
		for _, item := range filter {
			if err := l.checkFilter(item, depth, terms); err != nil {
				return err
			}
		}
	case map[string]any:
		for name, inner := range filter {
			var err *gqlerror.Error
			switch {
			case inner == nil:
			case name == "and" || name == "or" || name == "not":
				err = l.checkFilter(inner, depth+1, terms)
			default:
				err = l.checkField(name, inner, depth, terms)
			}
			if err != nil {
				return err
			}
		}
	}
	if *terms = max(*terms, before+1); *terms > l.MaxFilterTerms {
		return problem.New(relay.ErrLimitExceeded, "where is over the limit of %d terms; use in, or split the request", l.MaxFilterTerms)
	}
	return nil
}

func (l *Limits) checkField(field string, value any, depth int, terms *int) *gqlerror.Error {
	operators, ok := value.(map[string]any)
	if !ok {
		operators = map[string]any{field: value}
	}
	if ok && strings.HasSuffix(field, "Where") && !compares(operators) {
		operators = map[string]any{string(seek.Some): value}
	}
	for operator, operand := range operators {
		if ofChild, ok := operand.(map[string]any); ok && seek.Op(operator).IsQuantifier() {
			*terms += engine.TermsPerRelation
			if err := l.checkFilter(ofChild, depth+1, terms); err != nil {
				return err
			}
		} else if operand != nil {
			*terms++
		}
		if err := l.checkLength(operator, operand); err != nil {
			return err
		}
	}
	return nil
}

// compares reports whether an object holds only a field's own operators, and is no condition on a related row.
func compares(object map[string]any) bool {
	for name, value := range object {
		if _, isObject := value.(map[string]any); isObject || !seek.Op(name).Compares() {
			return false
		}
	}
	return len(object) > 0
}
