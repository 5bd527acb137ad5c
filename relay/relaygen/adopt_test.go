//go:build e2e

// These tests adopt the plugin in projects of less common kinds. Each builds a program, so a plain run leaves them out.

package relaygen_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// wantAdvice runs a generator that must stop, and returns the lines of code that it suggests.
func (p *project) wantAdvice(command string, args ...string) (code []string) {
	p.t.Helper()
	out := p.fail(command, args...)
	indented := regexp.MustCompile(`(?m)^\t(.*)\n|^exit status.*\n`)
	p.wantMessages(p.files(), strings.TrimPrefix(indented.ReplaceAllString(out, ""), "relaygen: "))
	for _, line := range indented.FindAllStringSubmatch(out, -1) {
		if strings.Contains(line[1], "(ctx") {
			code = append(code, line[1])
		}
	}
	return code
}

func TestOneFileAndGeneratedModels(t *testing.T) {
	p := newProject(t, "recipe")
	p.run("go", "build", "-o", "generate.exe", "./generate")
	generate := filepath.Join(t.TempDir(), "generate.exe")
	p.check(os.Rename(filepath.Join(p.dir, "generate.exe"), generate))

	advice := p.wantAdvice(generate)
	p.replace("graph/resolver.go", "var todos []*model.Todo\n\treturn todos, r.open().Find(&todos).Error", strings.Replace(advice[0], "r.DB", "r.open()", 1))
	p.run(generate)
	p.test()

	for _, want := range []string{
		"// Package graph is ours.\npackage graph\n", "//go:generate go run ../generate\n", "// Resolver has a comment. /* It stays. */\n",
		"// Todos has a comment too.\n", "// func (r *goneResolver) Field(", "// TODO: say which rows these are",
	} {
		if strings.Count(p.read("graph/resolver.go"), want) != 1 {
			t.Errorf("the file should have %q once:\n%s", want, p.read("graph/resolver.go"))
		}
	}
	first := p.files()
	p.run(generate)
	if diff := cmp.Diff(first, p.files()); diff != "" {
		t.Errorf("a second run changed the project:\n%s", diff)
	}
}

func TestOldResolversThatArePreserved(t *testing.T) {
	p := newProject(t, "old")
	const file = "graph/resolver.go"
	advice := p.wantAdvice(generator)
	p.replace(file, "page := &PostConnection{}\n\treturn page, r.DB.Limit(*first).Find(&page.Nodes).Error", advice[0])
	p.replace(file, "Posts(ctx context.Context, first *int, after *string) (*PostConnection, error)", advice[1])
	p.replace(file, "func (r *postConnectionResolver) TotalCount", "//")
	p.replace(file, "obj *PostConnection) (int, error) { // want: PostConnection is now … change the type of obj\n\treturn len(obj.Nodes), nil",
		"obj *relay.Connection[*model.Post]) (int, error) {\n\tnodes, err := obj.Nodes()\n\treturn len(nodes), err")
	p.replace(file, `"gorm.io/gorm"`, "\"gorm.io/gorm\"\n\t\"github.com/edgewise-go/edgewise/relay\"")
	if out := p.run(generator); !strings.Contains(out, "warning: Post.author has @relate, but this resolver loads it") {
		t.Errorf("got %s", out)
	}
	p.test()
}

func TestWrappedRootsAndRawIDs(t *testing.T) {
	p := newProject(t, "roots")
	p.run(generator)
	p.test()
}

func TestFederation(t *testing.T) {
	p := newProject(t, "federation")
	for _, subgraph := range []string{"people", "blog"} {
		(&project{t, filepath.Join(p.dir, subgraph)}).run(generator)
	}
	if resolvers := p.read("blog/entity.resolvers.go"); !strings.Contains(resolvers, "not implemented: FindManyDraftByIDs") {
		t.Errorf("an entity is served without its directive:\n%s", resolvers)
	}
	t.Run("entities", func(t *testing.T) { (&project{t, p.dir}).test("-run", "Entities") })
	t.Run("gateway", func(t *testing.T) {
		gateway, err := filepath.Abs("../../e2e/federation/gateway.mjs")
		p.check(err)
		_, noNode := exec.LookPath("node")
		if _, err := os.Stat("../../e2e/node_modules/@apollo/gateway"); err != nil || noNode != nil {
			dbtest.Missing(t, "Apollo's gateway is not installed; run npm ci --prefix e2e")
		}
		(&project{t, p.dir}).test("-run", "Gateway", "-gateway", gateway)
	})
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

func TestAProjectKeepsWhatVersion1ServedUnasked(t *testing.T) {
	p := newProject(t, "version1")
	generated := func() string { return p.read("graph/relay_gen.go") }

	// This way of running the plugin does not put files back.
	p.replace("graph/schema.graphqls", "@paginate", "@paginate(where: [ghost])")
	if out, err := p.try("go", "run", "./generate"); err == nil {
		t.Fatalf("a mistake was let through: %s", out)
	}
	p.replace("graph/schema.graphqls", "@paginate(where: [ghost])", "@paginate")

	p.wantMessages(p.files(), aboutLines(p.run(generator)))
	first := p.files()
	p.wantMessages(first, aboutLines(p.run(generator)))
	if diff := cmp.Diff(first, p.files()); diff != "" {
		t.Errorf("a second run changed the project:\n%s", diff)
	}
	p.test()

	p.replace("graph/relay_gen.go", "//relaygen:keep queryResolver.Nodes\n", "")
	p.replace("graph/schema.graphqls", "author: User!", "author: User! @relate")
	p.write("graph/more.graphqls", "extend type Query { node(id: ID!): Node }")
	if out := p.run(generator); aboutLines(out) != "" || strings.Contains(generated(), "relaygen:keep") {
		t.Errorf("the schema now says it all, yet:\n%s\n%s", out, generated())
	}
	if strings.Contains(generated(), ") Nodes(") || !strings.Contains(generated(), ") Author(") {
		t.Errorf("author should be served, and nodes not:\n%s", generated())
	}
}
