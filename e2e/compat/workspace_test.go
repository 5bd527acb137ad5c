//go:build e2e

package compat

import (
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

const cursorKey = "a key for the golden cursors"

// checkWorkspace has the release seed two databases alike, and today's server take over one of them.
func checkWorkspace(t *testing.T, u upgrade) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		kept, taken := s.Address(t), s.Address(t)
		u.seed(t, kept)
		u.seed(t, taken)
		for name, flags := range map[string][]string{"plain": nil, "sealed": {"--cursor-key", cursorKey}} {
			t.Run(name, func(t *testing.T) {
				before := u.released.serve(t, kept, flags...)
				sameAnswers(t, before, u.today.serve(t, taken, flags...), u.workspaceQueries(t, before))
			})
		}
	})
}

const pageInfo = `totalCount pageInfo { hasNextPage hasPreviousPage startCursor endCursor }`

// workspaceQueries hold ids and cursors that the release has given.
func (r release) workspaceQueries(t *testing.T, released server) []string {
	id := released.first(t, "id", `{ messages(last: 1) { nodes { id } } }`)
	cursor := released.first(t, "endCursor", `{ messages(first: 7, orderBy: {field: EDITED_AT}) { pageInfo { endCursor } } }`)
	queries := []string{
		`{ messages(first: 9, after: ` + cursor + `, orderBy: {field: EDITED_AT}) { ` + pageInfo + ` edges { cursor node { id text createdAt editedAt author { id name } } } } }`,
		`{ messages(first: 3, around: ` + id + `) { nodes { id } } node(id: ` + id + `) { id } nodes(ids: [` + id + `]) { __typename } }`,
		`{ teams { nodes { name channels { nodes { messages(last: 2) { ` + pageInfo + ` nodes { text } } } } } } }`,
		`{ files(skip: 2) { ` + pageInfo + ` } directory(first: 3) { edges { cursor } } activity(last: 4) { edges { cursor node { __typename } } } }`,
	}
	if r.version >= 2 {
		for _, list := range []string{"messages(orderBy: {field: AUTHOR_NAME}", "users(orderBy: {field: TITLE}", "files(", "directory(", "activity("} {
			queries = append(queries, aroundPlaces(t, released, list)...)
		}
	}
	return queries
}

// aroundPlaces returns queries for the rows on each side of a cursor, and of a split, that the release has given. The
// list is a field with its arguments left open.
func aroundPlaces(t *testing.T, released server, list string) (queries []string) {
	for _, name := range []string{"endCursor", "splits"} {
		place := released.first(t, name, `{ `+list+` first: 2) { pageInfo { endCursor } splits(into: 2) } }`)
		queries = append(queries, `{
			before: `+list+` last: 3, before: `+place+`) { edges { cursor } `+pageInfo+` }
			after: `+list+` first: 3, after: `+place+`) { edges { cursor } `+pageInfo+` } }`)
	}
	return queries
}
