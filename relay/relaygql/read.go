package relaygql

import (
	"context"
	"slices"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/member"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// ReadNow reads all that the query selects of a connection, which would otherwise be read after the resolver has
// returned. It is for a resolver whose transaction or context ends when it does:
//
//	tx := r.DB.Begin()
//	defer tx.Commit()
//	return relaygql.ReadNow(posts.Page(ctx, tx, args))
//
// Where it cannot tell what will be asked, as for a connection that is put in a struct, it reads the rows, the flags
// and the count. The nodes' own to-one fields and connections have resolvers of their own, and are read later.
func ReadNow[N any](connection *relay.Connection[N], err error) (*relay.Connection[N], error) {
	page := pager.PageOf(connection)
	if page == nil || err != nil {
		return nil, err
	}
	ctx := page.Context()
	if field := graphql.GetFieldContext(ctx); field != nil && graphql.HasOperationContext(ctx) {
		if givesChanges(ctx, field.Field) { // Their resolver has called the list's, and wants none of its rows.
			return connection, nil
		}
		if isKnown, err := readSelected(ctx, page, field.Field); isKnown || err != nil {
			return orNil(connection, err)
		}
	}
	for _, name := range []string{"nodes", "hasNextPage", "hasPreviousPage", "totalCount"} {
		if _, err := readPart(page, name, nil); err != nil {
			return nil, err
		}
	}
	return connection, nil
}

func givesChanges(ctx context.Context, field graphql.CollectedField) bool {
	return slices.ContainsFunc(graphql.CollectFields(graphql.GetOperationContext(ctx), field.Selections, nil), isOfChanges)
}

func isOfChanges(f graphql.CollectedField) bool {
	of := f.ObjectDefinition
	return of != nil && of.Fields.ForName("removedIds") != nil && of.Fields.ForName("upserts") != nil
}

func orNil[T any](value *T, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	return value, nil
}

// readSelected reports false if the selection has a field that is not one of a connection's own.
func readSelected(ctx context.Context, page *pager.Page, of graphql.CollectedField) (isKnown bool, err error) {
	operation := graphql.GetOperationContext(ctx)
	isKnown = len(of.Selections) > 0
	fields := graphql.CollectFields(operation, of.Selections, nil)
	if slices.ContainsFunc(fields, func(f graphql.CollectedField) bool { return f.Name == member.ChangeToken.Field }) {
		_, _ = live.ChangeToken(page) // it must come before the rows. The page keeps it, or its error, for that field
	}
	for _, field := range fields {
		var ok bool
		if field.Name == "pageInfo" {
			_, err = page.Rows()
			if err == nil {
				ok, err = readSelected(ctx, page, field)
			}
		} else if ok = readSummary(operation, page, field); !ok {
			ok, err = readPart(page, field.Name, field.ArgumentMap(operation.Variables))
		}
		if !ok || err != nil {
			return false, err
		}
	}
	return isKnown, nil
}

// readPart reports false for a field that is no member of a connection or of its PageInfo.
func readPart(page *pager.Page, name string, args map[string]any) (isKnown bool, err error) {
	m := member.Find(name, "Connection", "PageInfo")
	switch {
	case m == nil:
		return name == "__typename", nil
	case m == member.ChangeToken: // its error is for its own field
	case m.NeedsRows:
		_, err = page.Rows()
	case m.Argument == nil || m.Argument.IsOptional() && args[m.Argument.Name] == nil:
		_, err = m.Read(page, nil)
	default:
		// An argument that makes no sense is refused at its own field, with no statement.
		if n, invalid := graphql.UnmarshalInt(args[m.Argument.Name]); invalid == nil && n > 0 {
			_, err = m.Read(page, &n)
		}
	}
	return true, err
}
