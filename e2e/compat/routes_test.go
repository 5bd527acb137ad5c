//go:build e2e

package compat

import (
	"io"
	"net/http"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// checkRoutes compares what does not depend on the database: the schema, and every route that the release describes.
func checkRoutes(t *testing.T, u upgrade) {
	before, after := u.released.serve(t, copyOf(t, u.workspace)), u.today.serve(t, copyOf(t, u.workspace))
	sameSchema(t, before, after)

	response := before.send(t, http.MethodGet, "/api/openapi.yaml", "", "*/*")
	defer response.Body.Close()
	description, err := io.ReadAll(response.Body)
	check(t, err)
	described := regexp.MustCompile(`(?m)^  (/api/[\w/]+):`).FindAllStringSubmatch(string(description), -1)
	if len(described) < 5 {
		t.Fatalf("found only the routes %q", described)
	}
	routes := []string{"/api/", "/api/openapi.yaml", "/api/nothing", "/api/messages?order_by=nothing"}
	for _, match := range described {
		switch route := match[1]; path.Base(route) {
		case "splits":
			routes = append(routes, route+"?into=3")
		case "changes":
			token := before.first(t, "changeToken", `{ messages { changeToken } }`)
			routes = append(routes, path.Dir(route)+"?track=true&count=estimate", route+"?token="+strings.Trim(token, `"`))
		default:
			routes = append(routes, route, route+"?page=2&limit=2", route+"?offset=1&limit=2")
		}
	}
	sameRoutes(t, before, after, routes...)
}

// sameRoutes compares the routes that every server has, and some more.
func sameRoutes(t *testing.T, released, today server, more ...string) {
	t.Helper()
	const query = "?query=%7B__typename%7D"
	for _, route := range append(more, "/", "/playground", "/healthz", "/readyz", "/metrics", "/query"+query, "/graphql"+query, "/nothing") {
		want, got := released.request(t, http.MethodGet, route, ""), today.request(t, http.MethodGet, route, "")
		if want.Status != http.StatusOK && !strings.Contains(route, "nothing") {
			t.Errorf("the release answers %s with %d, so that is not one of its routes", route, want.Status)
		}
		got.JSON = without(got.JSON, want.JSON)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("GET %s (-released +today):\n%s", route, diff)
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
