package relaygql

import (
	"context"
	"database/sql"
	"reflect"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gql/summary"
	"github.com/edgewise-go/edgewise/relay/internal/handle"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// Totals resolves a connection's field totals. It works out what the query selects, and no more.
func Totals[N any](ctx context.Context, connection *relay.Connection[N]) (*relay.Totals, error) {
	found, err := summary.Totals(graphql.GetOperationContext(ctx), pager.PageOf(connection), graphql.GetFieldContext(ctx).Field)
	totals, _ := found.(*relay.Totals)
	return totals, err
}

// Groups resolves a connection's field groups, whose arguments it reads from the query.
func Groups[N any](ctx context.Context, connection *relay.Connection[N]) (*relay.Connection[*relay.Group], error) {
	page, err := summary.Groups(graphql.GetOperationContext(ctx), pager.PageOf(connection), graphql.GetFieldContext(ctx).Field)
	if err != nil {
		return nil, err
	}
	groups := new(relay.Connection[*relay.Group])
	handle.Put(groups, page)
	return groups, nil
}

// Value resolves a field of a group's key, or of a sum, an average or an extreme. It returns nil for NULL.
func Value[T any](values relay.Values, name string) (*T, error) {
	switch value := values[name].(type) {
	case nil:
		return nil, nil
	case *T:
		return value, nil
	case T:
		return &value, nil
	}
	// The sum of floats is text, and an expression's value has whatever type its driver chose.
	var converted sql.Null[T]
	if err := converted.Scan(values[name]); err != nil {
		return nil, &fault.Error{Code: fault.Internal, Message: name + " cannot be given as a " + reflect.TypeFor[T]().String(), Cause: err}
	}
	return &converted.V, nil
}

// readSummary reads totals or groups ahead of their own field, which gets any error. It reports false for any other field.
func readSummary(operation *graphql.OperationContext, page *pager.Page, field graphql.CollectedField) bool {
	if summary.SelectsTotals(operation, field) {
		_, err := summary.Totals(operation, page, field)
		return err == nil
	} else if !summary.IsGroups(field.Definition) {
		return false
	}
	groups, err := summary.Groups(operation, page, field)
	if err == nil {
		_, err = groups.Rows()
	}
	if err == nil {
		_, err = readSelected(page.Context(), groups, field)
	}
	return err == nil
}
