package relaygen_test

import (
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
)

func TestChangesGoThroughTheirListsResolver(t *testing.T) {
	p := newProject(t, "changes")
	const old, lists = "graph/about.resolvers.go", "graph/lists.resolvers.go"
	p.wantMessages(p.files(), aboutLines(p.run(generator)))
	p.wantIn(old, "// Ours.\n\tpage, err := r.Posts(ctx, new(1), nil, nil, nil, nil, nil, nil, where)", `draftList.Watch(ctx, r.DB.Where("id < 0")`)
	p.wantIn(lists, "*rootResolver) TaskChanges(", "// TODO: supply or apply team in this:")
	if strings.Contains(p.read(old), "TODO") {
		t.Errorf("the stub of draftChanges is left:\n%s", p.read(old))
	}
	if _, err := gqlparser.LoadSchema(&ast.Source{Input: p.read("schema.expanded.graphql")}); err != nil {
		t.Errorf("the expanded schema is not plain SDL: %v", err)
	}

	// The check holds from now on, with no need to generate again.
	p.replace(lists, "return model.Notes.Page(ctx, r.DB,", "if r.Owner == 0 {\nreturn nil, fmt.Errorf(\"sign in\")\n}\n"+
		`return model.Notes.Page(ctx, r.DB.Where("owner = ?", r.Owner),`)
	p.test()

	// The calls keep up with a list's arguments, except one that the user has changed.
	p.replace("schema/lists.graphqls", "notes:", `notes(tag: String, state: String = "a, b", most: Int! = 3):`)
	p.replace(old, "r.Drafts(ctx, new(1),", "r.Drafts(ctx, new(2),")
	p.run(generator)
	p.wantIn(lists, `r.Notes(ctx, nil, new("a, b"), 3, new(1),`, `r.Root().Notes(ctx, nil, new("a, b"), 3, new(1),`)
	p.wantIn(old, "r.Drafts(ctx, new(2),")
}

func TestNestedChangesAreOpenOnlyWhereTheirParentIs(t *testing.T) {
	p := newProject(t, "nested")
	const schema, resolvers = "schema.graphqls", "graph/schema.resolvers.go"
	p.wantMessages(p.files(), aboutLines(p.run(generator)))
	p.wantIn(resolvers, "page, err := r.Resolver.Tag().Posts(ctx, parent,", "// // Checked: any Vault\n", "// page, err := r.Resolver.Viewer().Posts(ctx, parent,")

	const page = "return authorPostsRelation.Page("
	p.replace(resolvers, page, "if obj.Name == \"locked\" {\nreturn nil, fmt.Errorf(\"this author is locked\")\n}\n"+page)
	p.test()

	// A guard that comes later is warned of, until a comment says that it is seen to.
	p.replace(schema, "posts: [Post!]! @paginate(changes: true)\n", "posts(tag: String): [Post!]! @staff @paginate(changes: true)\n")
	const lookUp = "parent, err := relaygql.Parent(ctx, r.DB, authorList, id)\n\tif err != nil {\n\t\treturn nil, err\n\t}\n\tpage, err := r.Author().Posts(ctx, parent, "
	p.replace(resolvers, lookUp, "// Checked: @staff\n"+lookUp)
	out := p.run(generator)
	if strings.Contains(out, "warning: Query.authorPostsChanges") || !strings.Contains(out, "warning: Subscription.authorPostsChanges gives @staff no Author as obj") {
		t.Errorf("the warnings are:\n%s", out)
	}
	p.wantIn(resolvers, "// Checked: @staff\n\t"+lookUp+"nil, new(1),")
}
