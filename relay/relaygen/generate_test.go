package relaygen_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
)

func TestShorthand(t *testing.T) {
	p := newProject(t, "shorthand")
	p.write("graph/schema.graphqls", "\uFEFF"+strings.ReplaceAll(p.read("graph/schema.graphqls"), "\n", "\r\n"))
	p.run(generator)
	p.test()

	expanded := p.read("schema.expanded.graphql")
	if _, err := gqlparser.LoadSchema(&ast.Source{Input: expanded}); err != nil || strings.Contains(expanded, "paginate") || strings.Contains(expanded, "relate") {
		t.Errorf("the expanded schema is not plain SDL: %v\n%s", err, expanded)
	}

	// Left out: a directive (notes, salary, Secret's fields, secret), a method (shout), an enum (state) and the user's resolver (reviewer).
	generated := strings.Join(strings.Fields(p.read("graph/relay_gen.go")), " ")
	for _, want := range []string{
		`"Post": { List: postList, ID: "id", Plain: map[string]string{"createdAt": "CreatedAt", "headline": "Title", "views": "Views"}, ` +
			`ToOne: map[string]any{"author": postAuthorRelation}, },`,
		`"User": { List: model.Users, ID: "id", Plain: map[string]string{"name": "Name"}, },`,
		`"Secret": { List: secretList, },`,
		`"TagEdge": {Plain: map[string]string{"cursor": "Cursor", "node": "Node"}},`,
	} {
		if !strings.Contains(generated, want) {
			t.Errorf("relay_gen.go lacks the binding\n%s\n%s", want, p.read("graph/relay_gen.go"))
		}
	}

	first := p.files()
	p.run(generator)
	if diff := cmp.Diff(first, p.files()); diff != "" {
		t.Fatalf("a second run changed the project:\n%s", diff)
	}

	// A failed run must leave a project that still builds.
	p.replace("graph/schema.graphqls", "[Secret!]! @paginate", "[Secret!]! @paginate(where: [id])")
	first = p.files()
	out, err := p.try(generator)
	want := regexp.MustCompile("graph/schema.resolvers.go:\\d+: Query.secrets takes where, but its resolver does not use it; add `Where: relaygql.Where\\(where\\)`")
	if err == nil || !want.MatchString(out) {
		t.Errorf("got %v: %s\nwant %s", err, out, want)
	}
	if diff := cmp.Diff(first, p.files()); diff != "" {
		t.Errorf("a failed run changed the project:\n%s", diff)
	}
}

func TestExistingSchema(t *testing.T) {
	p := newProject(t, "existing")
	p.run("go", "run", "./generate")
	if resolvers := p.read("graph/schema.resolvers.go"); !strings.Contains(resolvers, "// TODO: apply tag,") || !strings.Contains(resolvers, "// TODO: say which rows") {
		t.Errorf("the resolvers do not say what is left to do:\n%s", resolvers)
	}
	if _, ok := p.files()["schema.expanded.graphql"]; ok {
		t.Error("a plain schema was written out again")
	}
	p.test()
}

func TestStockGqlgen(t *testing.T) {
	p := newProject(t, "stock")
	p.run("go", "run", "./generate")
	p.test()
}

// TestGuide puts the guide's code into the project that it starts from, and runs the result.
func TestGuide(t *testing.T) {
	p := newProject(t, "guide")
	guide, err := os.ReadFile("../../docs/plugin.md")
	p.check(err)
	files := regexp.MustCompile("(?s)```\\w+ title=\"([^\"]+)\"\n(.*?)```").FindAllStringSubmatch(string(guide), -1)
	bodies := map[string]string{}
	for _, file := range files {
		if when, isBody := strings.CutPrefix(file[1], "in the resolver, "); isBody {
			bodies[when] = file[2]
		} else {
			p.write(file[1], file[2])
		}
	}
	p.run("go", "generate", "./graph")
	p.test()

	shown := regexp.MustCompile("(?s)```go\n(func \\(r \\*queryResolver\\) Posts.*?)```").FindSubmatch(guide)
	if resolvers := p.read("graph/schema.resolvers.go"); shown == nil || !strings.Contains(resolvers, string(shown[1])) {
		t.Fatalf("the guide does not show the resolver that is written:\n%s", resolvers)
	}

	// A project that had the resolver already.
	p.write("graph/auth.go", "package graph\n\nimport \"context\"\n\nfunc signedIn(ctx context.Context) bool { return ctx.Value(\"user\") != nil }\n")
	p.replace("graph/schema.resolvers.go", string(shown[1]), "func (r *queryResolver) Posts(ctx context.Context) ([]*store.Post, error) {\n"+bodies["before"]+"}\n")
	p.run(generator)
	p.replace("graph/schema.resolvers.go", bodies["before"], bodies["after"])
	p.write("app_test.go", p.read("guarded_test.go.txt"))
	p.test()
}

func TestMistakes(t *testing.T) {
	p := newProject(t, "mistakes")
	before := p.files()
	out, err := p.try(generator, "-config", "gqlgen.yml")
	if err == nil {
		t.Fatal("generation succeeded")
	}
	p.wantMessages(before, strings.TrimPrefix(out, "relaygen: "))
	if diff := cmp.Diff(before, p.files()); diff != "" {
		t.Errorf("a failed run changed the project:\n%s", diff)
	}

	p.replace("gqlgen.yml", "layout: follow-schema", "filename: graph/resolver.go")
	if out, err := p.try(generator); err == nil || !strings.Contains(out, "single-file layout") || !strings.Contains(out, "follow-schema") {
		t.Errorf("with resolvers in one file: %v: %s", err, out)
	}
}
