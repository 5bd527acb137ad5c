// Package pagemodel states the rules for a connection's arguments over a plain slice, for property tests to compare
// the real thing with. It shares no code with the builder.
package pagemodel

import (
	"slices"

	"pgregory.net/rapid"
)

// Args are a connection's arguments. After, Before and Around are places in the whole, unfiltered order.
type Args struct {
	First, Last, Skip     *int
	After, Before, Around *int
}

// Page is the right answer. Rows are places in the whole order.
type Page struct {
	Rows                 []int
	HasNext, HasPrevious bool
	Total                int
	NotFound             bool
}

// Draw returns valid arguments for a table of that many rows.
func Draw(t *rapid.T, rows int) Args {
	maybe := func(label string, most int) *int {
		if most < 0 || rapid.Bool().Draw(t, "no "+label) {
			return nil
		}
		return new(rapid.IntRange(0, most).Draw(t, label))
	}
	args := Args{First: maybe("first", 7)}
	if rows > 0 && rapid.IntRange(0, 5).Draw(t, "scheme") == 5 {
		args.Around = new(rapid.IntRange(0, rows-1).Draw(t, "around"))
		return args
	}
	args.Last, args.After, args.Before = maybe("last", 7), maybe("after", rows-1), maybe("before", rows-1)
	if rapid.Bool().Draw(t, "skips") {
		args.Skip = maybe("skip", 9)
	}
	return args
}

// Apply returns the page of a table of that many rows, of which a filter keeps some.
func (a Args) Apply(rows int, keeps func(place int) bool) Page {
	var list, window []int
	var page Page
	for place := range rows {
		if !keeps(place) {
			continue
		}
		list = append(list, place)
		isBehind, isBeyond := a.After != nil && place <= *a.After, a.Before != nil && place >= *a.Before
		page.HasPrevious, page.HasNext = page.HasPrevious || isBehind, page.HasNext || isBeyond
		if !isBehind && !isBeyond {
			window = append(window, place)
		}
	}
	page.Total = len(list)

	switch {
	case a.First != nil || a.Last != nil:
	case a.Before != nil && a.After == nil:
		a.Last = new(20)
	default:
		a.First = new(20)
	}
	if a.Around != nil {
		centre := slices.Index(list, *a.Around)
		start := max(min(centre-(*a.First-1)/2, len(list)-*a.First), 0)
		end := min(start+*a.First, len(list))
		return Page{list[start:end], end < len(list), start > 0, len(list), centre < 0}
	}

	skipped := 0
	if a.Skip != nil {
		skipped = min(*a.Skip, len(window))
	}
	if a.First == nil {
		window = window[:len(window)-skipped]
		page.HasNext, page.HasPrevious = page.HasNext || skipped > 0, len(window) > *a.Last
	} else {
		window = window[skipped:]
		if a.Last != nil {
			page.HasPrevious = len(window) > *a.Last
		}
		page.HasNext, page.HasPrevious = len(window) > *a.First, page.HasPrevious || skipped > 0
		window = window[:min(*a.First, len(window))]
	}
	if a.Last != nil {
		window = window[max(len(window)-*a.Last, 0):]
	}
	page.Rows = window
	return page
}
