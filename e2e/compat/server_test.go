//go:build e2e

package compat

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func checkServer(t *testing.T, released, today tree, db string) {
	serve := func(from tree) server {
		return start(t, from.program, "serve", "--listen", "127.0.0.1:0", "--db", copyOf(t, db))
	}
	before, after := serve(released), serve(today)

	id := before.first(t, "id", `{ messages(last: 1) { nodes { id } } }`)
	cursor := before.first(t, "endCursor", `{ messages(first: 7, orderBy: {field: EDITED_AT}) { pageInfo { endCursor } } }`)
	const info = `totalCount pageInfo { hasNextPage hasPreviousPage startCursor endCursor }`
	sameAPI(t, before, after, []string{
		`{ messages(first: 9, after: ` + cursor + `, orderBy: {field: EDITED_AT}) { ` + info + ` edges { cursor node { id text createdAt editedAt author { id name } } } } }`,
		`{ messages(first: 3, around: ` + id + `) { nodes { id } } node(id: ` + id + `) { id } nodes(ids: [` + id + `]) { __typename } }`,
		`{ teams { nodes { name channels { nodes { messages(last: 2) { ` + info + ` nodes { text } } } } } } }`,
		`{ files(skip: 2) { ` + info + ` } directory(first: 3) { edges { cursor } } activity(last: 4) { edges { cursor node { __typename } } } }`,
	})

	routes := []string{"/api/", "/api/openapi.yaml", "/api/nothing", "/api/messages?order_by=nothing"}
	lists := regexp.MustCompile(`(?m)^  (/api/\w+):`).FindAllStringSubmatch(read(t, released.dir, "internal/api/openapi.yaml"), -1)
	if len(lists) < 5 {
		t.Fatalf("found only the lists %q", lists)
	}
	for _, list := range lists {
		routes = append(routes, list[1], list[1]+"?page=2&limit=2", list[1]+"?offset=1&limit=2")
	}
	sameRoutes(t, before, after, routes...)
}

func copyOf(t *testing.T, db string) string {
	dir := t.TempDir()
	write(t, read(t, db), dir, "copy.db")
	return dir + "/copy.db"
}

// sameRoutes compares the routes that every server has, and some more.
func sameRoutes(t *testing.T, released, today server, more ...string) {
	t.Helper()
	const query = "?query=%7B__typename%7D"
	for _, path := range append(more, "/", "/playground", "/healthz", "/readyz", "/metrics", "/query"+query, "/graphql"+query, "/nothing") {
		want, got := released.request(t, http.MethodGet, path, ""), today.request(t, http.MethodGet, path, "")
		if want.Status != http.StatusOK && !strings.Contains(path, "nothing") {
			t.Errorf("the release answers %s with %d, so that is not one of its routes", path, want.Status)
		}
		got.JSON = without(got.JSON, want.JSON)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("GET %s (-released +today):\n%s", path, diff)
		}
	}
}

// without drops what may differ from a release's JSON: members that are new, and the wording of an error.
func without(today, released any) any {
	switch today := today.(type) {
	case map[string]any:
		released, _ := released.(map[string]any)
		for name, value := range today {
			switch old, ok := released[name]; {
			case !ok:
				delete(today, name)
			case name == "detail":
				today[name] = old
			default:
				today[name] = without(value, old)
			}
		}
	case []any:
		released, _ := released.([]any)
		for i := range min(len(today), len(released)) {
			today[i] = without(today[i], released[i])
		}
	}
	return today
}
