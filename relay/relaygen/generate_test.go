package relaygen_test

import (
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

func TestRelatedRows(t *testing.T) {
	p := newProject(t, "related")
	p.wantMessages(p.files(), aboutLines(p.run(generator)))
	p.test()

	// A field that the model lacks would be a stub that panics.
	p.replace("schema.graphqls", "type Tag {", "type Tag { colour: String")
	before := p.files()
	out, err := p.try(generator)
	if want := regexp.MustCompile(`schema.graphqls:\d+: model.Tag has no field for Tag.colour; add Colour .* .resolver: true.`); err == nil || !want.MatchString(out) {
		t.Errorf("got %v: %s\nwant %s", err, out, want)
	}
	if diff := cmp.Diff(before, p.files()); diff != "" {
		t.Errorf("a failed run changed the project:\n%s", diff)
	}
	p.write("gqlgen.yml", p.read("gqlgen.yml")+"models: {Tag: {fields: {colour: {resolver: true}}}}\n")
	p.run(generator)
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
}

func TestFieldsThatAreHandedToGqlgen(t *testing.T) {
	p := newProject(t, "handed")
	p.run(generator)
	p.test()
}

func TestChanges(t *testing.T) {
	p := newProject(t, "changes")
	p.replace("schema.graphqls", "[Note!]! @paginate(changes: true)", "[Note!]! @paginate")
	p.run(generator)

	// Its changes would give what a resolver keeps back, so they are left to whoever wrote that.
	p.replace("graph/schema.resolvers.go", "noteList.Page(ctx, r.DB,", `noteList.Page(ctx, r.DB.Where("id > 0"),`)
	p.replace("schema.graphqls", "[Note!]! @paginate", "[Note!]! @paginate(changes: true)")
	out := p.run(generator)
	if resolvers := p.read("graph/schema.resolvers.go"); strings.Count(out, "noteChanges is a stub, since the resolver of Root.notes") != 2 ||
		strings.Count(resolvers, "// TODO: add the checks and the conditions of Root.notes") != 2 || strings.Contains(out, "postChanges is") {
		t.Errorf("the run says:\n%s\nand wrote:\n%s", out, resolvers)
	}
	p.test()
	if _, err := gqlparser.LoadSchema(&ast.Source{Input: p.read("schema.expanded.graphql")}); err != nil {
		t.Errorf("the expanded schema is not plain SDL: %v", err)
	}

	p.replace("graph/schema.resolvers.go", "postList.Page(ctx, r.DB,", `postList.Page(ctx, r.DB.Where("id > 0"),`)
	if out := p.run(generator); !strings.Contains(out, "Root.postChanges lacks the checks and conditions in the resolver of Root.posts") {
		t.Errorf("the run says:\n%s", out)
	}
	for want, edit := range map[string][2]string{
		"clients have none for Post":        {"id: ID! @rawId,", ""},
		"put it on a field of Root":         {"text: String!", "text: String!, posts: [Post!]! @paginate(changes: true)"},
		"holds \"yes\"; give true or false": {"@paginate(changes: true)", `@paginate(changes: "yes")`},
	} {
		schema := p.read("schema.graphqls")
		p.replace("schema.graphqls", edit[0], edit[1])
		if out, err := p.try(generator); err == nil || !strings.Contains(out, want) {
			t.Errorf("got %v: %s\nwant %s", err, out, want)
		}
		p.write("schema.graphqls", schema)
	}
}
