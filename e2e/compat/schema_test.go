//go:build e2e

package compat

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql/introspection"
	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// breakingChanges has graphql-js compare two schemas, each the result of introspection or SDL.
func breakingChanges(t *testing.T, before, after any) []string {
	t.Helper()
	if _, err := os.Stat("../node_modules/graphql"); err != nil {
		dbtest.Missing(t, "graphql-js is not installed; run npm ci in e2e")
	}
	cmd := command(t, ".", "node", "breaking-changes.mjs")
	cmd.Stdin, cmd.Stderr = strings.NewReader(jsonOf(t, []any{before, after})), t.Output()
	out, err := cmd.Output()
	check(t, err)
	var changes []string
	check(t, json.Unmarshal(out, &changes))
	return changes
}

// sameSchema checks that a server's schema still takes all that the release's did.
func sameSchema(t *testing.T, released, today server) {
	t.Helper()
	for _, change := range breakingChanges(t, released.ask(t, introspection.Query), today.ask(t, introspection.Query)) {
		t.Error(change)
	}
}

func sameAnswers(t *testing.T, released, today server, queries []string) {
	t.Helper()
	for _, query := range queries {
		if diff := cmp.Diff(released.ask(t, query), today.ask(t, query)); diff != "" {
			t.Errorf("%s (-released +today):\n%s", query, diff)
		}
	}
}

func TestABrokenSchemaIsNoticed(t *testing.T) {
	got := breakingChanges(t, `type Query { a(first: Int = 1): Int!, b: Int }`, `type Query { a(first: Int = 2, last: Int): Int, c: Int }`)
	want := []string{"Query.a changed type from Int! to Int.", "Query.b was removed.", "Query.a arg first has changed defaultValue from 1 to 2."}
	for _, change := range want {
		if len(got) != len(want) || !strings.Contains(strings.Join(got, "\n"), change) {
			t.Errorf("got %q, want %q among three", got, change)
		}
	}
}
