package engine

import (
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// searchFor gives a search with no words no condition at all, so that an empty box costs nothing and needs no index.
func (q *Query) searchFor(c *model.Condition) seek.Filter {
	q.words = &c.Words
	if len(c.Words) == 0 {
		return seek.Filter{Op: model.And}
	}
	return seek.Matching(seek.FieldsOf(q.List, q.Parsed, c.Fields), c.Words)
}

// ranked puts the search's own rank in the place of relevance. With no word to rank by, all rows tie, and the order does
// without that key.
func (q *Query) ranked(chosen []model.SortKey) ([]model.SortKey, error) {
	at := slices.IndexFunc(chosen, func(s model.SortKey) bool { return s.Field == model.Relevance })
	switch {
	case at < 0:
		return chosen, nil
	case q.words == nil:
		return nil, fault.New(fault.InvalidArgument, "orderBy: relevance is how well a row matches a search; give a search too, or order %s by a field", q.List.Name)
	case q.words.Ranks():
		chosen[at].Field = model.RelevanceTo(*q.words)
		return chosen, nil
	case len(chosen) == 1:
		return q.List.ChosenOrder(nil)
	}
	return slices.Delete(chosen, at, at+1), nil
}
