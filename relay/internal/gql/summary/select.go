package summary

import (
	"slices"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/totals"
)

// Totals returns the *relay.Totals that a field selects of a page's list.
func Totals(operation *graphql.OperationContext, page *pager.Page, field graphql.CollectedField) (any, error) {
	var wanted totals.Args
	Select(&wanted, operation, field)
	found, err := totals.OfPage(page, wanted)
	if err != nil {
		return nil, err
	}
	return totals.Public.Totals(found), nil
}

// Select adds what a field of totals selects, deferred or not.
func Select(wanted *totals.Args, operation *graphql.OperationContext, field graphql.CollectedField) {
	for i, names := range []*[]string{&wanted.Sum, &wanted.Avg, &wanted.Min, &wanted.Max} {
		for _, f := range fieldsAt(operation, field, Functions[i]) {
			if at, isKnown := slices.BinarySearch(*names, f.Name); !isKnown {
				*names = slices.Insert(*names, at, f.Name)
			}
		}
	}
}

// fieldsAt returns what is selected of the fields that a path of names leads to, under any alias.
func fieldsAt(operation *graphql.OperationContext, field graphql.CollectedField, path ...string) (all []graphql.CollectedField) {
	for _, f := range graphql.CollectFields(operation, field.Selections, nil) {
		if len(path) == 0 && f.Name != "__typename" {
			all = append(all, f)
		} else if len(path) > 0 && f.Name == path[0] {
			all = append(all, fieldsAt(operation, f, path[1:]...)...)
		}
	}
	return all
}

// SelectsTotals reports whether a selected field is totals, as far as its selection shows.
func SelectsTotals(operation *graphql.OperationContext, field graphql.CollectedField) bool {
	return IsTotals(field.Definition) && !slices.ContainsFunc(fieldsAt(operation, field), func(f graphql.CollectedField) bool {
		return !IsTypeOfTotals(f.ObjectDefinition)
	})
}
