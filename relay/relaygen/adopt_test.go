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
