package live

import (
	"context"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/totals"
)

// Selection is what a client asks of a page, or of changes, beyond the rows' own columns.
type Selection struct {
	// ToOne has each relation once, in the order of their names, so two queries that select the same are equal.
	ToOne []model.Selected
	// Pairs is the list of a join table, if the edges show its columns.
	Pairs *model.List
	// Count and MayReplace are set if changes have their totalCount, and their replaces, selected.
	Count, MayReplace bool
	// Totals is set if changes have theirs selected.
	Totals *totals.Args
}

// SelectionOf returns what the GraphQL field that is being resolved selects of a list. That is nothing if there is no
// such field, or if it gives anything but that list's connection or changes. Package relaygql sets it.
var SelectionOf = func(context.Context, *model.List) Selection { return Selection{} }
