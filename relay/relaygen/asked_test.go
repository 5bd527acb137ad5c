package relaygen_test

import (
	"regexp"
	"strings"
	"testing"
)

// aboutLines keeps the messages that start with a file and a line.
func aboutLines(out string) string {
	return strings.Join(regexp.MustCompile(`(?m)^\S+:\d+: .*\n`).FindAllString(out, -1), "")
}

func TestOnlyWhatIsAskedForIsServed(t *testing.T) {
	p := newProject(t, "unasked")
	out := p.run(generator)
	const want = `relaygen serves:
  Album.id, Album.owner
  Query.node, Query.albums
  Tip.payer, Tip.album
relaygen leaves these associations as your code fills them; to have one loaded, mark it @relate, or a list @paginate:
  Album.tips
  Tip.sender, Tip.witness, Tip.signer
`
	if !strings.HasPrefix(out, want) {
		t.Errorf("got\n%s\nwant\n%s", out, want)
	}
	p.test()

	p.replace("graph/schema.graphqls", "node(id: ID!): Node @auth", "")
	p.run(generator)
	if schema := p.read("schema.expanded.graphql"); strings.Contains(schema, "): Node") || strings.Contains(schema, "[Node]") {
		t.Errorf("a field has appeared that the schema does not declare:\n%s", schema)
	}
}

func TestDirectivesOfTypes(t *testing.T) {
	p := newProject(t, "guards")
	p.wantMessages(p.files(), aboutLines(p.run(generator)))
	p.test()

	p.replace("graph/schema.graphqls", `Node @role(is: CLERK, in: ["north"]) @audit`, "Node")
	p.run(generator)
	if _, ok := p.files()["graph/exec/relay_node_gen.go"]; ok {
		t.Error("the directives are gone, and the code that ran them is not")
	}
}
