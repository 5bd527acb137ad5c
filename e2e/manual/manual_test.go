package manual

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

func TestMain(m *testing.M) { processtest.Main(m) }

const root = "../.."

// read takes a path from the top of the repository.
func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, path))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// blocks returns a page's fenced blocks in one language that start with a prefix. There must be one.
func blocks(t *testing.T, page, language, prefix string) (found []string) {
	t.Helper()
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)\n```").FindAllStringSubmatch(read(t, page), -1) {
		if strings.HasPrefix(match[1], prefix) {
			found = append(found, match[1])
		}
	}
	if found == nil {
		t.Fatalf("%s has no %s block that starts with %q", page, language, prefix)
	}
	return found
}

func decode(t *testing.T, text []byte) (value map[string]any) {
	t.Helper()
	if err := json.Unmarshal(text, &value); err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	return value
}

func ask(t *testing.T, url, query string) string {
	t.Helper()
	body, _ := json.Marshal(map[string]string{"query": query})
	response, err := http.Post(url+"/query", "application/json", bytes.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	var answer bytes.Buffer
	_, _ = answer.ReadFrom(response.Body)
	return answer.String()
}

// arguments returns the arguments of the README's nth `go run .`.
func arguments(t *testing.T, n int) []string {
	return strings.Fields(strings.TrimPrefix(blocks(t, "README.md", "sh", "go run .")[n], "go run ."))
}

func TestTheREADMEsCommandsAndQueries(t *testing.T) {
	server := processtest.StartServer(t, t.TempDir(), arguments(t, 0)...).Serving(t)

	t.Run("curl", func(t *testing.T) {
		if _, err := exec.LookPath("curl"); err != nil {
			dbtest.Missing(t, "curl is not installed")
		}
		curl := strings.Replace(blocks(t, "README.md", "sh", "curl")[0], "localhost:8080", server.URL, 1)
		answer, err := exec.CommandContext(t.Context(), "sh", "-c", curl).Output()
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(decode(t, []byte(blocks(t, "README.md", "json", "")[0])), decode(t, answer)); diff != "" {
			t.Errorf("the answer (-README +server):\n%s", diff)
		}
	})

	t.Run("queries", func(t *testing.T) {
		for _, query := range blocks(t, "docs/api.md", "graphql", "{") {
			if answer := ask(t, server.URL, query); decode(t, []byte(answer))["errors"] != nil || !strings.Contains(answer, `"text"`) {
				t.Errorf("%s\ngives %s", query, answer)
			}
		}
	})

	t.Run("mirror", func(t *testing.T) {
		if _, err := exec.LookPath("node"); err != nil {
			dbtest.Missing(t, "Node.js is not installed")
		}
		node := exec.CommandContext(t.Context(), "node", "mirror.mjs", server.URL+"/query")
		node.Stdin = strings.NewReader(blocks(t, "docs/changes.md", "js", "")[0])
		if printed, err := node.CombinedOutput(); err != nil || string(printed) != "19999 rows\n" {
			t.Errorf("%v: %s", err, printed)
		}
	})
}

func TestQuotedCodeIsTheTutorials(t *testing.T) {
	squeeze := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	tutorial := squeeze(read(t, "relay/example_test.go"))
	for _, code := range slices.Concat(blocks(t, "README.md", "go", ""), blocks(t, "docs/library.md", "go", "books"),
		blocks(t, "docs/library.md", "go", "authorsBooks"), blocks(t, "docs/lists-in-go.md", "go", "changes")) {
		if !strings.Contains(tutorial, squeeze(code)) {
			t.Errorf("relay/example_test.go does not have\n%s", code)
		}
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, _ := fs.Glob(os.DirFS(root), "docs/*.md")
	references, _ := fs.Glob(os.DirFS(root), "docs/reference/*.md")
	readmes, _ := fs.Glob(os.DirFS(root), "examples/*/README.md")
	notInAnchors := regexp.MustCompile(`[^\w -]`)
	for _, page := range slices.Concat(pages, references, readmes, []string{"README.md", "CONTRIBUTING.md", "bench/README.md", "client/README.md"}) {
		if strings.HasPrefix(page, "docs/") && !strings.Contains(read(t, "README.md"), "("+page+")") {
			t.Errorf("the README's table lacks %s", page)
		}
		for _, link := range regexp.MustCompile(`\]\(([^):#{\s]*)(?:#([^)]+))?\)`).FindAllStringSubmatch(read(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(filepath.Join(root, target)); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if link[2] != "" && !slices.ContainsFunc(strings.Split(read(t, target), "\n"), func(line string) bool {
				heading := strings.TrimSpace(notInAnchors.ReplaceAllString(strings.ToLower(line), ""))
				return strings.HasPrefix(line, "#") && strings.ReplaceAll(heading, " ", "-") == link[2]
			}) {
				t.Errorf("%s: %s has no heading #%s", page, target, link[2])
			}
		}
	}
}

func TestTheArchitecturesTableMatchesTheTree(t *testing.T) {
	var paths []string
	for heading, folder := range map[string]string{"| Package | Holds |": "relay/internal/", "| Path | Holds |": ""} {
		_, table, _ := strings.Cut(read(t, "docs/architecture.md"), heading)
		table, _, _ = strings.Cut(table, "\n\n")
		for _, row := range regexp.MustCompile(`(?m)^\| ([^|]+) \|`).FindAllStringSubmatch(table, -1) {
			for name := range strings.SplitSeq(strings.ReplaceAll(row[1], "`", ""), ", ") {
				paths = append(paths, folder+name)
			}
		}
	}
	for _, path := range paths {
		if _, err := os.Stat(filepath.Join(root, strings.TrimSuffix(path, "/..."))); err != nil {
			t.Error(err)
		}
	}
	list := exec.CommandContext(t.Context(), "go", "list", "./...")
	list.Dir = root
	packages, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range strings.Fields(string(packages))[1:] {
		name = strings.TrimPrefix(name, "github.com/edgewise-go/edgewise/")
		if !slices.ContainsFunc(paths, func(path string) bool {
			above, isTree := strings.CutSuffix(path, "...")
			return path == name || isTree && strings.HasPrefix(name+"/", above)
		}) {
			t.Errorf("the table lacks %s", name)
		}
	}
}
