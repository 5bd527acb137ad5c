//go:build install

package command_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/buildtest"
)

const module = "github.com/edgewise-go/edgewise"

// TestInstall takes minutes, so it has a command of its own:
//
//	go test -tags install -run Install -timeout 20m ./internal/command
func TestInstall(t *testing.T) {
	repository := snapshot(t)
	commit := strings.TrimSpace(finish(t, program(t, repository, "git", "rev-parse", "HEAD"), 0))
	fromGit := []string{
		"GOPRIVATE=github.com/edgewise-go", "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + repository + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
	}

	t.Run("go install", func(t *testing.T) {
		bin := t.TempDir()
		finish(t, withEnv(program(t, bin, "go", "install", module+"@"+commit), append(fromGit, "GOBIN="+bin)...), 0)
		goMod := tryProgram(t, filepath.Join(bin, "edgewise"), commit[:12], fromGit)
		if !strings.Contains(goMod, commit[:12]) || strings.Contains(goMod, "replace") {
			t.Errorf("the project does not use the installed version:\n%s", goMod)
		}
	})

	t.Run("release archive", func(t *testing.T) {
		dir := buildtest.Dir(t)
		release := withEnv(program(t, dir, filepath.Join(repository, "scripts/release.sh"), "v1.2.3", dir), "TRIMPATH=false")
		archive := strings.TrimSpace(finish(t, release, 0))
		finish(t, program(t, dir, "tar", "-xzf", archive), 0)
		unpacked := strings.TrimSuffix(archive, ".tar.gz")
		contains(t, tryProgram(t, filepath.Join(unpacked, "edgewise"), "edgewise v1.2.3\n", nil), filepath.Base(unpacked)+"/source")
	})

	t.Run("no C compiler", func(t *testing.T) {
		dir := t.TempDir()
		goTool, _ := exec.LookPath("go")
		build := program(t, repository, goTool, "build", "-buildvcs=false", "-o", dir, ".")
		finish(t, withEnv(build, "PATH="+dir, "CC=", "CGO_ENABLED="), 0)
		run := withEnv(program(t, dir, filepath.Join(dir, "edgewise")), "PORT=0")
		contains(t, finish(t, run, 1), "SQLite needs a C compiler")
	})

	t.Run("relay alone", func(t *testing.T) {
		dir := t.TempDir()
		write(t, filepath.Join(dir, "main.go"), `package main

import "`+module+`/relay"

type Post struct{ ID int }

func main() { println(relay.MustList[Post](relay.Config{}).Name()) }
`, 0o600)
		for _, args := range [][]string{{"mod", "init", "example.test/user"}, {"get", module + "/relay@" + commit}, {"build", "."}} {
			finish(t, withEnv(program(t, dir, "go", args...), fromGit...), 0)
		}
		contains(t, finish(t, program(t, dir, filepath.Join(dir, "user")), 0), "Post")
		linked := finish(t, program(t, dir, "go", "version", "-m", "user"), 0)
		contains(t, linked, "gorm.io/gorm")
		if found := regexp.MustCompile(`dep\s+\S*(gqlgen|gqlparser|driver|sqlite|pgx|mysql)\S*`).FindAllString(linked, -1); found != nil {
			t.Errorf("it links %v", found)
		}
	})
}

// tryProgram has an installed edgewise serve the workspace, open a database, and write a server that works, whose go.mod it
// returns.
func tryProgram(t *testing.T, path, version string, environment []string) string {
	dir := buildtest.Dir(t)
	contains(t, finish(t, program(t, dir, path, "--version"), 0), version)
	contains(t, finish(t, program(t, dir, path, "--help"), 0), "serve ", "seed ", "init ", "doctor ", "cursor ")
	workspace := serving(t, program(t, dir, path))
	contains(t, workspace.query(t, "{ messages { totalCount } }"), ":20000")
	workspace.stop(t)

	library := filepath.Join(dir, "library.db")
	db, err := gorm.Open(sqlite.Open(library))
	if err == nil {
		err = db.Exec(`CREATE TABLE books (id INTEGER PRIMARY KEY, title TEXT); INSERT INTO books VALUES (1, 'Emma'), (2, 'Kim')`).Error
	}
	if err != nil {
		t.Fatal(err)
	}
	withoutGo := serving(t, withEnv(program(t, dir, path, "open", "--db", library), "PATH=", "HOME=", "GOROOT="))
	contains(t, withoutGo.query(t, "{ books(last: 1) { nodes { title } } }"), `{"nodes":[{"title":"Kim"}]}`)
	withoutGo.stop(t)

	finish(t, withEnv(program(t, dir, path, "init", "--db", library, "myapi"), environment...), 0)
	project := filepath.Join(dir, "myapi")
	finish(t, withEnv(program(t, project, "go", "build", "-o", "server", "."), environment...), 0)
	written := serving(t, program(t, project, filepath.Join(project, "server")))
	contains(t, written.query(t, "{ books(last: 1) { nodes { title } } }"), `{"nodes":[{"title":"Kim"}]}`)
	written.stop(t)

	goMod, err := os.ReadFile(filepath.Join(project, "go.mod"))
	if err != nil {
		t.Fatal(err)
	}
	return string(goMod)
}

// snapshot commits the checkout, as it is now, to a new repository. The same files give the same commit, and so a version
// of the module whose packages are in the build cache.
func snapshot(t *testing.T) string {
	const checkout = "../.."
	repository := buildtest.Dir(t)
	for name := range strings.SplitSeq(finish(t, program(t, checkout, "git", "ls-files", "-zco", "--exclude-standard"), 0), "\x00") {
		info, err := os.Lstat(filepath.Join(checkout, name))
		if err != nil || !info.Mode().IsRegular() {
			continue // deleted, but not yet from git
		}
		text, err := os.ReadFile(filepath.Join(checkout, name))
		if err != nil {
			t.Fatal(err)
		}
		write(t, filepath.Join(repository, name), string(text), info.Mode())
	}
	for _, args := range [][]string{
		{"init", "-q", "-b", "main"}, {"add", "-f", "."},
		{"-c", "user.name=test", "-c", "user.email=test@example.test", "commit", "-q", "--no-gpg-sign", "-m", "Snapshot"},
	} {
		const date = "2024-01-01T00:00:00Z"
		finish(t, withEnv(program(t, repository, "git", args...), "GIT_AUTHOR_DATE="+date, "GIT_COMMITTER_DATE="+date), 0)
	}
	return repository
}

func write(t *testing.T, path, text string, mode fs.FileMode) {
	t.Helper()
	err := os.MkdirAll(filepath.Dir(path), 0o700)
	if err == nil {
		err = os.WriteFile(path, []byte(text), mode)
	}
	if err != nil {
		t.Fatal(err)
	}
}
