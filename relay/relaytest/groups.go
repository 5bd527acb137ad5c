package relaytest

import (
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Grouped stands, in [MissingIndexes], for a list's groups by these fields, in the order of their keys. The fields must be
// sortable. The index that it names also serves the order by them.
func Grouped(list relay.AnyList, fields ...string) relay.AnyList {
	var order []relay.Order
	for _, field := range fields {
		order = append(order, relay.Order{Field: field})
	}
	s := subjectsOf(Ordered(list, order...))[0]
	s.isGrouped = true
	return selected(s)
}

// withoutTieBreak returns the page that reads the rows of some groups, given that of the rows in the order of their keys.
func withoutTieBreak(page seek.Request, keys int) seek.Request {
	page.Keys = page.Keys[:keys]
	for _, bound := range []**pager.Bound{&page.After, &page.Before} {
		if *bound != nil {
			*bound = &pager.Bound{Values: (*bound).Values[:keys]}
		}
	}
	return page
}
