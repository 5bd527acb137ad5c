package relay

import (
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/calendar"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/totals"
)

// TotalArgs name the fields to total. Any field can be named, so do not let a client choose one freely.
type TotalArgs struct{ Sum, Avg, Min, Max []string }

// Totals describe some rows. They pass over NULLs, and over values that a rule hides. They may be shared, so do not change them.
type Totals struct {
	// Count is the number of rows.
	Count int
	// Sum has strings, such as "12.50". They are exact for integers and decimals, however large. A sum may also be "NaN",
	// "Infinity" or "-Infinity".
	Sum Values
	// Avg has float64 values.
	Avg Values
	// Min and Max have values of the struct field's type, less any pointer. The database compares them.
	Min, Max Values
}

// Values are by the names under which they were asked for. One that is NULL, as the sum of no values is, has no entry.
type Values map[string]any

func totalsOf(t *totals.Totals) *Totals {
	if t == nil {
		return nil
	}
	return &Totals{Count: t.Count, Sum: t.Sum, Avg: t.Avg, Min: t.Min, Max: t.Max}
}

func init() {
	totals.Public = totals.Converters{
		Totals: func(t *totals.Totals) any { return totalsOf(t) },
		Group:  func(g *totals.Group) any { return &Group{Key: g.Key, Totals: totalsOf(g.Totals)} },
	}
}

// Totals totals the whole filtered list, whatever the cursors and sizes, in one statement. Under [WithBatching], that
// serves all the parents of a relation.
func (c *Connection[N]) Totals(args TotalArgs) (*Totals, error) {
	found, err := totals.OfPage(c.page(), totals.Args(args))
	if err != nil {
		return nil, err
	}
	return totalsOf(found), nil
}

// GroupArgs say how to group a list's rows, and which page of the groups is wanted.
type GroupArgs struct {
	// By has up to four keys. Rows are in one group if the database holds their keys equal, or they are NULL alike.
	By []GroupBy
	// TimeZone is where periods start. The default is UTC. The database needs no zones of its own.
	TimeZone *time.Location
	// Totals are worked out for each group.
	Totals  TotalArgs
	OrderBy GroupOrder

	// These are as in [Args].
	First  *int
	After  *string
	Last   *int
	Before *string
}

// GroupBy is one key of a group.
type GroupBy struct {
	// Field may also be a relation that leads to one row, or a path through such, as "track.genre" and "track.name" are.
	// Any can be named, so do not let a client choose one freely.
	Field string
	// Per, for a time or a date, is HOUR, DAY, WEEK, MONTH, QUARTER or YEAR. A week starts on Monday.
	Per string
}

// GroupOrder is the order of groups. The zero GroupOrder is by their keys. NULLs come last in both directions.
type GroupOrder struct {
	// Total is count, or else sum, avg, min or max of Field. The keys break its ties, ascending.
	Total string
	Field string
	Desc  bool
}

// Group is the rows that have one key.
type Group struct {
	// Key has values as [Totals.Min] does. That of a period is its first instant, and that of a relation is a pointer to its row.
	Key    Values
	Totals *Totals
}

// Groups returns a page of the groups of the whole filtered list. It has edges, nodes and flags, but no count or splits.
// As with [List.Page], the arguments are checked at once and the SQL is left until it is needed.
func (c *Connection[N]) Groups(args GroupArgs) (*Connection[*Group], error) {
	converted := totals.GroupArgs{
		TimeZone: args.TimeZone, Totals: totals.Args(args.Totals),
		OrderBy: totals.Order{Total: seek.Func(args.OrderBy.Total), Field: args.OrderBy.Field, Desc: args.OrderBy.Desc},
		Paging:  pager.Args{First: args.First, After: args.After, Last: args.Last, Before: args.Before},
	}
	for _, by := range args.By {
		converted.By = append(converted.By, totals.By{Field: by.Field, Per: calendar.Period(by.Per)})
	}
	return newConnection[*Group](totals.OpenGroups(c.page(), converted))
}
