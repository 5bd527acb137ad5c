package seek

import (
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// key is a column, turned to the direction of the walk.
type key struct {
	*column
	desc, nullsFirst bool
}

type relation int

const (
	equal relation = iota
	isNull
	notNull
	after // in the direction of the walk, so "less than" for a descending key
	atOrAfter
	before
	atOrBefore
	noRow // in a form that a planner does not fold away
)

// term compares one key with a value, or a run of keys with a row of values.
type term struct {
	key      int
	relation relation
	values   []any
}

// span is one index range. Its first keys are constant, and the next one is not NULL.
type span struct {
	terms    []term
	constant int
	// within, if set, is a further condition: the row is in one of these. Go cannot tell whether a database holds
	// two different values equal, or which is greater, so the far end of a window is checked in SQL.
	within []span
}

// nulls counts the leading keys that are NULL throughout the span.
func (s span) nulls() int {
	n := 0
	for n < len(s.terms) && s.terms[n].relation == isNull {
		n++
	}
	return n
}

// splitter cuts a window into spans.
type splitter struct {
	keys      []key
	rowValues bool
	// mayOverrun lets the ties of the near end run past the far one, for a caller that trims the rows afterwards.
	mayOverrun bool
}

// window returns the spans between two bounds among the rows whose first i keys match the prefix.
func (s splitter) window(i int, prefix []term, lo, hi *pager.Bound) []span {
	for _, bound := range []**pager.Bound{&lo, &hi} {
		if *bound != nil && len((*bound).Values) == i {
			if !(*bound).Inclusive {
				return nil
			}
			*bound = nil
		}
	}
	if i == len(s.keys) {
		return []span{{terms: prefix, constant: i}}
	}

	// A key's NULLs and its values are two zones. A bound lies in one, and either hides the other or leaves it whole.
	k := s.keys[i]
	loInNulls, loInValues := zoneOf(lo, i)
	hiInNulls, hiInValues := zoneOf(hi, i)
	nullsHidden, valuesHidden := hiInValues != nil, loInNulls != nil
	if k.nullsFirst {
		nullsHidden, valuesHidden = loInValues != nil, hiInNulls != nil
	}
	var nulls, values []span
	if k.nullable && !nullsHidden {
		nulls = s.window(i+1, with(prefix, term{key: i, relation: isNull}), loInNulls, hiInNulls)
	}
	if !valuesHidden {
		values = s.values(i, prefix, loInValues, hiInValues)
	}
	if k.nullsFirst {
		return append(nulls, values...)
	}
	return append(values, nulls...)
}

// values returns the spans where key i is not NULL: the rest of lo's ties, what lies between, and hi's first ties.
func (s splitter) values(i int, prefix []term, lo, hi *pager.Bound) []span {
	tiedWith := func(b *pager.Bound) []term { return with(prefix, term{i, equal, b.Values[i : i+1]}) }
	if lo != nil && hi != nil && cursor.Same(lo.Values[i], hi.Values[i]) {
		return s.window(i+1, tiedWith(lo), lo, hi)
	}

	var spans []span
	var start, end []term
	switch {
	case lo != nil && s.isOneRange(i, lo):
		start = []term{{i, orAt(after, lo.Inclusive), lo.Values[i:]}}
	case lo != nil:
		start = []term{{i, after, lo.Values[i : i+1]}}
		for _, tie := range s.window(i+1, tiedWith(lo), lo, nil) {
			if hi != nil && !s.mayOverrun {
				tie.terms = with(tie.terms, term{i, atOrBefore, hi.Values[i : i+1]})
				tie.within = s.values(i, nil, nil, hi)
			}
			spans = append(spans, tie)
		}
	case hi == nil && s.keys[i].nullable:
		start = []term{{key: i, relation: notNull}}
	}
	hasTies := hi != nil && len(hi.Values) > i+1
	if hi != nil {
		end = []term{{i, orAt(before, hi.Inclusive && !hasTies), hi.Values[i : i+1]}}
	}
	spans = append(spans, span{terms: slices.Concat(prefix, start, end), constant: i})
	if hasTies {
		for _, tie := range s.window(i+1, tiedWith(hi), nil, hi) {
			tie.terms = with(tie.terms, start...)
			spans = append(spans, tie)
		}
	}
	return spans
}

// isOneRange reports whether one comparison, from key i on, says "after lo".
func (s splitter) isOneRange(i int, lo *pager.Bound) bool {
	for j := i + 1; j < len(lo.Values); j++ {
		if k := s.keys[j]; !s.rowValues || k.nullable || lo.Values[j] == nil || k.desc != s.keys[i].desc {
			return false
		}
	}
	return true
}

func zoneOf(b *pager.Bound, i int) (inNulls, inValues *pager.Bound) {
	if b != nil && b.Values[i] == nil {
		return b, nil
	}
	return nil, b
}

func orAt(strict relation, inclusive bool) relation {
	if inclusive {
		return strict + 1
	}
	return strict
}

func with(terms []term, more ...term) []term { return slices.Concat(terms, more) }
