//go:build e2e

package compat

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

const module = "github.com/edgewise-go/edgewise"

// releases are the commits that count as released.
var releases = []string{"e8d66b4"}

// tree is Edgewise's source at one time, and the command built from it.
type tree struct{ dir, program string }

func TestReleases(t *testing.T) {
	root, err := filepath.Abs("../..")
	check(t, err)
	today := build(t, root)
	for _, commit := range releases {
		t.Run(commit, func(t *testing.T) {
			released := build(t, checkOut(t, root, commit))
			// Both trees are given the database that the release made.
			db := filepath.Join(t.TempDir(), "workspace.db")
			run(t, root, released.program, "seed", "--db", db, "--messages", "300", "--channels", "4", "--users", "12", "--files", "9")

			for name, test := range map[string]func(t *testing.T, released, today tree, db string){
				"names": checkNames, "flags": checkCommands, "server": checkServer, "init": checkInit, "plugin": checkPlugin,
			} {
				t.Run(name, func(t *testing.T) {
					t.Parallel()
					test(t, released, today, db)
				})
			}
		})
	}
}

// checkOut keeps a release in one place, so that Go's build cache knows it next time.
func checkOut(t *testing.T, root, commit string) string {
	cache, err := os.UserCacheDir()
	check(t, err)
	dir := filepath.Join(cache, "edgewise-ci", "release-"+commit)
	if _, err := os.Stat(dir); err == nil {
		return dir
	}
	if exec.CommandContext(t.Context(), "git", "-C", root, "cat-file", "-e", commit).Run() != nil {
		dbtest.Missing(t, "git's history here lacks the release "+commit)
	}
	check(t, os.MkdirAll(filepath.Dir(dir), 0o755))
	partial, err := os.MkdirTemp(filepath.Dir(dir), "partial")
	check(t, err)
	archive := filepath.Join(t.TempDir(), "release.tar")
	run(t, root, "git", "archive", "--output", archive, commit)
	run(t, partial, "tar", "-xf", archive)
	check(t, os.Rename(partial, dir))
	return dir
}

func build(t *testing.T, dir string) tree {
	program := filepath.Join(t.TempDir(), "program")
	run(t, dir, "go", "build", "-buildvcs=false", "-o", program, ".")
	return tree{dir, program}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(text)
}

func write(t *testing.T, text string, path ...string) {
	t.Helper()
	file := filepath.Join(path...)
	check(t, os.MkdirAll(filepath.Dir(file), 0o755))
	check(t, os.WriteFile(file, []byte(text), 0o644))
}

func command(t *testing.T, dir, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir = dir
	isSetting := func(variable string) bool { return strings.HasPrefix(variable, "EDGEWISE_") }
	cmd.Env = append(slices.DeleteFunc(cmd.Environ(), isSetting), "GOWORK=off", "COLUMNS=500")
	return cmd
}

func run(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	out, err := command(t, dir, name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", name, strings.Join(args, " "), err, out)
	}
	return string(out)
}

// server is the address of a program that runs until the test ends.
type server string

func start(t *testing.T, program string, args ...string) server {
	t.Helper()
	var logs bytes.Buffer
	cmd := command(t, t.TempDir(), program, args...)
	cmd.Stderr = &logs
	stdout, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	t.Cleanup(func() {
		if _ = cmd.Wait(); t.Failed() { // it is killed when the test's context ends
			t.Log(logs.String()[max(logs.Len()-2000, 0):])
		}
	})
	endpoint := regexp.MustCompile(`(http://127\.0\.0\.1:\d+)/query`)
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if found := endpoint.FindStringSubmatch(lines.Text()); found != nil {
			return server(found[1])
		}
	}
	t.Fatal("the server ended without listening")
	return ""
}

// answer is what a client depends on in a response.
type answer struct {
	Status     int
	Type, Link string
	JSON       any
}

func (s server) request(t *testing.T, method, path, body string) answer {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, string(s)+path, strings.NewReader(body))
	check(t, err)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	check(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	check(t, err)
	anywhere := strings.NewReplacer(string(s), "").Replace
	a := answer{Status: response.StatusCode, Type: response.Header.Get("Content-Type"), Link: anywhere(response.Header.Get("Link"))}
	if strings.Contains(a.Type, "json") {
		check(t, json.Unmarshal([]byte(anywhere(string(text))), &a.JSON))
	}
	return a
}

// ask returns the data of a query that must succeed.
func (s server) ask(t *testing.T, query string) any {
	t.Helper()
	body, err := json.Marshal(map[string]string{"query": query})
	check(t, err)
	response, _ := s.request(t, http.MethodPost, "/query", string(body)).JSON.(map[string]any)
	if response["data"] == nil || response["errors"] != nil {
		t.Fatalf("%s\ngives %v", query, response)
	}
	return response["data"]
}

// first returns the first value of a name in a query's data, for use in another query.
func (s server) first(t *testing.T, name, query string) string {
	t.Helper()
	text, err := json.Marshal(s.ask(t, query))
	check(t, err)
	return regexp.MustCompile(`"` + name + `":("[^"]+")`).FindStringSubmatch(string(text))[1]
}
