package live

import (
	"fmt"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/totals"
)

// A list's totals are read with every event, as its length is. They depend on no table that the list does not, so whatever
// could change them wakes the watch already.

// withTotals adds to those that are selected.
func (s Selection) withTotals(more *totals.Args) Selection {
	if more != nil && s.Totals != nil {
		both := totals.Args{
			Sum: slices.Concat(s.Totals.Sum, more.Sum), Avg: slices.Concat(s.Totals.Avg, more.Avg),
			Min: slices.Concat(s.Totals.Min, more.Min), Max: slices.Concat(s.Totals.Max, more.Max),
		}
		s.Totals = &both
	} else if more != nil {
		s.Totals = more
	}
	return s
}

// describeTotals returns text that is the same only if the same are selected.
func (s Selection) describeTotals() string {
	if s.Totals == nil {
		return ""
	}
	return s.Totals.Describe()
}

// checkTotals refuses an expression whose value could change with no write to its own row.
func (p *planner) checkTotals(wanted *totals.Args) error {
	if wanted == nil {
		return nil
	}
	for _, name := range slices.Concat(wanted.Sum, wanted.Avg, wanted.Min, wanted.Max) {
		if f := p.List.Field(name); f != nil && f.Expr != "" && feed.Unfollowable(p.pools.Dialect, "("+f.Expr+")") != "" {
			return cannotFollow(p.List.Name, "a total of "+f.Name+", which reads more than its own row")
		}
	}
	return nil
}

// sameTotals compares their text, by which NaN equals itself.
func sameTotals(a, b *totals.Totals) bool { return a == b || fmt.Sprint(a) == fmt.Sprint(b) }
