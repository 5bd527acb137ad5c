package limits

import (
	"errors"
	"reflect"

	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/gql/input"
	"github.com/edgewise-go/edgewise/relay/internal/gql/summary"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/totals"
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
	case "by":
		if keys, _ := value.([]any); len(keys) > totals.MaxBy && summary.IsGroups(field.Definition) {
			return problem.New(relay.ErrLimitExceeded, "by has %d fields; group by at most %d", len(keys), totals.MaxBy)
		}
	case "where":
		terms := 0
		return l.checkFilter(reflect.ValueOf(value), 1, &terms)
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
func (l *Limits) checkFilter(value reflect.Value, depth int, terms *int) *gqlerror.Error {
	if depth > l.MaxFilterDepth {
		return problem.New(relay.ErrLimitExceeded, "where is over the limit of %d levels; flatten it", l.MaxFilterDepth)
	}
	before := *terms
	switch value.Kind() {
	case reflect.Slice:
		for i := range value.Len() {
			if err := l.checkFilter(input.Given(value.Index(i)), depth, terms); err != nil {
				return err
			}
		}
	case reflect.Map:
		for term := range input.Terms(value) {
			if err := l.checkTerm(term, depth, terms); err != nil {
				return err
			}
		}
	}
	*terms = max(*terms, before+1)
	if *terms > l.MaxFilterTerms {
		return problem.New(relay.ErrLimitExceeded, "where is over the limit of %d terms; use in, or split the request", l.MaxFilterTerms)
	}
	return nil
}

func (l *Limits) checkTerm(term input.Term, depth int, terms *int) *gqlerror.Error {
	switch {
	case term.IsRelation():
		*terms += model.TermsPerRelation
	case term.Field != "":
		*terms++
		if err := model.CheckJSONPath("where."+term.Field+".path", term.Path); errors.Is(err, relay.ErrLimitExceeded) {
			return problem.New(relay.ErrLimitExceeded, "%s", err)
		}
		return l.checkLength(term.Name, term.Value.Interface())
	}
	return l.checkFilter(term.Value, depth+1, terms)
}
