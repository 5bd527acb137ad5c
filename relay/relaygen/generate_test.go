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

	// Not written directly: a directive (notes, salary, Secret's fields, secret), a method (shout), an enum (state) and the user's resolver (reviewer).
	generated := strings.Join(strings.Fields(p.read("graph/relay_gen.go")), " ")
	for _, want := range []string{
		`"Post": { List: postList, ID: "id", Plain: map[string]string{"createdAt": "CreatedAt", "headline": "Title", "views": "Views"}, ` +
			`ToOne: map[string]any{"author": postAuthorRelation}, Related: map[string]any{"editor": postEditorRelation, "reviewer": postReviewerRelation}, },`,
		`"User": { List: model.Users, ID: "id", Plain: map[string]string{"name": "Name"}, ToMany: map[string]any{"posts": userPostsRelation}, Related: map[string]any{"secret": userSecretRelation}, },`,
		`"Secret": { List: secretList, Related: map[string]any{"user": secretUserRelation}, },`,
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
	out := p.fail(generator)
	want := regexp.MustCompile("graph/schema.resolvers.go:\\d+: Query.secrets takes where, but its resolver does not use it; add `Where: relaygql.Where\\(where\\)`")
	if !want.MatchString(out) {
		t.Errorf("got %s\nwant %s", out, want)
	}
}

func TestRelatedRows(t *testing.T) {
	p := newProject(t, "related")
	p.wantMessages(p.files(), aboutLines(p.run(generator)))
	p.test()

	// A field that the model lacks would be a stub that panics. Tag.shade is such a field too, with the remedy applied.
	p.replace("schema.graphqls", "type Tag {", "type Tag { colour: String")
	out := p.fail(generator)
	if want := regexp.MustCompile(`schema.graphqls:\d+: model.Tag has no field for Tag.colour; add Colour .* .resolver: true.`); !want.MatchString(out) {
		t.Errorf("got %s\nwant %s", out, want)
	}
}

func TestTotalsAndGroups(t *testing.T) {
	p := newProject(t, "totals")
	p.wantMessages(p.files(), aboutLines(p.run(generator)))
	p.test()
}

func TestMistakes(t *testing.T) {
	p := newProject(t, "mistakes")
	p.wantMessages(p.files(), strings.TrimPrefix(p.fail(generator, "-config", "gqlgen.yml"), "relaygen: "))
}

func TestFieldsThatAreHandedToGqlgen(t *testing.T) {
	p := newProject(t, "handed")
	p.run(generator)
	p.test()
	p.wantIn("graph/relay_gen.go", `ToMany: map[string]any{"children": postChildrenRelation},`, "*postResolver) Checked(", "*postResolver) Watched(")

	// A resolver of the user's own takes the generated one's place, and is then run for each parent.
	p.write("gqlgen.yml", p.read("gqlgen.yml")+"models: {Post: {fields: {children: {resolver: true}}}}\n")
	p.run(generator)
	p.wantIn("graph/schema.resolvers.go", "return postChildrenRelation.Page(ctx, r.DB, obj, ")
	if strings.Contains(p.read("graph/relay_gen.go"), "ToMany") {
		t.Error("the fast path would skip the user's resolver")
	}
}

func TestNoPlaceForGeneratedModels(t *testing.T) {
	p := newProject(t, "nomodel")
	const remedy = "model: {filename: graph/models_gen.go}"
	wantRemedy := func(obstacle string) {
		if out := p.fail(generator); !strings.Contains(out, "would go in models_gen.go, in package "+obstacle+"; set `"+remedy+"`") {
			t.Errorf("got %s", out)
		}
	}
	wantRemedy("main, which is a program")
	p.replace("main.go", "package main", "package app")
	wantRemedy("app, which imports the generated code")

	p.write("gqlgen.yml", p.read("gqlgen.yml")+remedy+"\n")
	p.run(generator)
	p.wantIn("graph/lists.resolvers.go", "*queryResolver) PostChanges(", "*subscriptionResolver) PostChanges(", "*Resolver) Subscription(")
	if _, ok := p.files()["graph/about.resolvers.go"]; ok {
		t.Error("a schema file with no resolver has a file of them")
	}
}

func TestLostOrdersAndUnguardedChangesAreNamed(t *testing.T) {
	out := newProject(t, "stale").fail(generator)
	advice := map[string]string{}
	for _, message := range regexp.MustCompile(`Query\.(\w+) .*\n(?:\t.*\n)*`).FindAllStringSubmatch(out, -1) {
		advice[message[1]] = message[0]
	}
	for field, want := range map[string]string{
		"newest":   "ordered by created_at desc, `rank`, and a page is in key order; to keep that, add `defaultOrder: [\"createdAt DESC\", \"Rank\"]`",
		"popular":  "ordered by rank * 2, and a page is in key order; to keep that, give its @paginate one",
		"stored":   "may have had an order",
		"oldNotes": "ordered by created_at, and a page is in the defaultOrder of Note; to keep that, set OrderBy here",
		"tags":     "to keep that, set Order in Tags",
		"byKey":    "",
		"notes":    "",
	} {
		if _, warning, _ := strings.Cut(advice[field], "Warning: "); advice[field] == "" || !strings.Contains(warning, want) || want == "" && warning != "" {
			t.Errorf("%s: got %q\nwant a warning with %q", field, advice[field], want)
		}
	}
	const want = "gives what the resolver of Query.mine may keep back; in place of its body, write this, with a value of your choosing for team:\n" +
		"\tpage, err := r.Mine(ctx, team, new(1), nil, nil, nil, nil, nil)\n"
	if !strings.Contains(advice["memoChanges"], want) {
		t.Errorf("got\n%s\nwant %s", out, want)
	}
}
