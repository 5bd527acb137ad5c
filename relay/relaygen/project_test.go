package relaygen_test

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	_ "github.com/99designs/gqlgen/graphql/handler" // The projects import it, so go.sum must cover it.
	"github.com/google/go-cmp/cmp"
	"golang.org/x/mod/modfile"
	"golang.org/x/tools/txtar"

	"github.com/edgewise-go/edgewise/internal/testkit/buildtest"
)

// generator is the command, built once.
var generator string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "relaygen")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	generator = filepath.Join(dir, "relaygen.exe")
	if out, err := exec.Command("go", "build", "-ldflags=-w", "-o", generator, "./cmd/relaygen").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	m.Run()
}

// project is a module called example.com/app that depends on this checkout.
type project struct {
	t   *testing.T
	dir string
}

// newProject unpacks testdata/<name>.txtar, with the helpers that the projects' own tests share.
func newProject(t *testing.T, name string) *project {
	t.Parallel()
	p := &project{t, buildtest.Dir(t)}
	root, err := filepath.Abs("../..")
	p.check(err)
	checkout := &project{t, root}

	// With this module's requirements, nothing needs downloading.
	mod, err := modfile.Parse("go.mod", []byte(checkout.read("go.mod")), nil)
	p.check(err)
	edgewise := mod.Module.Mod.Path
	p.check(mod.AddModuleStmt("example.com/app"))
	p.check(mod.AddRequire(edgewise, "v0.0.0"))
	p.check(mod.AddReplace(edgewise, "", root, ""))
	p.write("go.mod", string(modfile.Format(mod.Syntax)))
	p.write("go.sum", checkout.read("go.sum"))

	for _, name := range []string{"apptest", name} {
		archive, err := txtar.ParseFile(filepath.Join("testdata", name+".txtar"))
		p.check(err)
		for _, file := range archive.Files {
			p.write(file.Name, string(file.Data))
		}
	}
	return p
}

func (p *project) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func (p *project) read(name string) string {
	p.t.Helper()
	content, err := os.ReadFile(filepath.Join(p.dir, name))
	p.check(err)
	return string(content)
}

func (p *project) write(name, content string) {
	p.t.Helper()
	file := filepath.Join(p.dir, name)
	p.check(os.MkdirAll(filepath.Dir(file), 0o755))
	p.check(os.WriteFile(file, []byte(content), 0o644))
}

func (p *project) replace(name, old, replacement string) {
	p.t.Helper()
	content := p.read(name)
	if !strings.Contains(content, old) {
		p.t.Fatalf("%s lacks %q:\n%s", name, old, content)
	}
	p.write(name, strings.Replace(content, old, replacement, 1))
}

// files returns every file's content, by name.
func (p *project) files() map[string]string {
	files := map[string]string{}
	p.check(fs.WalkDir(os.DirFS(p.dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = p.read(name)
		}
		return err
	}))
	return files
}

func (p *project) try(command string, args ...string) (string, error) {
	cmd := exec.CommandContext(p.t.Context(), command, args...)
	cmd.Dir = p.dir
	// These commands are short, and the tests run side by side, so threads, collections and optimised code only add work.
	const flags = " -ldflags=-w '-gcflags=example.com/app/...=-N -l -dwarf=false'"
	cmd.Env = append(cmd.Environ(), "GOWORK=off", "GOFLAGS="+os.Getenv("GOFLAGS")+flags, "GOMAXPROCS=1", "GOGC=400")
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func (p *project) run(command string, args ...string) string {
	p.t.Helper()
	out, err := p.try(command, args...)
	if err != nil {
		p.t.Fatalf("%s %s: %v\n%s", filepath.Base(command), strings.Join(args, " "), err, out)
	}
	return out
}

// fail runs a generator that must stop, and change nothing.
func (p *project) fail(command string, args ...string) string {
	p.t.Helper()
	before := p.files()
	out, err := p.try(command, args...)
	if err == nil {
		p.t.Fatalf("generation succeeded:\n%s", out)
	}
	if diff := cmp.Diff(before, p.files()); diff != "" {
		p.t.Fatalf("%s\nThat failed run changed the project:\n%s", out, diff)
	}
	return out
}

func (p *project) wantIn(name string, parts ...string) {
	p.t.Helper()
	for _, part := range parts {
		if content := p.read(name); !strings.Contains(content, part) {
			p.t.Errorf("%s lacks %q:\n%s", name, part, content)
		}
	}
}

// test runs the tests in the project's top directory.
func (p *project) test(flags ...string) {
	p.t.Helper()
	if out := p.run("go", append([]string{"test", "-vet=off", "-count=1", "-v", "."}, flags...)...); !strings.Contains(out, "--- PASS") {
		p.t.Fatalf("no test ran:\n%s", out)
	}
}

// wantMessages reads what it expects from the files: for each message about a line, that ends in "want: " and parts of
// the message, with an ellipsis between them.
func (p *project) wantMessages(files map[string]string, out string) {
	p.t.Helper()
	messages := map[string][]string{}
	for line := range strings.Lines(out) {
		place, message, _ := strings.Cut(line, ": ")
		messages[place] = append(messages[place], message)
	}
	for name, content := range files {
		if strings.HasPrefix(content, "// Code generated") { // it may quote the schema
			continue
		}
		for i, line := range strings.Split(content, "\n") {
			place := fmt.Sprintf("%s:%d", name, i+1)
			for _, want := range strings.Split(line, " want: ")[1:] {
				at := slices.IndexFunc(messages[place], func(message string) bool {
					return !slices.ContainsFunc(strings.Split(want, " … "), func(part string) bool { return !strings.Contains(message, part) })
				})
				if at < 0 {
					p.t.Errorf("%s\ngot  %s\nwant %s", place, messages[place], want)
				} else {
					messages[place] = slices.Delete(messages[place], at, at+1)
				}
			}
		}
	}
	for place, left := range messages {
		if len(left) > 0 {
			p.t.Errorf("unexpected at %s: %s", place, left)
		}
	}
}
