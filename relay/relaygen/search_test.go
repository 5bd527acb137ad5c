//go:build e2e

package relaygen_test

import (
	"strings"
	"testing"
)

func TestASearchIsServedOnlyWhereItIsAskedFor(t *testing.T) {
	p := newProject(t, "search")
	const schema, resolvers = "schema.graphqls", "graph/schema.resolvers.go"
	p.wantMessages(p.files(), aboutLines(p.run(generator)))
	p.wantIn(resolvers, "// TODO: apply search")
	p.test()

	// A resolver that is the user's own must not come to ignore a search.
	p.replace(resolvers, "Order(orderBy), Search: search})", "Order(orderBy), Where: relay.And()})")
	p.replace(schema, "notes(", "memos: [Note!]! @paginate(search: [\"text\", \"id\"])\nnotes(")
	if out, _ := p.try(generator); !strings.Contains(out, `Note has no field "id"`) {
		t.Errorf("the mistakes are:\n%s", out)
	}
	p.replace(schema, `memos: [Note!]! @paginate(search: ["text", "id"])`, "")
	if out, _ := p.try(generator); !strings.Contains(out, "add `Search: search` to its relay.Args") {
		t.Errorf("the mistakes are:\n%s", out)
	}
}
